"""For checkers: where a group's common due date, or flow allowance, belongs."""

from collections.abc import Sequence
from itertools import accumulate


def jobs_on_time(early: Sequence[float], late: Sequence[float], date_cost: float) -> int:
    """The best date coincides with this job, counted from 1; 0 means that the date is 0.

    The cost is convex in the date, so the date moves right for as long as that saves anything.
    """
    saved = list(accumulate(reversed(late), initial=0.0))
    count, paid = 0, date_cost
    while paid < saved[len(late) - count]:
        paid += early[count]
        count += 1
    return count


def deviation_cost(
    gaps: Sequence[float], on_time: int, early: Sequence[float], late: Sequence[float]
) -> float:
    """Earliness and tardiness, where gaps[k] leads up to the moment at which job k is judged.

    Distances are summed outward from the date: the difference of two late times has few digits
    left. A gap may be endless, which costs nothing at a weight of 0.
    """
    cost = distance = 0.0
    for k in range(on_time - 2, -1, -1):
        distance += gaps[k + 1]
        cost += early[k] * distance if early[k] else 0.0
    distance = 0.0
    for k in range(on_time, len(gaps)):
        distance += gaps[k]
        cost += late[k] * distance if late[k] else 0.0
    return cost


def gaps_between(method: str, start: float, durations: Sequence[float]) -> list[float]:
    """From 0 to a group's first judged moment, and on to each next.

    CON judges a job by its end. SLK judges it by its start, as end - due = start - allowance.
    """
    return [start, *durations[:-1]] if method == "SLK" else [start + durations[0], *durations[1:]]
