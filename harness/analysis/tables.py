"""Tables of times, nodes and errors."""

import pandas as pd

from harness.analysis.scoring import FAILURES, LIMITS, attempted, axes_of, score


def summary_table(results: pd.DataFrame) -> pd.DataFrame:
    """One row for each problem and algorithm setting; the columns are those of `cell_table`."""
    return _aggregate(score(results), ["problem", "setting"])


def cell_table(results: pd.DataFrame, by: list[str] | None = None) -> pd.DataFrame:
    """One row for each grid cell and algorithm setting. `by` picks the axes; the default is all.

    `runs` counts the rows that were not skipped, `solved` the proven optima, `at_limit` those
    stopped by a limit and `unproven` those whose error is against a value not proven optimal.
    Errors are percentages. Runs at a limit stay in the means, which are then lower bounds.
    """
    rows = attempted(results)
    return _aggregate(rows, ["problem", *(axes_of(rows) if by is None else by), "setting"])


def _aggregate(scored: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    status = scored["status"]
    failed, skipped = status.isin(FAILURES), status == "skipped"
    rows = scored[[*keys, "error", "certified_gap"]].assign(
        runs=~skipped,
        solved=status == "optimal",
        at_limit=status.isin(LIMITS),
        failed=failed,
        skipped=skipped,
        no_schedule=scored["objective"].isna() & ~failed & ~skipped,
        unproven=scored["objective"].notna() & ~scored["proven"],
        seconds=scored["seconds"].mask(failed),
        nodes=scored["nodes"].astype(float).mask(failed),
    )
    counts = ("runs", "solved", "at_limit", "failed", "skipped", "no_schedule", "unproven")
    measures = {name: (name, "sum") for name in counts}
    for name in ("error", "seconds", "nodes"):
        measures |= {f"{name}_mean": (name, "mean"), f"{name}_max": (name, "max")}
    measures["certified_gap_max"] = ("certified_gap", "max")
    table = rows.groupby(keys, dropna=False, observed=True).agg(**measures).reset_index()
    return table.assign(setting=table["setting"].astype(str))
