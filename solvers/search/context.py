"""What a running algorithm talks to: its limits, its incumbent and its bound."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cached_property
from typing import Any, NamedTuple, NoReturn

import numpy as np

from solvers.domain import checking
from solvers.domain.errors import InputError
from solvers.domain.instance import Instance
from solvers.domain.metrics import Metrics
from solvers.domain.problem import problem_of
from solvers.domain.result import TOLERANCE, Incumbent, Status, absolute_tolerance
from solvers.model.blocks import NO_OPTIONS, Blocks
from solvers.model.interface import Ints
from solvers.model.rules import order_of
from solvers.runtime.cores import CACHE_LINE
from solvers.runtime.stopwatch import Stopwatch, pauses
from solvers.search.choices import blocks_with_choices, waits_of
from solvers.search.evaluation import highest_bound
from solvers.search.randomness import first_state
from solvers.search.rejection import completed
from solvers.search.threads import Threads

_SLICE_SECONDS = 0.01
_FIRST_SLICE_STEPS = 20_000
_MOST_BOUNDS_CHECKED = 200

ENDLESS = 2**62
NEEDS_A_LIMIT = "whole_time needs a time_limit"
NOT_A_NUMBER = "a step of the model costs NaN, so nothing can be proven"


class Stop(BaseException):
    """Ends a search early. Not an `Exception`, so that no broad handler swallows it."""

    def __init__(self, status: Status, message: str | None = None) -> None:
        self.status, self.message = status, message


class Subtree(NamedTuple):
    """The schedules that begin with `prefix`; none costs less than `bound`."""

    prefix: tuple[int, ...] = ()
    bound: float = -math.inf


ROOT = Subtree()


class Search:
    """One solve. Algorithms offer schedules and bounds, and `tick` often enough to be stopped.

    An observer, called at each tick, may change the limit, share an incumbent or ask for a split.
    """

    #: What stops the stopwatch of every search in this process, such as compiling.
    pauses = pauses

    def __init__(
        self,
        instance: Instance,
        seed: int = 0,
        time_limit: float | None = None,
        memory_limit: float | None = None,
    ) -> None:
        self.instance, self.seed, self.memory_limit = instance, seed, memory_limit
        self.time_limit = math.inf if time_limit is None else float(time_limit)
        #: The options of the model; see `options_of`.
        self.options = NO_OPTIONS
        self.ceiling = checking.ceiling(instance)
        self.objective, self.bound = math.inf, -math.inf
        #: How near, relatively, two objectives must be to count as equal; see `calibrate`.
        self.tolerance = TOLERANCE
        self.incumbents: list[Incumbent] = []
        self.nodes: int | None = None
        self.root_bound: float | None = None
        self.message: str | None = None
        self.metrics = Metrics()
        #: Takes what an external program prints beside its answers.
        self.echo: Callable[[bytes], object] | None = None
        self.child_cpu_seconds = 0.0
        self.observer: Callable[[Search], None] | None = None
        #: Go on even if the instance is solved early, so that the usual kernels compile. Those
        #: that only hard instances reach are compiled then, off the clock.
        self.is_precompiling = False
        #: The algorithm may never tick again, so an observer should not put anything off.
        self.unattended = False
        #: The part of the tree to search. Only algorithms that give subtrees away get one.
        self.subtree = ROOT
        self.shared_objective = math.inf
        self.split_at_root = self.split_wanted = False
        #: Subtrees that the algorithm has left to others; its bound does not cover them.
        self.given_away: list[Subtree] = []
        #: Kept by `priority_orders`, so that an algorithm which asks twice builds it once.
        self.greedy_order: Ints | None = None
        self._decode: Callable[[], list[str]] | None = None
        self._order: tuple[Blocks, Ints] | None = None
        self.threads = Threads(1)
        self.stopwatch = Stopwatch()

    @cached_property
    def blocks(self) -> Blocks:
        """The problem's model. Building it counts as search time."""
        return blocks_with_choices(self.instance, self.options)

    @property
    def best_known(self) -> float:
        return min(self.objective, self.shared_objective, self.ceiling)

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this is pruned. Half the tolerance is kept for rounding.

        No tolerance applies to the ceiling: a schedule just below it may be the only one.
        """
        best = min(self.objective, self.shared_objective)
        return min(best - absolute_tolerance(best, self.tolerance) / 2, self.ceiling)

    def calibrate(self, halfway: float, end: float) -> None:
        """Tighten the tolerance where these clocks of a schedule lie far from 0 but close together.

        Most of the objective is then an offset that no order changes, as with Unix time. The
        least tolerance is what rounding needs.
        """
        if 0 < (far := max(abs(halfway), abs(end))) < math.inf:
            least = (2 + math.sqrt(len(self.instance.jobs))) * 2.0**-53
            self.tolerance = max(least, TOLERANCE * min(1.0, 30 * abs(end - halfway) / far))

    @property
    def proven(self) -> bool:
        return self.bound >= self.cutoff and not self.is_precompiling

    def offer(self, order: Ints, objective: float, blocks: Blocks | None = None) -> None:
        """Keep an order of the blocks if it is the best so far."""
        if objective < min(self.objective, self.ceiling):
            self._order = (owner, kept) = blocks or self.blocks, order.copy()
            self._improve(objective, lambda: owner.sequence(kept))

    def offer_sequence(self, sequence: list[str], objective: float) -> None:
        if objective < min(self.objective, self.ceiling):
            self._improve(objective, lambda: sequence)

    def raise_bound(self, bound: float) -> None:
        """Record that every schedule better than the best known one costs at least `bound`."""
        if bound > self.bound:  # never for NaN
            self.bound = max(self.bound, min(float(bound), self.best_known))

    def raise_bound_at_root(self, bound: float) -> None:
        """`raise_bound`, before any branching. The first such bound is kept as `root_bound`."""
        self.raise_bound(bound)
        if self.root_bound is None and not self.subtree.prefix and math.isfinite(bound):
            self.root_bound = float(bound)

    def highest_claim(self) -> float:
        """The highest bound that a user's model gives on the way to the best schedule.

        Pruning, and `raise_bound`, would turn one that is above that schedule into a proof.
        """
        blocks, order = self._order or (vars(self).get("blocks"), None)
        if blocks is None or blocks.trusted or self.bound == -math.inf:
            return -math.inf
        if order is None:  # the schedule is that of a user's heuristic
            accepted = order_of(self.instance, self.sequence() or ())
            assert accepted is not None
            order = completed(blocks.model, accepted, blocks.size)
        stride = 1 + blocks.size // _MOST_BOUNDS_CHECKED
        return highest_bound(blocks.model, order, np.argsort(order), order.copy(), stride)

    def sequence(self) -> list[str] | None:
        return self._decode() if self._decode else None

    def waits_of(self, sequence: Sequence[str]) -> list[float] | None:
        """Its best waits, if the problem has waiting."""
        if not problem_of(self.instance).waiting:
            return None
        return waits_of(self.instance, self.blocks, sequence)

    def tick(self) -> None:
        if self.observer:
            self.observer(self)
        if self.stopwatch.seconds() >= self.time_limit:
            raise Stop(Status.TIME_LIMIT)

    def tick_in(self, thread: int) -> None:
        """`tick`, for code that may run in any of the `threads`."""
        self.threads.check()
        if not thread:
            self.tick()

    def on_cores(self, cores: int) -> AbstractContextManager[None]:
        """Meanwhile, there are so many `threads`."""
        return nullcontext() if cores == self.threads.count else self._on_other_threads(cores)

    @contextmanager
    def _on_other_threads(self, cores: int) -> Iterator[None]:
        before, self.threads = self.threads, Threads(cores)
        try:
            yield
        finally:
            self.threads.close()
            self.threads = before

    def together(self, task: Callable[[int], object], threads: int) -> None:
        """See `Threads.run`."""
        self.threads.run(task, threads, self.tick)

    def stop(self, message: str | None = None) -> NoReturn:
        """For an observer or a signal handler: end the algorithm as at its time limit."""
        raise Stop(Status.TIME_LIMIT, message)

    def slices(self, thread: int = 0) -> Iterator[int]:
        """Endless budgets of model steps, each sized to take a few milliseconds.

        Compiled code sees neither Ctrl-C nor a deadline, so kernels keep their state in arrays
        and return when the budget is spent. Where a slice ends never changes a result.
        """
        jobs, groups = len(self.instance.jobs), len(self.instance.groups)
        work = self.blocks.step_work if "blocks" in vars(self) else 1
        steps = 1 + int(_FIRST_SLICE_STEPS * min(1.0, 50 * (groups or jobs) / jobs) / work)
        while True:
            began = self.stopwatch.seconds()
            yield steps
            took = max(self.stopwatch.seconds() - began, 1e-6)
            aim = min(_SLICE_SECONDS, self.time_limit - began - took)
            steps = max(10 if work == 1 else 1, min(int(steps * min(4.0, aim / took)), 10**7))
            self.tick_in(thread)

    def until_the_limit(self) -> int:
        """A count of iterations that only the time limit ends."""
        if self.time_limit == math.inf:
            raise InputError(NEEDS_A_LIMIT)
        return ENDLESS

    def seconds_left(self) -> float:
        return max(self.time_limit - self.stopwatch.seconds(), 0.0)

    def overran(self) -> bool:
        """Whether the search took so much more than its limit that a proof must not count."""
        return self.stopwatch.seconds() > 1.05 * self.time_limit + 0.05

    def random_state(self, thread: int = 0) -> Any:
        """The state for `solvers.search.randomness`, from this solve's seed."""
        margin = CACHE_LINE // 8
        return np.full(2 * margin, first_state(self.seed, thread), np.uint64)[margin : margin + 1]

    def _improve(self, objective: float, decode: Callable[[], list[str]]) -> None:
        incumbent = Incumbent(self.stopwatch.seconds(), float(objective))
        # One statement, so that Ctrl-C cannot come between the three.
        self.objective, self._decode, self.incumbents[len(self.incumbents) :] = (
            incumbent.objective,
            decode,
            [incumbent],
        )
