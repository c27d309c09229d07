"""Every order of a few blocks, evaluated by a model and by its checker."""

import math
import random
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from solvers.domain import checking
from solvers.domain.errors import InputError
from solvers.domain.instance import Instance
from solvers.domain.problem import problem_of
from solvers.domain.result import TOLERANCE
from solvers.model.blocks import Options, blocks_of
from solvers.model.interface import Ints, traits_of
from solvers.model_check.drawn_waits import with_drawn_waits
from solvers.model_check.small_instances import columns
from solvers.search import calls, features
from solvers.search.fixed_waits import Delayed
from solvers.search.points import Point, restarted
from solvers.search.rejection import with_rejection

Order = tuple[int, ...]

#: Larger numbers in an instance are dates or stand for "never"; they multiply no rounding error.
_LARGEST_WEIGHT = 1e6


@dataclass(eq=False)
class Node:
    order: Order
    at: Point
    remaining: Order
    children: dict[int, "Node"] = field(default_factory=dict)
    #: What each allowed completion costs by itself.
    completions: dict[Order, float] = field(default_factory=dict)
    #: The least objective of a feasible completion.
    best: float = math.inf

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children.values():
            yield from child.walk()

    def blocks(self) -> Ints:
        return np.array(self.remaining, np.int64)


class Tree:
    """A model's schedules that share all but their last `depth` blocks. Call `grow` first."""

    def __init__(
        self, instance: Instance, options: Options, tick: Callable[[], None], seed: float = 0.0
    ) -> None:
        self.instance, self.tick = instance, tick
        self.blocks = blocks_of(instance, options)
        if problem_of(instance).rejection:  # also to see whether the checker lets none be rejected
            self.blocks = with_rejection(instance, self.blocks, always=True)
        self.without_waits, self.may_wait = self.blocks, problem_of(instance).waiting
        if self.may_wait:
            self.blocks = with_drawn_waits(instance, self.blocks, seed)
        self.model = _as_numba_sees(self.blocks.model)
        self.methods = traits_of(self.model).methods
        self.ceiling = checking.ceiling(instance)
        self.is_maximum = bool(features.bottleneck(self.model))
        #: How far two objectives, and two clocks, may differ by rounding.
        self.margin = self.clock_margin = 0.0
        self._farthest = 0.0

    def grow(self, depth: int, rng: random.Random) -> None:
        everything = tuple(range(self.blocks.size))
        self.predecessors = {
            second: {a for a in everything if a != second and calls.precedes(self.model, a, second)}
            for second in (everything if "precedes" in self.methods else ())
        }
        self.start = calls.origin(self.model, np.array(everything))
        self.root = self._descend(Node((), self.start, everything), depth, rng)
        self._expand(self.root)

    def moved(self, node: Node, at: Point) -> Node:
        """The node with its completions from another point, which no order need reach."""
        other = Node(node.order, at, node.remaining)
        self._expand(other)
        return other

    def plus(self, cost: float, added: float) -> float:
        if self.is_maximum:
            return cost if added <= cost else added
        return cost + added

    def feasible(self, objective: float) -> float:
        return math.inf if objective >= self.ceiling else objective

    def checked(self, order: Order, waits: list[float] | None = None) -> float:
        """The checker's objective. With waiting, the default is the waits of `model`."""
        self.tick()
        sequence = self.blocks.sequence(np.array(order))
        if (
            self.may_wait
            and waits is None
            and (waits := self._waits(order[: len(sequence)])) is None
        ):
            return math.inf
        try:
            schedule = checking.evaluate(self.instance, sequence, waits)
        except InputError:
            return math.inf
        ends = (abs(slot.end) for slot in schedule.slots if slot.end is not None)
        self._farthest = max(self._farthest, max(ends, default=0.0))
        return float(schedule.objective)

    def waits_in_words(self, order: Order) -> str:
        if not (self.may_wait and any(waits := self._waits(order) or ())):
            return ""
        return f" with the waits {', '.join(f'{wait:.12g}' for wait in waits[-8:])}"

    def _waits(self, order: Order) -> list[float] | None:
        """None if they lead beyond the horizon, where the model need not agree."""
        model, waits = self.model, [0.0] * len(order)
        at = calls.origin(model, np.arange(self.blocks.size))
        for place, block in enumerate(order if isinstance(model, Delayed) else ()):
            waits[place] = model.wait_before(block, at)
            if (clock := at.clock + waits[place]) > model.latest:
                return None
            at = calls.advance(model.inner, block, restarted(at, clock))
            if at.cost == math.inf:
                break
            if at.clock > model.latest:
                return None
        return waits

    def set_margins(self, objectives: list[float], points: list[Point]) -> None:
        """Costs are differences of clocks, so they inherit the clocks' rounding, times a slope."""
        clocks = [at.clock for at in points if math.isfinite(at.clock)] or [0.0]
        finite = [value for value in objectives if math.isfinite(value)] or [0.0]
        costs = [*finite, *(at.cost for at in points if math.isfinite(at.cost))]
        slope = 1 + self._largest_weight
        if span := max(clocks) - min(clocks):
            slope += (max(finite) - min(finite)) / span
        far = max(self._farthest, *map(abs, clocks))
        self.clock_margin = (16 + self.blocks.size) * sys.float_info.epsilon * far
        self.margin = 2 * TOLERANCE * max(map(abs, costs)) + slope * self.clock_margin + 1e-12

    @cached_property
    def _largest_weight(self) -> float:
        numbers = (abs(value) for column in columns(self.instance).values() for value in column)
        return max((value for value in numbers if value < _LARGEST_WEIGHT), default=0.0)

    def names(self, order: Order) -> str:
        """Blocks by the ids of their jobs or groups; of a long order, only the end."""
        items = self.instance.groups or self.instance.jobs
        if (stop := features.stop_block(self.model)) in order:
            accepted, rejected = order[: order.index(stop)], order[order.index(stop) + 1 :]
            rest = f" (rejecting {self.names(rejected)})" if rejected else ""
            return (self.names(accepted) or "no job") + rest
        by_id = len(items) == self.blocks.size - (stop >= 0) and not self.blocks.trusted
        names = [items[block].id if by_id else f"block {block}" for block in order[-8:]]
        return ", ".join(["..."] * (len(order) > 8) + names)

    def chosen(self, name: str, node: Node) -> list[int]:
        """What `candidates` or `allowed` lets come next."""
        chosen = np.full(self.blocks.size, -1)
        if name == "candidates":
            count = calls.candidates(self.model, node.at, node.blocks(), chosen)
        else:
            count = calls.allowed(self.model, node.blocks(), chosen)
        return list(chosen[:count].tolist())

    def _descend(self, node: Node, depth: int, rng: random.Random) -> Node:
        """Along a random path that `exact` could take, as its rules may count on that."""
        rule = next((name for name in ("candidates", "allowed") if name in self.methods), None)
        may_run = [block for block in node.remaining if not features.is_stop(self.model, block)]
        if not rule and not self.predecessors:
            order = rng.sample(may_run, max(0, len(node.remaining) - depth))
            for block in order:
                if node.at.cost < math.inf:
                    node.at = self._advance(block, node.at)
            return Node(tuple(order), node.at, tuple(sorted({*node.remaining} - {*order})))
        while len(node.remaining) > depth:
            self.tick()
            options = (
                self.chosen(rule, node) if rule and node.at.cost < math.inf else node.remaining
            )
            free = [block for block in options if block in node.remaining and block in may_run]
            free = [block for block in free if self._is_free(block, node)]
            if not free:
                raise InputError("this path leads to no schedule")
            node = self._child(node, rng.choice(free))[0]
        return node

    def _is_free(self, block: int, node: Node) -> bool:
        if not self.predecessors:
            return True
        is_overtaken = calls.is_overtaken(self.model, node.at, block, node.blocks())
        return not is_overtaken and self.predecessors[block].isdisjoint(node.remaining)

    def _advance(self, block: int, at: Point) -> Point:
        after: Point = calls.advance(self.model, block, at)
        if len(after.state) != len(at.state):
            raise TypeError("the state changes its length")  # the compiler names the method
        return after

    def _child(self, node: Node, block: int) -> tuple[Node, float]:
        alone = node.at._replace(cost=self.start.cost) if node.at.cost != math.inf else node.at
        after = self._advance(block, alone)
        at = after._replace(cost=self.plus(node.at.cost, float(after.cost)))
        remaining = tuple(other for other in node.remaining if other != block)
        return Node((*node.order, block), at, remaining), float(after.cost)

    def _expand(self, node: Node) -> None:
        self.tick()
        if node.at.cost == math.inf:
            return
        if not node.remaining:
            alone = node.at._replace(cost=self.start.cost)
            node.completions[()] = float(calls.objective(self.model, alone))
        for block in node.remaining:
            if self._is_free(block, node):
                child, added = self._child(node, block)
                self._expand(child)
                node.children[block] = child
                for rest, cost in child.completions.items():
                    node.completions[(block, *rest)] = self.plus(added, cost)
        least = min(node.completions.values(), default=math.inf)
        node.best = self.feasible(self.plus(node.at.cost, least))


def _as_numba_sees(value: Any) -> Any:
    """Compiled code widens narrow numbers as it computes, and divides by zero without raising."""
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_as_numba_sees, value))
    if isinstance(value, np.ndarray | np.number) and value.dtype.itemsize < 8:
        wide = {"i": np.int64, "u": np.int64, "f": np.float64}.get(value.dtype.kind)
        return value.astype(wide) if wide else value
    return np.float64(value) if type(value) is float else value
