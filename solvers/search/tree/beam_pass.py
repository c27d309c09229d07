"""One pass of the beam as Python sees it: its root, its tables and their growth."""

from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np

from solvers.domain.result import Status
from solvers.model.blocks import Blocks
from solvers.model.interface import Ints
from solvers.search.context import NOT_A_NUMBER, Stop
from solvers.search.points import Point, extended, layout, store
from solvers.search.relaxation.bound_table import NO_BOUND_TABLE, BoundTable
from solvers.search.relaxation.corners import corner_layout
from solvers.search.relaxation.method import Proof
from solvers.search.tree.beam import (
    CHILDREN_FULL,
    DONE,
    MISLED,
    TRAIL_FULL,
    Workspace,
    continue_pass,
    open_root,
)
from solvers.search.tree.fronts import CHILD, NODE, TRAIL, BeamTables, Comparisons
from solvers.search.tree.layers import Progress

Rule = Literal["nothing", "bound", "candidates", "fronts", "closing", "relaxation", "all"]

_INT64, _INT32, _WORD = np.dtype("i8"), np.dtype("i4"), np.dtype("<i8")


class BeamPass:
    def __init__(self, proof: Proof, disable: Rule) -> None:
        self._proof, search, blocks, width = proof, proof.search, proof.blocks, proof.width
        root = root_of(blocks, proof.prefix, proof.kinds, proof.bound_table)
        at, self._workspace = root.at, root.workspace
        self.root_bound = bound = -np.inf if disable in ("bound", "all") else root.bound
        self._progress = Progress(
            use_bound=disable not in ("bound", "all"),
            use_candidates=disable not in ("candidates", "all"),
            use_fronts=disable not in ("fronts", "all"),
            use_closing=disable not in ("closing", "all"),
            tolerance=search.tolerance / 2,
            layer_bound=bound,
        )
        words = blocks.size // 64 + 1
        node, self._child, no_corners = _layouts(layout(blocks.model))
        corners = no_corners if proof.corners is None else proof.corners
        self._bytes = proof.bound_table.labels.nbytes + corners.nbytes + proof.bytes_held
        self._room, children = proof.room, max(8 * blocks.size, 4 * min(width, 2**16))
        self._tables = tables = BeamTables(
            self._allocate(children, TRAIL),
            self._allocate(2 * width, node).reshape(2, width),
            self._allocate(2 * width * words, _INT64).reshape(2, width, words),
            *self._room_for_children(children),
            self._allocate(width, _INT64),
            corners,
        )
        tables.trail[0] = (-1, at.previous)
        store(first := tables.layers[0, 0], at)
        first["bound"] = bound
        remaining = (1 << blocks.size) - 1 - sum(1 << block for block in proof.prefix)
        tables.sets[0, 0] = np.frombuffer(remaining.to_bytes(8 * words, "little"), _WORD)

    @property
    def work(self) -> int:
        """About how many steps of a model would have taken as long."""
        nodes, made = int(self._progress.nodes), int(self._progress.made)
        return nodes * (self._proof.blocks.size // 2 + 20) + 20 * made

    @property
    def was_misled(self) -> bool:
        """Whether it gave up, because a cost depends on how a clock was rounded."""
        return bool(self._progress.misled)

    def run(self, nearness: float) -> bool:
        """True if the search is over.

        Clocks of a `regular` model are merged if they differ by just the share `nearness`.
        """
        search, blocks = self._proof.search, self._proof.blocks
        progress, workspace = self._progress, self._workspace
        earlier_nodes, comparisons = search.nodes or 0, Comparisons(nearness=nearness)
        for steps in search.slices():
            progress.cutoff = search.cutoff
            reason = continue_pass(
                blocks.model, self._tables, workspace, progress, comparisons, steps
            )
            search.nodes = earlier_nodes + int(progress.nodes)
            if progress.met_nan:
                raise Stop(Status.INVALID, NOT_A_NUMBER)
            if (best := progress.best) < search.objective:
                search.offer(workspace.best, best, blocks)
                self._proof.order = workspace.best
            self._proof.raise_bound(min(progress.cut_bound, progress.layer_bound))
            if reason == MISLED:
                return search.proven
            if reason == DONE:
                break
            self._grow(reason)
        if progress.cut_bound >= search.cutoff or search.proven:
            return True
        self._proof.share_merged = comparisons.discarded / max(comparisons.offered, 1)
        return False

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
            self._progress.expanded = self._progress.waited = self._progress.children = 0

    def _room_for_children(self, count: int) -> tuple[Any, Any]:
        children = self._allocate(count, self._child)
        return children, self._allocate(1 << count.bit_length(), _INT32)

    def _allocate(self, count: int, dtype: Any) -> Any:
        """Fresh zeroed pages cost nothing until they are written, but all count here."""
        self._bytes += count * dtype.itemsize
        if self._bytes > self._room or count >= 2**31:
            limit = self._proof.memory_limit
            raise Stop(
                Status.MEMORY_LIMIT,
                f"the next pass of the beam search would not fit in {limit:g} MiB",
            )
        return np.zeros(count, dtype)


@cache
def _layouts(point: np.dtype[Any]) -> tuple[np.dtype[Any], np.dtype[Any], Any]:
    """Of a node and of a child, and an empty table of corners."""
    return extended(point, NODE), extended(point, CHILD), np.empty(0, corner_layout(point))


class Root(NamedTuple):
    """The node that a prefix leads to."""

    at: Point
    bound: float
    chosen: Ints  # the blocks that may come next
    workspace: Workspace


def root_of(
    blocks: Blocks, prefix: tuple[int, ...], kinds: Ints, bound_table: BoundTable = NO_BOUND_TABLE
) -> Root:
    size, placed = blocks.size, np.array(prefix, np.int64)
    best, scratch = np.empty(size, _INT64), np.empty(size, _INT64)
    chosen, lowest = np.empty(size, _INT64), np.empty(size, _INT64)
    workspace = Workspace(placed, best, scratch, chosen, np.zeros(size), kinds, lowest, bound_table)
    remaining = np.delete(np.arange(size), placed) if prefix else np.arange(size)
    at, bound, count = open_root(blocks.model, workspace, remaining)
    return Root(at, bound, chosen[:count], workspace)
