"""The relaxations as bounding methods: whether each applies to a model, and when it pays."""

import math
from abc import abstractmethod
from functools import cached_property, partial
from typing import Any

import numpy as np

from solvers.domain.result import Status, absolute_tolerance
from solvers.search.context import Stop
from solvers.search.evaluation import objective_of, replay
from solvers.search.features import (
    bottleneck,
    counts_position,
    counts_work,
    follows_previous,
    has_state,
    regular,
    regular_state,
    untimed,
)
from solvers.search.local.ils import improve
from solvers.search.points import layout
from solvers.search.relaxation.bound_table import NO_BOUND_TABLE
from solvers.search.relaxation.buckets import COARSE, Buckets
from solvers.search.relaxation.corners import Corners, corner_layout
from solvers.search.relaxation.integer_clock import Sublimation
from solvers.search.relaxation.labels import LABEL
from solvers.search.relaxation.method import BoundingMethod
from solvers.search.relaxation.setup_lattice import BYTES_A_NODE, SetupLattice
from solvers.search.relaxation.setups import SetupRelaxation
from solvers.search.relaxation.step_table import ClockRange, clock_ranges, tabulate
from solvers.search.relaxation.subproblem import Subproblem
from solvers.search.relaxation.tuning import Closed, Overflow

# Work is in steps of a model. A proof takes about so much, and so much more for each table entry.
_LEAST_WORK, _WORK_AN_ENTRY = 1_500_000, 100
_BYTES_AN_ENTRY = 48
#: Buckets are given up if their first gap is so many times that of the model's own bound.
_HOPELESS = 30
_FEWEST_PASSES, _MOST_PASSES, _FEWEST_BUCKETS = 10, 400, 4096
#: A proof is tried if the next pass alone would take this share of its work.
_EARLY = 1 / 16
_ITERATIONS = 20_000
#: With setups, for each arc. It is high enough for `ils` to have done most of its work by then.
_WORK_AN_ARC = 25
#: From this share of that work on, a few passes give a lower bound to a search that is stopped.
_FOR_A_BOUND = 1 / 8


class _Relaxation(BoundingMethod):
    def applies(self) -> bool:
        model, size = self.proof.blocks.model, self.proof.size
        ruled_out = _needs_more_than_a_set(model) or has_state(model)
        return not ruled_out and size > 1 and size**2 * _BYTES_AN_ENTRY < self.proof.room

    def _subproblem(self) -> Subproblem:
        proof = self.proof
        order = improve(proof.search, proof.blocks, proof.order, iterations=proof.size)
        return Subproblem(proof, order)


class _OnIntegerClock(_Relaxation):
    """It tries each range of clocks that may hold, the shortest first."""

    def cost(self) -> float:
        least = self._cost_of(self.proof.size)  # each block takes a unit or more
        if least > self.proof.work:
            return least  # which spares most searches the finding of the ranges
        return self._cost_of(self._clock_ranges[0].last) if self._clock_ranges else math.inf

    @abstractmethod
    def _cost_of(self, clocks: int) -> float: ...

    @abstractmethod
    def _fits(self, clock_range: ClockRange) -> bool: ...

    @cached_property
    def _clock_ranges(self) -> list[ClockRange]:
        proof = self.proof
        model, blocks = untimed(proof.blocks.model), proof.left.tolist()
        ranges = clock_ranges(model, proof.root, blocks, proof.horizon, proof.wait_unit)
        return [each for each in ranges if self._fits(each)]


class IntegerClock(_OnIntegerClock):
    """It ends the search itself, unless its tables do not fit."""

    def applies(self) -> bool:
        return super().applies() and not counts_position(self.proof.blocks.model)

    @np.errstate(all="ignore")  # it notices an overflow itself
    def run(self) -> bool:
        while self.is_due():
            # Another incumbent can make this proof three times as long, and threads gain little.
            with self.proof.search.on_cores(1):
                clock_range, subproblem = self._clock_ranges.pop(0), self._subproblem()
            is_over = self.proof.search.proven or self._proves(subproblem, clock_range)
            self.proof.order = subproblem.walker.order
            if is_over:
                return True
        return False

    def _cost_of(self, clocks: int) -> float:
        size = self.proof.size
        work = _LEAST_WORK + _WORK_AN_ENTRY * clocks * size
        of_all_sets = 2.0 ** min(size, 100) * size
        return work * _EARLY if work <= of_all_sets else work

    def _proves(self, subproblem: Subproblem, clock_range: ClockRange) -> bool:
        proof = self.proof
        _require_horizon(subproblem, *proof.horizon)
        model, must_run = subproblem.model, subproblem.penalty == np.inf
        steps = tabulate(proof.search, model, proof.root, proof.left, must_run, clock_range)
        if steps is None:
            return False
        self._clock_ranges.clear()
        kinds = proof.kinds[subproblem.blocks] if len(proof.kinds) else proof.kinds
        room = proof.room - steps.end.nbytes - steps.cost.nbytes
        if is_over := Sublimation(subproblem, clock_range, steps, kinds, room).run():
            subproblem.raise_bound(math.inf)
        return is_over

    def _fits(self, clock_range: ClockRange) -> bool:
        return clock_range.last * self.proof.size * _BYTES_AN_ENTRY < self.proof.room


class RoundedClock(_Relaxation):
    """It gives the beam a table of bounds.

    Tuning gets an eighth of the work, until its bound has passed the model's own.
    """

    _buckets: Buckets | None = None
    _pays = _has_failed = False

    def applies(self) -> bool:
        fits = self._most_buckets >= _FEWEST_BUCKETS and not self._has_failed
        return super().applies() and fits and bool(regular(self.proof.blocks.model))

    def cost(self) -> float:
        return 0 if self._pays else 8 * _FEWEST_PASSES * self._work_of_a_pass

    @np.errstate(all="ignore")
    def run(self) -> bool:
        proof, search = self.proof, self.proof.search
        passes = proof.work // self._work_of_a_pass
        proof.bound_table = NO_BOUND_TABLE  # its memory goes to the next
        self._buckets = buckets = self._buckets or Buckets(self._subproblem())
        if not self._pays:
            buckets.tune(passes // 8)
            self._pays, best = buckets.estimate > search.bound, search.best_known
            self._has_failed = best - buckets.estimate > _HOPELESS * (best - search.bound)
        if self._pays:
            buckets.tune(max(passes, _MOST_PASSES))
            count = max(proof.work // (4 * proof.size**2), _FEWEST_BUCKETS)
            proof.bound_table = buckets.bound_table(min(count, self._most_buckets))
            objective = partial(objective_of, proof.blocks.model)
            proof.order = min(proof.order, buckets.order, key=objective)
        return False

    @property
    def _work_of_a_pass(self) -> int:
        return 2 * self.proof.size**2 * COARSE

    @property
    def _most_buckets(self) -> int:
        return int(self.proof.room / 2 / LABEL.itemsize / (self.proof.blocks.size + 1))


class IntegerClockWithSetups(_OnIntegerClock):
    """It gives the beam a table of bounds, and tightens it again before each pass."""

    _relaxation: SetupRelaxation | None = None
    _work_for_a_table = 0.0

    def applies(self) -> bool:
        model = self.proof.blocks.model
        ruled_out = any(has(model) for has in (bottleneck, counts_work, counts_position, has_state))
        fits = self.proof.size**2 * BYTES_A_NODE < self.proof.room
        return follows_previous(model) and not ruled_out and self.proof.size > 1 and fits

    def cost(self) -> float:
        return 0 if self._relaxation else super().cost()

    @np.errstate(all="ignore")
    def run(self) -> bool:
        proof = self.proof
        while self._relaxation is None and self.is_due():
            self._relaxation = self._on(self._clock_ranges.pop(0))
        if self._relaxation is None:
            return False
        proof.bound_table = NO_BOUND_TABLE
        try:
            if proof.work >= self._work_for_a_table or self._relaxation.comes_near(proof.work):
                self._work_for_a_table = 0.0  # a table makes the passes cheaper
                proof.bound_table = self._relaxation.tighten()
        except Closed:
            proof.raise_bound(math.inf)
            return True
        except Overflow:
            self._relaxation = None
        proof.bytes_held = self._relaxation.bytes if self._relaxation else 0
        return False

    def _on(self, clock_range: ClockRange) -> SetupRelaxation | None:
        proof, subproblem = self.proof, self._subproblem()
        _require_horizon(subproblem, *proof.horizon)
        lattice = SetupLattice(subproblem.model, proof.root, subproblem.blocks, clock_range)
        if (costs := lattice.survey(proof.search, subproblem.penalty == np.inf)) is None:
            return None
        self._clock_ranges.clear()
        self._work_for_a_table = self._cost_of(clock_range.last) / _FOR_A_BOUND
        room = proof.room / 2 - BYTES_A_NODE * len(lattice.nodes.ahead)
        return SetupRelaxation(subproblem, lattice, costs, room)

    def _cost_of(self, clocks: int) -> float:
        size = self.proof.size
        return _FOR_A_BOUND * (_LEAST_WORK + _WORK_AN_ARC * clocks * size**2)

    def _fits(self, clock_range: ClockRange) -> bool:
        nodes = (clock_range.last + 1) * self.proof.blocks.size
        # Farther from 0, the beam could merge two clocks that the table keeps apart.
        is_near = abs(clock_range.start) < 2**48 * clock_range.unit
        return is_near and nodes * BYTES_A_NODE < self.proof.room / 2 and nodes < 2**31


class MergedStates(BoundingMethod):
    """It gives the beam a bound for each set of blocks, and a new one for a better incumbent."""

    _corners: Corners | None = None
    _cutoff, _has_failed = math.inf, False

    def applies(self) -> bool:
        model, size = self.proof.blocks.model, self.proof.blocks.size
        if not (regular_state(model) and regular(model)) or _needs_more_than_a_set(model):
            return False
        fits = corner_layout(layout(model)).itemsize << min(size, 64) < self.proof.room / 2
        return fits and not self._has_failed

    def cost(self) -> float:
        return 2.0**self.proof.blocks.size * self.proof.size / 2

    def run(self) -> bool:
        proof, search, blocks = self.proof, self.proof.search, self.proof.blocks
        if self._corners is None:  # it deletes far more with a good incumbent
            proof.order = improve(search, blocks, proof.order, _ITERATIONS, int(self.cost()))
            self._corners = Corners(search, blocks.model, proof.root, blocks.size)
        elif search.cutoff == self._cutoff:
            return False
        self._cutoff, proof.corners = search.cutoff, None
        bound = self._corners.tighten()
        self._has_failed = math.isnan(bound)
        if self._has_failed:
            return False
        proof.corners = self._corners.table
        proof.raise_bound(bound)
        return bound >= search.cutoff


RELAXATIONS = (IntegerClock, IntegerClockWithSetups, RoundedClock, MergedStates)


def _needs_more_than_a_set(model: Any) -> bool:
    """A relaxation's nodes have no last block and no work done, and it adds up costs."""
    return bool(bottleneck(model) or counts_work(model) or follows_previous(model))


def _require_horizon(subproblem: Subproblem, least: float, greatest: float) -> None:
    value, _, end = replay(subproblem.walker.model, subproblem.walker.order)
    is_within = least - absolute_tolerance(least) <= end <= greatest + absolute_tolerance(greatest)
    if value < math.inf and not is_within:
        wrong = f"horizon gives {least:.12g} to {greatest:.12g}, but a schedule ends at {end:.12g}"
        raise Stop(Status.INVALID, f"the model's {wrong}")
