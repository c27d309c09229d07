"""Whether a relaxation applies to a model, and when it pays. Work is counted, never timed."""

import math
from functools import cached_property

from solvers.domain.result import Status, absolute_tolerance
from solvers.model.blocks import Blocks
from solvers.model.interface import Ints, horizon_of
from solvers.search import features
from solvers.search.context import Search, Stop
from solvers.search.evaluation import objective_of, replay
from solvers.search.local.ils import improve
from solvers.search.points import (
    Point,
)
from solvers.search.relaxation.bound_table import NO_BOUND_TABLE, BoundTable
from solvers.search.relaxation.buckets import COARSE, Buckets
from solvers.search.relaxation.integer_clock import Sublimation
from solvers.search.relaxation.labels import LABEL
from solvers.search.relaxation.step_table import ClockRange, clock_ranges, tabulate
from solvers.search.relaxation.subproblem import Subproblem

# Work is in steps of a model. A proof takes about so much, and so much more for each table entry.
LEAST_WORK, _WORK_AN_ENTRY = 1_500_000, 100
_BYTES_AN_ENTRY = 48
#: Buckets are given up if their first gap is so many times that of the model's own bound.
_HOPELESS = 30
_FEWEST_PASSES, _MOST_PASSES, _FEWEST_BUCKETS = 10, 400, 4096
#: A proof is tried if the next pass alone would take this share of its work.
EARLY = 1 / 16


class Relaxations:
    """Asked before each pass of the beam, with the `work` that the pass is expected to take."""

    def __init__(self, search: Search, blocks: Blocks, at: Point, kinds: Ints, room: float) -> None:
        self._search, self._blocks, self._at = search, blocks, at
        self._kinds, self._room = kinds, room
        self._size, model = blocks.size - at.position, blocks.model
        ruled_out = (
            features.bottleneck(model)
            or features.counts_work(model)
            or features.follows_previous(model)
        )
        self._applies = not ruled_out and self._size > 1 and self._size**2 * _BYTES_AN_ENTRY < room
        self._buckets: Buckets | None = None
        self._buckets_pay = self._buckets_fail = False

    def prove(self, order: Ints, work: float) -> tuple[Ints, bool]:
        """The best order, and whether the search is over."""
        most = 2.0 ** min(self._size, 100) * self._size  # of a search over all sets
        budget = min(work / EARLY, max(work, most))
        fewest = LEAST_WORK + _WORK_AN_ENTRY * self._size**2  # each block takes a unit or more
        while self._applies and budget > fewest and self._clock_ranges:
            if budget < LEAST_WORK + _WORK_AN_ENTRY * self._clock_ranges[0].last * self._size:
                break
            order, proven = self.prove_on(self._clock_ranges.pop(0), order)
            if proven:
                return order, True
        return order, False

    def prove_on(self, clock_range: ClockRange, order: Ints) -> tuple[Ints, bool]:
        search, subproblem = self._search, self._subproblem(order)
        if search.proven:
            return subproblem.walker.order, True
        _require_horizon(subproblem)
        if steps := tabulate(search, subproblem.model, self._at, subproblem.blocks, clock_range):
            self._clock_ranges.clear()
            kinds = self._kinds[subproblem.blocks] if len(self._kinds) else self._kinds
            room = self._room - steps.end.nbytes - steps.cost.nbytes
            if Sublimation(subproblem, clock_range, steps, kinds, room).run():
                subproblem.raise_bound(math.inf)
                return subproblem.walker.order, True
        return subproblem.walker.order, False

    def bound_table(self, order: Ints, work: float) -> tuple[Ints, BoundTable]:
        """Tuning gets an eighth of the work, until its bound has passed the model's own."""
        search, pairs = self._search, self._size**2
        passes = int(work / (2 * pairs * COARSE))
        most = int(self._room / 2 / LABEL.itemsize / (self._blocks.size + 1))
        is_due = self._buckets_pay or passes >= 8 * _FEWEST_PASSES
        applies = self._applies and most >= _FEWEST_BUCKETS and not self._buckets_fail
        if not (is_due and applies and features.regular(self._blocks.model)):
            return order, NO_BOUND_TABLE
        self._buckets = buckets = self._buckets or Buckets(self._subproblem(order))
        if not self._buckets_pay:
            buckets.tune(passes // 8)
            self._buckets_pay = buckets.estimate > search.bound
            best = search.best_known
            self._buckets_fail = best - buckets.estimate > _HOPELESS * (best - search.bound)
        if not self._buckets_pay:
            return order, NO_BOUND_TABLE
        buckets.tune(max(passes, _MOST_PASSES))
        table = buckets.bound_table(min(max(int(work / 4 / pairs), _FEWEST_BUCKETS), most))
        order = min(order, buckets.order, key=lambda each: objective_of(self._blocks.model, each))
        return order, table

    @cached_property
    def _clock_ranges(self) -> list[ClockRange]:
        model, prefix = self._blocks.model, set(self._search.subtree.prefix)
        if features.counts_position(model):
            return []
        remaining = [block for block in range(self._blocks.size) if block not in prefix]
        ranges = clock_ranges(model, self._at, remaining)
        return [each for each in ranges if each.last * self._size * _BYTES_AN_ENTRY < self._room]

    def _subproblem(self, order: Ints) -> Subproblem:
        order = improve(self._search, self._blocks, order, iterations=self._size)
        return Subproblem(self._search, self._blocks, self._at, order)


def _require_horizon(subproblem: Subproblem) -> None:
    least, greatest = horizon_of(subproblem.model)
    value, _, end = replay(subproblem.model, subproblem.walker.order)
    is_within = least - absolute_tolerance(least) <= end <= greatest + absolute_tolerance(greatest)
    if value < math.inf and not is_within:
        wrong = f"horizon gives {least:.12g} to {greatest:.12g}, but a schedule ends at {end:.12g}"
        raise Stop(Status.INVALID, f"the model's {wrong}")
