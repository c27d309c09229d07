"""For solvers: what a unit of time costs a group whose due date is set optimally."""

from collections.abc import Sequence
from itertools import accumulate


def delay_prices(early: Sequence[float], late: Sequence[float], date_cost: float) -> list[float]:
    """Entry k is the cost of delaying positions k and up by one unit; the last entry is 0.

    Either the date moves with them, which makes the earlier jobs earlier, or it stays and they
    are later. The cheaper choice covers the case that the papers miss, a date of 0.
    """
    date_moves = accumulate(early, initial=date_cost)
    date_stays = reversed(list(accumulate(reversed(late), initial=0.0)))
    return list(map(min, date_moves, date_stays))


def position_prices(delays: list[float], method: str) -> list[float]:
    """The cost of a unit of processing at each position. Under SLK a job is judged by its start."""
    return delays[1:] if method == "SLK" else delays[:-1]


def match_opposite(prices: Sequence[float], sizes: Sequence[float]) -> list[int]:
    """The job for each position: the largest where the price is lowest (rearrangement)."""
    positions = sorted(range(len(prices)), key=prices.__getitem__)
    jobs = sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True)
    return [job for _, job in sorted(zip(positions, jobs, strict=True))]
