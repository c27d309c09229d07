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
