"""A paper's printed figures beside the measured ones."""

from typing import NamedTuple

import pandas as pd

from harness.analysis.formatting import label
from harness.analysis.scoring import attempted
from harness.analysis.significance import pooled_t_test
from harness.analysis.tables import cell_table
from harness.config.shipped import config_folder
from solvers import problem_names
from solvers.hosting import HostedProblem, unknown

_FIXED = ["table", "algorithm", "measure", "unit", "mean", "max"]
_COUNTS = ["runs", "at_limit", "unproven", "no_schedule", "uncompared"]


class Printed(NamedTuple):
    figures: pd.DataFrame  # times in seconds, errors in percent
    axes: list[str]
    notes: list[str]


def experiments_with_printed_figures() -> list[str]:
    return sorted(path.stem for path in (config_folder() / "printed").glob("*.csv"))


def load_printed(experiment: str) -> Printed:
    if experiment not in experiments_with_printed_figures():
        raise unknown("paper", experiment, experiments_with_printed_figures())
    path = config_folder() / "printed" / f"{experiment}.csv"
    notes = [line[2:] for line in path.read_text("utf-8").splitlines() if line.startswith("# ")]
    figures = pd.read_csv(path, skiprows=len(notes))
    for column in ("mean", "max"):
        values = figures[column].mask(figures["unit"] == "ms", figures[column] / 1000)
        figures[column] = values.mask(figures["unit"] == "ratio", 100 * (values - 1))
    return Printed(figures, [name for name in figures if name not in _FIXED], notes)


def printed_comparison(results: pd.DataFrame, experiment: str) -> pd.DataFrame:
    """The values printed in the paper of an `experiment`, beside the measured ones.

    Only rows that match the paper are used: default parameters, and default values on other axes.
    """
    printed = load_printed(experiment)
    axes, rows = printed.axes, attempted(results)
    rows = _at_defaults(rows[(rows["experiment"] == experiment) & (rows["params"] == "{}")], axes)
    columns = ["table", *axes, "algorithm", "measure", "printed_mean", "printed_max"]
    columns += ["measured_mean", "measured_max", *_COUNTS]
    if rows.empty or not set(axes) <= set(rows):
        return pd.DataFrame(columns=columns)
    rows = rows.assign(setting=rows["algorithm"])
    cells = cell_table(rows, axes).rename(columns={"setting": "algorithm"})
    parts = [
        cells.assign(
            measure=name, measured_mean=cells[f"{name}_mean"], measured_max=cells[f"{name}_max"]
        )
        for name in ("seconds", "nodes", "error")
    ]
    for pair in printed.figures["algorithm"][printed.figures["measure"] == "t"].unique():
        first, second = pair.split("-")
        if {first, second} <= set(cells["algorithm"]):
            tests = pooled_t_test(rows, first, second, axes).rename(columns={"instances": "runs"})
            parts.append(
                tests.assign(algorithm=pair, measure="t", measured_mean=tests["t"].astype(float))
            )
    figures = printed.figures.rename(columns={"mean": "printed_mean", "max": "printed_max"})
    sides = [side.assign(**side[axes].map(label)) for side in (figures, pd.concat(parts))]
    joined = sides[0].merge(sides[1], on=[*axes, "algorithm", "measure"])
    return joined[columns].fillna(dict.fromkeys(_COUNTS, 0))


def _at_defaults(rows: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    for problem in set(rows["problem"].unique()) & set(problem_names()):
        for axis in HostedProblem(problem).axes.values():
            if axis.name not in axes and axis.name in rows:
                is_range = type(axis.default) is tuple
                default = HostedProblem.axis_text(axis.default) if is_range else axis.default
                rows = rows[rows[axis.name] == default]
    return rows
