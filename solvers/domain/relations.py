"""What an instance says of pairs of jobs: setups between them, and which comes first."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Setups:
    """`instance.setups`. Without a matrix it is false, and every setup is 0."""

    _ids: tuple[str, ...] = field(repr=False)
    #: Each job's row and column of the matrix.
    _rows: tuple[int, ...] = field(repr=False)
    #: From the row's job or family to the column's.
    matrix: tuple[tuple[float, ...], ...] = ()
    #: Before the first job.
    initial: tuple[float, ...] = ()
    #: The names of the rows; empty if the matrix is between jobs.
    families: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.matrix)

    def between(self, previous: Any, job: Any) -> float:
        """The setup before `job`. Takes jobs or their ids; `previous` is None for the first."""
        if not self.matrix:
            return 0.0
        row = self.initial if previous is None else self.matrix[self._row_of[_id(previous)]]
        return row[self._row_of[_id(job)]]

    def family(self, job: Any) -> str | None:
        return self.families[self._row_of[_id(job)]] if self.families else None

    def arrays(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """(row, times): a block's setup is `times[row[previous], row[block]]`, also after -1."""
        times = np.array([*self.matrix, self.initial] if self else [[0.0], [0.0]])
        return np.array([*self._rows, len(times) - 1], np.int64), times

    @cached_property
    def _row_of(self) -> dict[str, int]:
        return dict(zip(self._ids, self._rows, strict=True))


@dataclass(frozen=True)
class Precedence:
    """`instance.precedence`. Without pairs it is false."""

    _ids: tuple[str, ...] = field(repr=False)
    #: Ids (first, second), as given: not transitively closed.
    pairs: tuple[tuple[str, str], ...] = ()
    #: A problem that requires precedence has it written out even where there is no pair.
    _required: bool = field(default=False, repr=False)
    _may_reject: bool = field(default=False, repr=False)

    def __bool__(self) -> bool:
        return bool(self.pairs)

    def predecessors(self, job: Any) -> tuple[str, ...]:
        """The ids that are paired with a job, or its id, and come before it."""
        return tuple(self._before.get(_id(job), ()))

    def broken(self, jobs: Iterable[Any]) -> tuple[str, str] | None:
        """The first pair that this order of jobs, or of their ids, breaks.

        With rejection, the missing jobs are rejected. Such a job passes its constraints on.
        """
        done, names = set(), list(map(_id, jobs if self.pairs else ()))
        rejected = set(self._ids).difference(names) if self._may_reject else ()
        for name in names:
            before = list(self._before.get(name, ()))
            for first in before:  # which grows meanwhile
                if first not in done:
                    if first not in rejected:
                        return first, name
                    done.add(first)
                    before += self._before.get(first, ())
            done.add(name)
        return None

    def arrays(self) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """(row, before): block a precedes b if `before[row[a], row[b]]`.

        Jobs that are in no pair share row 0, so they take no quadratic memory.
        """
        paired = dict.fromkeys(name for pair in self.pairs for name in pair)
        row = {name: index for index, name in enumerate(paired, start=1)}
        before = np.zeros((len(row) + 1, len(row) + 1), np.bool_)
        for first, second in self.pairs:
            before[row[first], row[second]] = True
        return np.array([row.get(name, 0) for name in self._ids], np.int64), before

    @cached_property
    def _before(self) -> dict[str, list[str]]:
        before: dict[str, list[str]] = {}
        for first, second in self.pairs:
            before.setdefault(second, []).append(first)
        return before


def add_to_json_form(
    data: dict[str, Any], setups: Setups | None, precedence: Precedence | None
) -> None:
    if setups:
        data["setups"] = {"families": list(setups.families)} if setups.families else {}
        if any(setups.initial):
            data["setups"]["initial"] = list(setups.initial)
        data["setups"]["matrix"] = [list(row) for row in setups.matrix]
        for job in data["jobs"] if setups.families else ():
            job["family"] = setups.family(job["id"])
    if precedence is not None and (precedence.pairs or precedence._required):
        data["precedence"] = [list(pair) for pair in precedence.pairs]


def _id(job: Any) -> str:
    return job if isinstance(job, str) else job.id
