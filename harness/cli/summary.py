"""The table that ends a run."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
from rich.cells import cell_len

from harness.analysis.beaten import beaten_values, coverage
from harness.analysis.best_settings import RANKING, best_first
from harness.analysis.formatting import REPEATS_NOTE, displayed, has_repeats, number, over_repeats
from harness.analysis.scoring import contradictions, score
from harness.analysis.tables import summary_table
from harness.cli.terminal import console, say, show_table, warn
from harness.store import reading
from harness.store.known import remembered
from harness.store.known_columns import with_values

_NEEDED = ["task", "problem", "instance_digest", "algorithm", "params", "status", "objective"]
_NEEDED += ["lower_bound", "seconds", "nodes", "time_limit", "memory_limit", "code"]
_NEEDED += ["instance_id", "repeat", "solver_cores"]
_BEATEN_SHOWN, _SETTINGS_SHOWN = 10, 50


def show_summary(output: Path) -> None:
    """Everything in the output, so that a new algorithm stands beside the earlier ones."""
    results = _light_results(output)
    if results.empty:
        return
    whole = summary_table(results)
    parts = (part for _, part in whole.groupby("problem", sort=False))
    table = pd.concat(
        best_first(part, results).head(_SETTINGS_SHOWN) if len(part) > _SETTINGS_SHOWN else part
        for part in parts
    )
    shown, notes = displayed(table)
    for problem, part in shown.groupby("problem", sort=False):
        _show(str(problem), part.drop(columns="problem"))
        own = table.loc[part.index]
        if len(repeated := own[has_repeats(own)]):
            _show(f"{problem}, over repeats", _repeats(repeated))
        if (total := int((whole["problem"] == problem).sum())) > len(part):
            say(
                f"Shown are {len(part)} of {total:,} settings: {RANKING}. The report lists all.",
                "dim",
            )
    for note in [*notes, REPEATS_NOTE] if has_repeats(table).any() else notes:
        say(note, "dim")
    _show_published(results)
    if found := len(contradictions(results)):
        warn(f"{found:,} results contradict others; the report lists them")


def _show_published(results: pd.DataFrame) -> None:
    if sentence := coverage(results):
        say(sentence)
    if len(beaten := beaten_values(results)):
        shown = beaten.drop(columns="problem").head(_BEATEN_SHOWN)
        text = shown.map(number, digits=9).assign(**{"gap %": shown["gap %"].map(number)})
        _show("Published values that a solve beats", text)
        if len(beaten) > len(shown):
            say(f"The report lists {len(beaten) - len(shown):,} more.", "dim")


def _repeats(table: pd.DataFrame) -> pd.DataFrame:
    counts = {
        "algorithm": table["setting"],
        "instances": table["instance_count"].map(number),
        "solves": table["runs"].map(number),
    }
    return pd.DataFrame(counts).join(over_repeats(table).add_prefix("gap % "))


def _show(title: str, text: pd.DataFrame) -> None:
    """Where the table is too wide, headings take two lines, so that no number has to."""
    header = list(text.columns)
    width = sum(max(map(cell_len, [name, *text[name]])) + 2 for name in header) - 2
    if width > console.width:
        header = ["\n".join(name.rsplit(" ", 1)) for name in header]
    show_table(title, header, text.to_numpy().tolist())


def _light_results(output: Path) -> pd.DataFrame:
    """Scored, in little memory: a number stands in for the instance's long id."""
    pa.default_memory_pool().release_unused()
    rows = reading.current_rows(output, _NEEDED).drop_columns(["task", "finished"])
    if values := remembered([output]):  # these are found by the id
        return score(with_values(rows.to_pandas(use_threads=False), values))
    numbers = [chunk.indices for chunk in rows["instance_id"].dictionary_encode().chunks]
    rows = rows.drop_columns("instance_id")
    rows = rows.append_column("instance_id", pa.chunked_array(numbers, pa.int32()))
    results = rows.to_pandas(use_threads=False)
    del rows
    pa.default_memory_pool().release_unused()
    return score(results)
