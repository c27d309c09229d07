"""The jobs that swept overrides stand for. A range is listed only if it is known to be short."""

import math
from decimal import Decimal
from itertools import islice, product

from hydra.core.override_parser.types import IntervalSweep, Override, RangeSweep

from solvers import InputError

#: Hydra composes and keeps a config for each job before the first one starts.
MAX_MULTIRUN_JOBS = 10_000
#: Optuna's grid sampler lists all its points, however few trials it runs.
MAX_GRID_POINTS = 1_000_000


def every_job(overrides: list[Override]) -> list[list[str]]:
    """The jobs that Hydra's basic sweeper will make, in its words."""
    for override in overrides:
        if override.is_interval_sweep():
            raise InputError(f"{override.input_line} needs a sweeper such as hydra/sweeper=optuna")
    overrides = _last_of_each_key(overrides)
    if math.prod(map(_size, overrides)) > MAX_MULTIRUN_JOBS:
        raise InputError(
            f"a multirun can have at most {MAX_MULTIRUN_JOBS:,} jobs, and {_swept(overrides)} "
            "would make more. One job can hold many values, as in replicates=1000 or grid.n=[10,20]"
        )
    return [list(job) for job in product(*(_column(each, _values(each)) for each in overrides))]


def sample_jobs(overrides: list[Override], is_grid: bool) -> list[list[str]]:
    """Jobs that stand for a sweeper's space: each choice and each end of a range, one at a time."""
    overrides = _last_of_each_key(overrides)
    spaces = [_space(each, is_grid) for each in overrides]
    if is_grid and math.prod(size for _, size in spaces) > MAX_GRID_POINTS:
        raise InputError(
            f"the grid sampler can have at most {MAX_GRID_POINTS:,} points, and "
            f"{_swept(overrides)} would make more. Use another hydra/sweeper/sampler"
        )
    columns = [_column(each, values) for each, (values, _) in zip(overrides, spaces, strict=True)]
    first = [column[0] for column in columns]
    return [first] + [
        [*first[:index], other, *first[index + 1 :]]
        for index, column in enumerate(columns)
        for other in column[1:]
    ]


def _last_of_each_key(overrides: list[Override]) -> list[Override]:
    return list({each.get_key_element(): each for each in overrides}.values())


def _swept(overrides: list[Override]) -> str:
    swept = (each for each in overrides if each.is_sweep_override())
    return " with ".join(f"{each.input_line!s:.60}".lstrip("+") for each in swept)


def _size(override: Override) -> int:
    """How many values a plain multirun gives it. Counting stops just above the limit."""
    sweep = _range_of(override)
    size = len(list(islice(sweep.range(), MAX_MULTIRUN_JOBS + 1)) if sweep else _values(override))
    if not size:
        raise InputError(f"{override.input_line} has no values")
    return size


def _space(override: Override, is_grid: bool) -> tuple[list[str], int]:
    """The values that stand for an override, and how many values a grid gives it."""
    sweep = _range_of(override)
    if sweep is None:
        return _values(override), _size(override)
    if sweep.shuffle:  # Optuna makes it a list of choices
        if _size(override) > MAX_MULTIRUN_JOBS:
            raise InputError(
                f"{override.input_line} has more than {MAX_MULTIRUN_JOBS:,} values to shuffle"
            )
        values = list(sweep.range())
        return [str(values[0]), str(values[-1])], len(values)
    # Optuna's range includes its end, but Hydra leaves the last value out of a grid.
    numbers = (sweep.start, sweep.stop, sweep.step)
    start, stop, step = (Decimal(str(number)) for number in numbers)
    size = math.floor((stop - start) / step) + (0 if is_grid else 1)
    if size < 1:
        raise InputError(f"{override.input_line} has no values")
    kind = int if all(isinstance(number, int) for number in numbers) else float
    return [str(kind(start)), str(kind(start + (size - 1) * step))], size


def _range_of(override: Override) -> RangeSweep | None:
    sweep = override.value()
    if not isinstance(sweep, RangeSweep):
        return None
    numbers = (sweep.start, sweep.stop, sweep.step)
    if not sweep.step or any(isinstance(n, float) and not math.isfinite(n) for n in numbers):
        raise InputError(f"{override.input_line} needs finite numbers, and a step other than 0")
    return sweep


def _values(override: Override) -> list[str]:
    value = override.value()
    if isinstance(value, IntervalSweep):
        return [str(value.start), str(value.end)]
    if override.is_sweep_override():
        return list(override.sweep_string_iterator())
    return [override.get_value_element_as_str()]


def _column(override: Override, values: list[str]) -> list[str]:
    return [f"{override.get_key_element()}={value}" for value in values]
