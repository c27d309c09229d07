"""One pass of the beam as Python sees it: its root, its tables and their growth."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np

from solvers.domain.result import Status
from solvers.model.blocks import Blocks
from solvers.model.copying import Copier
from solvers.model.interface import Ints
from solvers.search.context import NOT_A_NUMBER, Stop
from solvers.search.marks import give_way
from solvers.search.orders import blocks_but
from solvers.search.points import Point, extended, layout
from solvers.search.relaxation.bound_table import NO_BOUND_TABLE, BoundTable
from solvers.search.relaxation.corners import corner_layout
from solvers.search.relaxation.method import Proof
from solvers.search.tree.beam import (
    CHILDREN_FULL,
    DONE,
    MISLED,
    PAUSED,
    TRAIL_FULL,
    Workspace,
    continue_pass,
    open_root,
)
from solvers.search.tree.fronts import CHILD, NODE, TRAIL, BeamTables, Comparisons
from solvers.search.tree.layers import Progress
from solvers.search.tree.shared_pass import (
    WAITING,
    Meetings,
    Part,
    continue_shared_pass,
    expand_again,
    new_meetings,
)

Rule = Literal["nothing", "bound", "candidates", "fronts", "closing", "relaxation", "all"]

#: A further thread needs so much of the width, and of the pass's work.
_WIDTH_A_THREAD, _WORK_A_THREAD = 32, 500_000
#: The children that a thread sends to all others between two meetings, at least.
_LETTERS = 8192

_INT64, _INT32, _WORD = np.dtype("i8"), np.dtype("i4"), np.dtype("<i8")


@dataclass(slots=True)
class _Share:
    """What one thread has of a pass."""

    model: Any
    tables: BeamTables
    workspace: Workspace
    progress: Progress
    comparisons: Comparisons
    reason: int = PAUSED  # why its kernel has last returned

    @property
    def arguments(self) -> tuple[Any, BeamTables, Workspace, Progress, Comparisons]:
        return self.model, self.tables, self.workspace, self.progress, self.comparisons


class BeamPass:
    def __init__(self, proof: Proof, disable: Rule, nearness: float) -> None:
        """Clocks of a `regular` model are merged if they differ by just the share `nearness`."""
        self._proof, search, blocks, width = proof, proof.search, proof.blocks, proof.width
        threads = min(search.threads.count, width // _WIDTH_A_THREAD, proof.work // _WORK_A_THREAD)
        models = search.threads.models(blocks.model, threads) if threads > 1 else [blocks.model]
        words = blocks.size // 64 + 1
        node, self._child, no_corners = _layouts(layout(blocks.model))
        corners = no_corners if proof.corners is None else proof.corners
        self._bytes = proof.bound_table.labels.nbytes + corners.nbytes + proof.bytes_held
        self._room, children = proof.room, max(8 * blocks.size, 4 * min(width, 2**16))
        trail = self._allocate(children, TRAIL)
        layers = self._allocate(2 * width, node).reshape(2, width)
        sets = self._allocate(2 * width * words, _INT64).reshape(2, width, words)
        remaining = (1 << blocks.size) - 1 - sum(1 << block for block in proof.prefix)
        sets[0, 0] = np.frombuffer(remaining.to_bytes(8 * words, "little"), _WORD)
        workspace = _workspace(blocks.size, proof.prefix, proof.kinds, proof.bound_table)
        self._shares: list[_Share] = []
        for model in models:
            fronts = self._room_for_children(max(8 * blocks.size, children // len(models)))
            kept = self._allocate(width // len(models), _INT64)
            workspace = _another(workspace) if self._shares else workspace
            progress = Progress(
                use_bound=disable not in ("bound", "all"),
                use_candidates=disable not in ("candidates", "all"),
                use_fronts=disable not in ("fronts", "all"),
                use_closing=disable not in ("closing", "all"),
                tolerance=search.tolerance / 2,
                nodes=0 if self._shares else 1,
            )
            tables = BeamTables(trail, layers, sets, *fronts, kept, corners)
            comparisons = Comparisons(nearness=nearness)
            self._shares.append(_Share(model, tables, workspace, progress, comparisons))
        self._earlier_nodes = search.nodes or 0

    @property
    def work(self) -> int:
        """About how many steps of a model would have taken as long."""
        made = sum(int(share.progress.made) for share in self._shares)
        nodes = sum(int(share.progress.nodes) for share in self._shares)
        return nodes * (self._proof.blocks.size // 2 + 20) + 20 * made

    @property
    def was_misled(self) -> bool:
        """Whether it gave up, because a cost depends on how a clock was rounded."""
        return any(share.progress.misled for share in self._shares)

    def run(self) -> bool:
        """True if the search is over."""
        search, shares = self._proof.search, self._shares
        for reason in self._alone() if len(shares) == 1 else self._together():
            if reason == MISLED:
                return search.proven
            if reason == DONE:
                break
            self._grow(reason)
        if search.proven or min(share.progress.cut_bound for share in shares) >= search.cutoff:
            return True
        offered = sum(share.comparisons.offered for share in shares)
        discarded = sum(share.comparisons.discarded for share in shares)
        self._proof.share_merged = discarded / max(offered, 1)
        return False

    def _alone(self) -> Iterator[int]:
        search, [share] = self._proof.search, self._shares
        for steps in search.slices():
            share.progress.cutoff = search.cutoff
            reason = continue_pass(*share.arguments, steps)
            self._report()
            yield reason

    def _together(self) -> Iterator[int]:
        shares, threads, first = self._shares, len(self._shares), self._shares[0]
        continue_pass(*first.arguments, 0)  # the threads begin from a placed root
        for share in shares:
            share.progress.layer_bound = first.progress.layer_bound
        each = self._proof.blocks.size + _LETTERS // (threads - 1)
        letters = self._allocate(2 * threads**2 * each, self._child)
        meetings = new_meetings(letters.reshape(2, threads, threads, each))
        parts = [Part(thread=thread, end=int(thread == 0)) for thread in range(threads)]
        while True:
            try:
                self._proof.search.together(lambda k: self._go_on(meetings, parts[k]), threads)
            finally:
                self._report()
            yield (reason := first.reason)
            for part, share in zip(parts, shares, strict=True) if reason == CHILDREN_FULL else ():
                expand_again(part, share.progress)

    def _go_on(self, meetings: Meetings, part: Part) -> None:
        """Until all threads stop for the same reason."""
        search, thread = self._proof.search, int(part.thread)
        share, progress = self._shares[thread], self._shares[thread].progress
        arguments = (*share.arguments, meetings, part)
        for steps in search.slices(thread):
            progress.cutoff = min(progress.cutoff, search.cutoff)
            while (reason := continue_shared_pass(*arguments, steps)) == WAITING:
                search.tick_in(thread)
                give_way()
            if reason != PAUSED:
                share.reason = reason
                return
            if not thread:
                self._report_bound()

    def _report(self) -> None:
        """Only while no kernel runs."""
        proof = self._proof
        if proof.search.root_bound is None:
            proof.raise_bound(self._shares[0].progress.root_bound, is_at_root=True)
        for share in self._shares:
            if share.progress.met_nan:
                raise Stop(Status.INVALID, NOT_A_NUMBER)
            if (best := share.progress.best) < proof.search.objective:
                proof.search.offer(share.workspace.best, best, proof.blocks)
                proof.order = share.workspace.best
        self._report_bound()

    def _report_bound(self) -> None:
        """The current layer's bound also covers what other threads are finding from it."""
        nodes, bound = self._earlier_nodes, self._shares[0].progress.layer_bound
        for share in self._shares:
            nodes, bound = nodes + int(share.progress.nodes), min(bound, share.progress.cut_bound)
        self._proof.search.nodes = nodes
        self._proof.raise_bound(bound)

    def _grow(self, reason: int) -> None:
        shares = self._shares
        if reason == TRAIL_FULL:
            tables, progress = shares[0].tables, shares[0].progress
            trail = self._allocate(2 * len(tables.trail) + tables.layers.shape[1], TRAIL)
            used = int(progress.first + progress.count)
            trail[:used] = tables.trail[:used]
            self._bytes -= tables.trail.nbytes
            for share in shares:
                share.tables = share.tables._replace(trail=trail)
        for share in shares if reason == CHILDREN_FULL else ():
            tables, progress = share.tables, share.progress
            self._bytes -= tables.children.nbytes + tables.buckets.nbytes
            children, buckets = self._room_for_children(3 * len(tables.children))
            share.tables = tables._replace(children=children, buckets=buckets)
            # The layer is expanded again, which saves a rehash.
            progress.expanded = progress.waited = progress.children = 0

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


def _workspace(
    size: int, prefix: tuple[int, ...], kinds: Ints, bound_table: BoundTable
) -> Workspace:
    placed, best, scratch = np.array(prefix, _INT64), np.empty(size, _INT64), np.empty(size, _INT64)
    chosen, lowest = np.empty(size, _INT64), np.empty(size, _INT64)
    return Workspace(placed, best, scratch, chosen, np.zeros(size), kinds, lowest, bound_table)


def _another(workspace: Workspace) -> Workspace:
    own: Workspace = Copier().copy(workspace._replace(bound_table=NO_BOUND_TABLE))
    return own._replace(bound_table=workspace.bound_table)


class Root(NamedTuple):
    """The node that a prefix leads to."""

    at: Point
    bound: float
    chosen: Ints  # the blocks that may come next


def root_of(blocks: Blocks, prefix: tuple[int, ...], kinds: Ints) -> Root:
    workspace = _workspace(blocks.size, prefix, kinds, NO_BOUND_TABLE)
    at, bound, count = open_root(blocks.model, workspace, blocks_but(blocks.size, prefix))
    return Root(at, bound, workspace.chosen[:count])
