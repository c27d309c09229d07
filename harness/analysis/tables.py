"""Tables of times, nodes and errors."""

import numpy as np
import pandas as pd

from harness.analysis.ordering import in_order
from harness.analysis.scoring import FAILURES, LIMITS, attempted, axes_of, score, uncompared
from harness.store.known_columns import VALUE

_COUNTS = ("runs", "solved", "at_limit", "failed", "skipped", "no_schedule", "unproven")
#: Each is taken over the runs on one instance, and then averaged over the instances.
_OVER_RUNS = {
    "error_mean": ("error", "mean"),
    "seconds_mean": ("seconds", "mean"),
    "nodes_mean": ("nodes", "mean"),
    "error_best": ("error", "min"),
    "error_sd": ("error", "std"),
    "objective_best": ("objective", "min"),
    "objective_mean": ("objective", "mean"),
    "objective_sd": ("objective", "std"),
    "cpu_seconds_mean": ("cpu_seconds", "mean"),
}


def summary_table(results: pd.DataFrame) -> pd.DataFrame:
    """One row for each problem and setting, with the columns of `cell_table`."""
    return _aggregate(score(results), [])


def cell_table(results: pd.DataFrame, by: list[str] | None = None) -> pd.DataFrame:
    """One row for each cell and setting. `by` lists the axes that make a cell; the default is all.

    These columns count solves:

        runs         all that were not skipped
        solved       those with the status `optimal`
        at_best      those that reach the best known value
        at_limit     those stopped at a limit; they stay in the means, with their time until then
        no_schedule  those that ended without a schedule; they have no gap
        failed       those with the status `invalid` or `error`; they are in no mean
        unproven     those whose instance has no proven optimum
        uncompared   those with no other schedule and no proof to compare with
        beats        those below a published value
        off_zero     those that differ from a published value of 0; they have no gap

    The columns `error_*` are gaps in percent. A column `*_best`, `*_mean` or `*_sd` is taken over
    the solves of one instance, and then averaged over the `instance_count` instances.
    """
    rows = attempted(results)
    return _aggregate(rows, axes_of(rows) if by is None else list(by))


def cpu_times(rows: pd.DataFrame) -> pd.Series:
    """A solve that was killed at a limit has only its elapsed time, and must stay in the means."""
    cpu = pd.Series(rows.get("cpu_seconds"), rows.index, float)
    return cpu.fillna(rows["seconds"].where(rows["status"].isin(LIMITS)))


def _aggregate(scored: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    status = scored["status"]
    failed, skipped = status.isin(FAILURES), status == "skipped"
    rows = scored[["error", "certified_gap", "objective"]].assign(
        runs=~skipped,
        solved=status == "optimal",
        at_limit=status.isin(LIMITS),
        failed=failed,
        skipped=skipped,
        no_schedule=scored["objective"].isna() & ~failed & ~skipped,
        unproven=scored["objective"].notna() & ~scored["proven"],
        at_best=scored["error"] <= 0,
        uncompared=uncompared(scored),
        seconds=scored["seconds"].mask(failed),
        nodes=scored["nodes"].astype(float).mask(failed),
        cpu_seconds=cpu_times(scored).mask(failed),
    )
    measures = {name: (name, "sum") for name in _COUNTS}
    for name in ("error", "seconds", "nodes"):
        measures |= {f"{name}_mean": (name, "mean"), f"{name}_max": (name, "max")}
    measures["certified_gap_max"] = ("certified_gap", "max")
    measures |= {name: (name, "sum") for name in ("at_best", "uncompared")}
    measures["objective_mean"] = ("objective", "mean")
    if VALUE in scored:
        off_zero = scored[VALUE].notna() & np.isinf(scored["error"])
        rows = rows.assign(
            beats=scored["error"] < 0, off_zero=off_zero, error=scored["error"].mask(off_zero)
        )
        measures |= {name: (name, "sum") for name in ("beats", "off_zero")}
    cpu = {f"cpu_seconds_{how}": ("cpu_seconds", how) for how in ("mean", "max")}
    keys = ["problem", *axes, "setting"]
    cells = rows.groupby([scored[key] for key in keys], dropna=False, observed=True)
    table = cells.agg(**measures, **cpu)
    table = table.assign(**_over_runs(table, rows, cells.ngroup(), scored["instance"]))
    table = table[[*table.columns.drop(list(cpu)), *cpu]]  # the other columns keep their places
    table = table.drop(columns=keys, errors="ignore").reset_index()
    return in_order(table.assign(setting=table["setting"].astype(str)), axes)


def _over_runs(
    table: pd.DataFrame, rows: pd.DataFrame, cell: pd.Series, instance: pd.Series
) -> dict[str, np.ndarray]:
    """The columns of `_OVER_RUNS`, and the number of instances. `cell` is a row of `table`."""
    span = int(instance.to_numpy().max(initial=0)) + 1
    pair = cell.to_numpy() * span + instance.to_numpy()
    if (np.diff(np.sort(pair)) > 0).all():  # one run on each instance
        alone = {
            name: np.full(len(table), np.nan) if how == "std" else table[f"{of}_mean"].to_numpy()
            for name, (of, how) in _OVER_RUNS.items()
        }
        return {"instance_count": table["runs"].to_numpy(), **alone}
    instances = rows.groupby(pair, sort=False).agg(ran=("runs", "max"), **_OVER_RUNS)
    cells = instances.groupby(instances.index // span)
    means = {name: cells[name].mean().to_numpy() for name in _OVER_RUNS}
    return {"instance_count": cells["ran"].sum().to_numpy(), **means}
