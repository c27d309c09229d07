"""The published values that an output remembers, and the instances of files that hold many."""

import re
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from harness.store.instance_ids import File, stem
from harness.store.runs import Run, load_runs

#: The key in a DataFrame's `attrs` under which `load_results` puts `instance_counts`.
INSTANCE_COUNTS = "schedbench.part_counts"

#: The problem, the id without its folder, and the digest: these outlast a move and a merge.
Key = tuple[str, str, str | None]
#: The value, and whether it is proven.
Values = dict[Key, tuple[float, bool]]


class Rounded(float):
    """A published value that is written with decimals, as 592.06 is for 592.061.

    A run's record keeps it as its text, and any other value as a number.
    """

    def __init__(self, text: str) -> None:
        self.text = text


def tolerance_of(value: float) -> float:
    """Half of the last digit of a `Rounded` value, and otherwise 0."""
    if not isinstance(value, Rounded):
        return 0.0
    return float(Decimal(5).scaleb(int(Decimal(value.text).as_tuple().exponent) - 1))


def as_recorded(value: float | None) -> float | str | None:
    return value.text if isinstance(value, Rounded) else value


class NumberedInstance(NamedTuple):
    """One of a file's several instances."""

    stem: str
    #: From 1, and written with `digits` digits.
    number: int
    digits: int
    file: str


def key_of(file: File) -> Key:
    return file.problem, stem(file.instance_id), file.digest


def numbered_instance(file: File) -> NumberedInstance | None:
    named = re.fullmatch(r"(.*)-([0-9]+)", stem(file.instance_id), re.DOTALL)
    if not named or not int(named[2]) or (file.path and PurePosixPath(file.path).stem == named[0]):
        return None
    return NumberedInstance(named[1], int(named[2]), len(named[2]), f"{file.problem} {file.path}")


def instance_counts(files: Iterable[File]) -> dict[str, int]:
    """How many instances each `NumberedInstance.file` holds, given all of them."""
    counts: dict[str, int] = {}
    for part in filter(None, map(numbered_instance, files)):
        counts[part.file] = max(counts.get(part.file, 0), part.number)
    return counts


def recorded_instance_counts(outputs: Iterable[Path]) -> dict[str, int]:
    """A run records every instance of its files, also those that it leaves to other shards."""
    counts: dict[str, int] = {}
    for run in _runs(outputs):
        counts |= instance_counts(map(File._make, run.files))
    return counts


def remembered(outputs: Iterable[Path]) -> Values:
    """For each instance, what the last run that had it and was given `known` found."""
    latest = {
        (problem, name, digest): (Rounded(value) if isinstance(value, str) else value, proven)
        for run in _runs(outputs)
        for problem, name, digest, value, proven in run.known
    }
    return {key: pair for key, pair in latest.items() if pair[0] is not None}


def _runs(outputs: Iterable[Path]) -> list[Run]:
    return sorted((run for each in outputs for run in load_runs(each)), key=lambda run: run.started)
