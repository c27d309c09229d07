"""The table that ends a run."""

from pathlib import Path

from harness.analysis.formatting import displayed
from harness.analysis.scoring import contradictions, score
from harness.analysis.tables import summary_table
from harness.cli.terminal import say, show_table, warn
from harness.store import reading
from harness.store.schema import RESULTS

_NEEDED = {"problem", "instance_id", "instance_digest", "algorithm", "params", "status", "task"}
_NEEDED |= {"objective", "lower_bound", "seconds", "nodes", "time_limit", "memory_limit", "code"}


def show_summary(output: Path) -> None:
    """Everything in the output, so that a new algorithm stands beside the earlier ones."""
    rows = reading.current_rows(output, [name for name in RESULTS.names if name in _NEEDED])
    if not len(rows):
        return
    results = score(rows.drop_columns("task").to_pandas(self_destruct=True))
    shown = displayed(summary_table(results))
    for problem, part in shown.table.groupby("problem", sort=False):
        part = part.drop(columns="problem")
        show_table(str(problem), list(part.columns), part.to_numpy().tolist())
    for note in shown.notes:
        say(note, "dim")
    if found := len(contradictions(results)):
        warn(f"{found:,} results contradict others; the report lists them")
