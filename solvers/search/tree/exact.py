"""`exact`: beam passes of growing width, until one cuts nothing."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from solvers.domain.result import Status
from solvers.model.blocks import Blocks
from solvers.model.interchangeable import NO_KINDS, kinds_of
from solvers.model.interface import Ints, traits_of
from solvers.search.context import NOT_A_NUMBER, Search, Stop, Subtree
from solvers.search.local.dispatch import best_start
from solvers.search.local.ils import improve
from solvers.search.points import (
    SAME_CLOCK,
    Point,
    layout,
    store,
)
from solvers.search.relaxation.bound_table import NO_BOUND_TABLE, BoundTable
from solvers.search.relaxation.policy import EARLY, LEAST_WORK, Relaxations
from solvers.search.tree.beam import (
    CHILDREN_FULL,
    DONE,
    MISLED,
    TRAIL_FULL,
    Progress,
    Workspace,
    continue_pass,
    open_root,
)
from solvers.search.tree.fronts import CHILD, NODE, TRAIL, BeamTables

Rule = Literal["nothing", "bound", "candidates", "fronts", "closing", "relaxation", "all"]

#: MiB for the search's tables when no limit is given, so that results do not depend on a machine.
DEFAULT_MEMORY = 4096
_FIRST_WIDTH = 8
_INT64, _INT32 = np.dtype("i8"), np.dtype("i4")
_WIDENING = 8
#: Beyond this, even a first pass that tries every block may take longer than a relaxation.
_SMALL = 100
_FIRST_WIDTH_WITH_ILS = 4096


def exact(search: Search, disable: Rule = "nothing") -> None:
    """Prove an optimum; stopped early, it leaves the best schedule and a valid bound.

    `disable` switches one of its rules off, to measure or to cross-check it.
    """
    blocks = search.blocks
    order = best_start(search, blocks)

    def polish(width: int, order: Ints) -> Blocks:
        if width >= _FIRST_WIDTH_WITH_ILS:
            improve(
                search, blocks, order, min(width // 8, 20_000), work=width * blocks.size**2 // 8
            )
        return blocks

    prove(search, blocks, order, disable, polish)


def prove(
    search: Search,
    blocks: Blocks,
    order: Ints,
    disable: Rule,
    before_pass: Callable[[int, Ints], Blocks] | None = None,
) -> None:
    """`before_pass(width, best order)` may improve the incumbent, or the model's bound."""
    search.nodes, search.message = 0, blocks.restriction
    if search.split_at_root and _give_children_away(search, blocks):
        return
    relaxes = disable not in ("bound", "relaxation", "all")
    width, work, kinds, bound_table, relaxations = _FIRST_WIDTH, 0, NO_KINDS, NO_BOUND_TABLE, None
    prefix, nearness = search.subtree.prefix, min(SAME_CLOCK, search.tolerance / 2)
    if relaxes and blocks.size > _SMALL and "candidates" not in traits_of(blocks.model).methods:
        work, kinds = width * blocks.size**3 // 4, kinds_of(search.instance, blocks)
        if not blocks.restriction:
            search.raise_bound_at_root(_root(blocks, prefix, kinds).bound)
    while True:
        if relaxes and not relaxations and work > EARLY * LEAST_WORK:
            at = _root(blocks, prefix, kinds).at
            relaxations = Relaxations(search, blocks, at, kinds, _room(search))
        blocks = before_pass(width, order) if before_pass else blocks
        if relaxations:
            with np.errstate(all="ignore"):  # they notice an overflow themselves
                order, complete = relaxations.prove(order, work)
                if complete:
                    return
                bound_table = NO_BOUND_TABLE  # its memory goes to the next
                order, bound_table = relaxations.bound_table(order, work)
        this = _Pass(search, blocks, width, disable, kinds, bound_table)
        order, complete = this.run(order, nearness)
        if this.was_misled:
            del this
            nearness, this = 0.0, _Pass(search, blocks, width, disable, kinds, bound_table)
            order, complete = this.run(order, nearness)
        if complete:
            return
        work = _WIDENING * this.work
        del this
        if width == _FIRST_WIDTH:  # most searches are over before this would pay
            kinds = kinds_of(search.instance, blocks)
        width *= _WIDENING


class _Pass:
    def __init__(
        self,
        search: Search,
        blocks: Blocks,
        width: int,
        disable: Rule,
        kinds: Ints,
        bound_table: BoundTable,
    ) -> None:
        self._search, self._blocks = search, blocks
        root = _root(blocks, search.subtree.prefix, kinds, bound_table)
        at, self._workspace = root.at, root.workspace
        bound = -np.inf if disable in ("bound", "all") else root.bound
        self._progress = Progress(
            use_bound=disable not in ("bound", "all"),
            use_candidates=disable not in ("candidates", "all"),
            use_fronts=disable not in ("fronts", "all"),
            use_closing=disable not in ("closing", "all"),
            tolerance=search.tolerance / 2,
            layer_bound=bound,
        )
        if width == _FIRST_WIDTH and not blocks.restriction:
            search.raise_bound_at_root(bound)

        words = blocks.size // 64 + 1
        self._bytes, self._room = bound_table.labels.nbytes, _room(search)
        room = max(8 * blocks.size, 4 * min(width, 2**16))
        self._tables = tables = BeamTables(
            self._allocate(room, TRAIL),
            self._allocate(2 * width, layout(blocks.model, NODE)).reshape(2, width),
            self._allocate(2 * width * words, _INT64).reshape(2, width, words),
            *self._room_for_children(room),
            self._allocate(width, _INT64),
        )
        tables.trail[0] = (-1, at.previous)
        store(tables.layers[0, 0], at)
        tables.layers[0, 0]["bound"] = bound
        members = np.zeros(64 * words, bool)
        members[root.remaining] = True
        tables.sets[0, 0] = np.packbits(members, bitorder="little").view("<i8")

    @property
    def work(self) -> int:
        """About how many steps of a model would have taken as long."""
        return int(self._progress.nodes) * (self._blocks.size // 2 + 20) + 20 * int(
            self._progress.made
        )

    @property
    def was_misled(self) -> bool:
        """Whether it gave up, because a cost depends on how a clock was rounded."""
        return bool(self._progress.misled)

    def run(self, order: Ints, nearness: float) -> tuple[Ints, bool]:
        """Returns a better order than `order` if it found one, and whether the search is over.

        Clocks of a `regular` model are merged if they differ by just the share `nearness`.
        """
        search, progress, workspace = self._search, self._progress, self._workspace
        earlier_nodes, progress.nearness = search.nodes or 0, nearness
        for steps in search.slices():
            progress.cutoff = search.cutoff
            reason = continue_pass(self._blocks.model, self._tables, workspace, progress, steps)
            search.nodes = earlier_nodes + int(progress.nodes)
            if progress.met_nan:
                raise Stop(Status.INVALID, NOT_A_NUMBER)
            if progress.best < search.objective:
                search.offer(workspace.best, progress.best, self._blocks)
                order = workspace.best
            if not self._blocks.restriction:
                search.raise_bound(min(progress.cut_bound, progress.layer_bound))
            if reason == MISLED:
                return order, search.proven
            if reason == DONE:
                break
            self._grow(reason)
        return order, progress.cut_bound >= search.cutoff or search.proven

    def _grow(self, reason: int) -> None:
        tables = self._tables
        if reason == TRAIL_FULL:
            trail = self._allocate(2 * len(tables.trail) + len(tables.kept), TRAIL)
            used = int(self._progress.first + self._progress.count)
            trail[:used] = tables.trail[:used]
            self._bytes -= tables.trail.nbytes
            self._tables = tables._replace(trail=trail)
        elif reason == CHILDREN_FULL:  # the layer is expanded again, which saves a rehash
            self._bytes -= tables.children.nbytes + tables.buckets.nbytes
            children, buckets = self._room_for_children(3 * len(tables.children))
            self._tables = tables._replace(children=children, buckets=buckets)
            self._progress.expanded = self._progress.children = 0

    def _room_for_children(self, count: int) -> tuple[Any, Any]:
        children = self._allocate(count, layout(self._blocks.model, CHILD))
        return children, self._allocate(1 << count.bit_length(), _INT32)

    def _allocate(self, count: int, dtype: Any) -> Any:
        """Fresh zeroed pages cost nothing until they are written, but all count here."""
        self._bytes += count * dtype.itemsize
        if self._bytes > self._room or count >= 2**31:
            limit = self._search.memory_limit or DEFAULT_MEMORY
            raise Stop(
                Status.MEMORY_LIMIT,
                f"the next pass of the beam search would not fit in {limit:g} MiB",
            )
        return np.zeros(count, dtype)


def _room(search: Search) -> float:
    """The bytes that tables may take."""
    return 0.85 * (search.memory_limit or DEFAULT_MEMORY) * 2**20


class _Root(NamedTuple):
    """The node that a prefix leads to."""

    at: Point
    bound: float
    remaining: Ints
    chosen: Ints  # the blocks that may come next
    workspace: Workspace


def _root(
    blocks: Blocks, prefix: tuple[int, ...], kinds: Ints, bound_table: BoundTable = NO_BOUND_TABLE
) -> _Root:
    size, placed = blocks.size, np.array(prefix, np.int64)
    best, scratch, chosen, lowest = (np.empty(size, np.int64) for _ in range(4))
    workspace = Workspace(placed, best, scratch, chosen, np.zeros(size), kinds, lowest, bound_table)
    remaining = np.delete(np.arange(size), placed) if prefix else np.arange(size)
    at, bound, count = open_root(blocks.model, workspace, remaining)
    return _Root(at, bound, remaining, chosen[:count], workspace)


def _give_children_away(search: Search, blocks: Blocks) -> bool:
    """Split at the first node that has a choice. False if none has."""
    prefix: tuple[int, ...] = ()
    kinds = kinds_of(search.instance, blocks)
    while len(prefix) < blocks.size - 1:
        root = _root(blocks, prefix, kinds)
        if not prefix and not blocks.restriction:
            search.raise_bound_at_root(root.bound)
        children = [(*prefix, block) for block in root.chosen.tolist()]
        if not children:
            break
        if len(children) > 1:
            bound = -np.inf if blocks.restriction else root.bound
            search.given_away += [Subtree(child, bound) for child in children]
            if not blocks.restriction:
                search.raise_bound(np.inf)
            return True
        prefix = children[0]
    return False
