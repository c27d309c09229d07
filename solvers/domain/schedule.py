"""What a checker returns: a sequence laid out in time, and its cost."""

from typing import NamedTuple


class Slot(NamedTuple):
    """The start and end of one job, and of the setup before it.

    The setup of a group is in the slot of its first job. A value is None if the problem does not
    have it, or if the time is unbounded; the schedule's `note` then says why. With several
    machines, a job has one slot for each `machine`.
    """

    job: str
    start: float | None
    end: float | None
    ready: float | None = None
    due: float | None = None
    resource: float | None = None
    group: str | None = None
    setup_start: float | None = None
    setup_end: float | None = None
    machine: str | None = None


class Schedule(NamedTuple):
    """What a checker returns: the objective (infinite if infeasible), and a slot for each job."""

    objective: float
    slots: list[Slot]
    note: str | None = None


def with_setup(slots: list[Slot], start: float | None, end: float | None) -> list[Slot]:
    """The slots of one group, with its setup on the first."""
    return [slots[0]._replace(setup_start=start, setup_end=end), *slots[1:]]
