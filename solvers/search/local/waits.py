"""A walk with waiting. Two kinds of short walk take turns, each from the best waits of an order.

One keeps the waits fixed, and is fast. The other is that of reinsertion.py.
"""

import math
from itertools import count
from typing import Any

import numpy as np

from solvers.domain.result import absolute_tolerance
from solvers.model.interface import Ints
from solvers.search.evaluation import objective_of
from solvers.search.features import bottleneck
from solvers.search.fixed_waits import delayed, starts_alone
from solvers.search.local.reinsertion import Choice, Reinsertion, continue_reinsertion
from solvers.search.local.walk_progress import Walking
from solvers.search.local.windows import new_windows
from solvers.search.rejection import accepted
from solvers.search.waiting import Timed, trace_waits

#: The patience of the whole walk, divided by that of each kind.
_WITH_FIXED_WAITS, _OF_REINSERTION = 2, 8


class Waits:
    def __init__(self, timed: Timed, random: Any) -> None:
        self._timed, size = timed, len(timed.blocks)
        self._earliest, self._cheapest, lengths = starts_alone(timed)
        #: With fixed waits.
        self.model: Any = delayed(timed, self._earliest.copy())
        self._waits, self._starts = np.zeros((2, size))
        windows, (pending, best) = new_windows(timed, lengths.max()), np.zeros((2, size), np.int64)
        self._reinsertion = Reinsertion(
            windows, self._cheapest, pending, best, np.zeros(size), random
        )

    def walking(self, walker: Any, order: Ints, patience: int, moves: int) -> Walking:
        """`Walker.walking`. It ends once neither kind gains."""
        progress, value, idle, gains = walker.progress, math.inf, 0, 0
        for turn in count():
            if not self.fit(order):
                progress.iterations -= progress.iterations > 0  # or `ils` might never end
                break
            if turn % 2 or bottleneck(self._timed):  # the tables of reinsertion add costs up
                walking = walker.walking_in_steps(order, patience // _WITH_FIXED_WAITS, moves)
            else:
                walking = self._reinserting(walker, patience // _OF_REINSERTION, moves)
            found, reached = yield from walking
            progress.work += 2 * int(self._timed.timing.steps[len(order)])
            is_gain = reached < value - absolute_tolerance(reached, progress.saving)
            idle, moves = 0 if is_gain else idle + 1, 0
            gains += is_gain * (max(progress.gains, 0) + (turn > 0))
            if reached <= value:
                order, value = found, reached
            if walker.is_spent or idle == 2:
                break
        progress.gains = gains
        return order, walker.keep(order)

    def _reinserting(self, walker: Any, patience: int, moves: int) -> Walking:
        walk, progress, choice = self._reinsertion, walker.progress, Choice()
        progress.fresh, progress.random_moves = True, moves
        progress.best, progress.gains, progress.met_forbidden = math.inf, -1, False
        progress.patience, progress.goal = patience, walker.goal
        while True:
            try:
                is_over = False
                while not is_over and progress.work < walker.pause_at:
                    steps = walker.next_slice()
                    is_over = continue_reinsertion(self._timed.inner, walk, progress, choice, steps)
            finally:
                value = walker.keep(walk.best)
            if is_over:
                return walk.best.copy(), value
            yield

    def fit(self, order: Ints) -> bool:
        """Returns whether the order is allowed.

        A block's floor is the start of its busy period, so a walk may reorder each period freely.
        A block that would rather start before its period may do so.
        """
        if not trace_waits(self._timed, order, self._waits, self._starts) < math.inf:
            return False
        running, floor = accepted(self._timed, order), self.model.floor
        waits, starts = self._waits[: len(running)], self._starts[: len(running)]
        period = np.maximum.accumulate(np.where(waits > 0, starts, -np.inf))
        own = np.where(waits > 0, starts, np.minimum(period, self._cheapest[running]))
        floor[:] = self._earliest
        floor[running] = np.maximum(own, np.minimum(self._earliest[running], starts))
        self._reinsertion.best[:], self._reinsertion.best_start[running] = order, starts
        return objective_of(self.model, order) < math.inf
