"""The table that ends a run."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from harness.analysis.formatting import displayed
from harness.analysis.scoring import contradictions, score
from harness.analysis.tables import summary_table
from harness.cli.terminal import say, show_table, warn
from harness.planning.tasks import KEY_LENGTH
from harness.store import reading

_NEEDED = ["task", "problem", "instance_digest", "algorithm", "params", "status", "objective"]
_NEEDED += ["lower_bound", "seconds", "nodes", "time_limit", "memory_limit", "code"]


def show_summary(output: Path) -> None:
    """Everything in the output, so that a new algorithm stands beside the earlier ones."""
    results = _light_results(output)
    if results.empty:
        return
    shown = displayed(summary_table(results))
    for problem, part in shown.table.groupby("problem", sort=False):
        part = part.drop(columns="problem")
        show_table(str(problem), list(part.columns), part.to_numpy().tolist())
    for note in shown.notes:
        say(note, "dim")
    if found := len(contradictions(results)):
        warn(f"{found:,} results contradict others; the report lists them")


def _light_results(output: Path) -> pd.DataFrame:
    """Scored, in little memory: the instance's short key stands in for its long id."""
    pa.default_memory_pool().release_unused()
    rows = reading.current_rows(output, _NEEDED)
    rows = rows.append_column("instance_id", pc.utf8_slice_codeunits(rows["task"], 0, KEY_LENGTH))
    results = rows.drop_columns(["task", "finished"]).to_pandas(use_threads=False)
    del rows
    pa.default_memory_pool().release_unused()
    return score(results)
