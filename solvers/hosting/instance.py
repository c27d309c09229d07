"""What a harness asks of an instance.

These are no methods of `Instance`, where they would hide a problem's fields of the same names.
"""

from collections.abc import Iterable
from typing import NamedTuple

from solvers.domain import checking
from solvers.domain.instance import Instance, noted, notes_of, precedence_of, setups_of, with_notes
from solvers.domain.problem import problem_of
from solvers.domain.relations import Precedence, Setups
from solvers.domain.result import Result, Status, conclude
from solvers.domain.schedule import Schedule
from solvers.evaluating import best_waits_of
from solvers.instances import parse_stored


class HostedInstance(NamedTuple):
    instance: Instance

    @staticmethod
    def parse_stored(text: str) -> Instance:
        """From `Instance.to_json`, whatever its size."""
        return parse_stored(text)

    @property
    def setups(self) -> Setups | None:
        return setups_of(self.instance)

    @property
    def precedence(self) -> Precedence | None:
        return precedence_of(self.instance)

    @property
    def may_wait(self) -> bool:
        return problem_of(self.instance).waiting

    @property
    def notes(self) -> tuple[str, ...]:
        """What its file holds and its problem does not use."""
        return notes_of(self.instance)

    def with_notes(self, notes: Iterable[str]) -> Instance:
        return with_notes(self.instance, notes)

    def timetable(self, sequence: Iterable[str], waits: checking.Waits = None) -> Schedule:
        """A schedule to be shown. Any failure of the checker is an `InputError`."""
        return checking.timetable(self.instance, sequence, waits)

    def rejected_by(self, sequence: Iterable[str]) -> list[str] | None:
        """The ids that it leaves out. None if the problem has no rejection."""
        return checking.rejected_by(self.instance, sequence)

    def result_of(self, sequence: list[str]) -> Result:
        """For a sequence that no algorithm made."""
        waits = best_waits_of(self.instance, sequence)
        objective, _, note = self.timetable(sequence, waits)
        return Result(
            status=Status.FEASIBLE,
            objective=objective,
            sequence=sequence,
            rejected=self.rejected_by(sequence),
            waits=waits,
            message=noted(self.instance, note),
            instance=self.instance,
        )

    def conclude(
        self, objective: float | None, bound: float | None, stopped: Status | None
    ) -> tuple[Status, float | None, str | None]:
        """The status, lower bound and remark that the merged parts of a split search amount to."""
        return conclude(objective, bound, checking.ceiling(self.instance), stopped)
