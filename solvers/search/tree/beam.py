"""One pass of a beam search by layers. A pass that cuts nothing is a proof.

docs/proofs.md explains why the rules here cannot together cut every optimum.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, kernel, unsigned
from solvers.model.interface import Floats, Ints, Model
from solvers.search.calls import (
    advance,
    allowed,
    candidates,
    is_overtaken,
    is_worth_the_wait,
    objective,
    origin,
    settled,
    surcharges,
    tight_bound,
    waited,
)
from solvers.search.evaluation import run_through
from solvers.search.features import (
    follows_previous,
    has_precedence,
    has_state,
    is_stop,
    is_timed,
    untimed,
)
from solvers.search.orders import copy, keeps_precedence, waits_for
from solvers.search.points import Point, load, store
from solvers.search.relaxation.bound_table import BoundTable, end_of, place_of
from solvers.search.relaxation.corners import ahead_of, bound_of
from solvers.search.tree.fronts import (
    BeamTables,
    Comparisons,
    child_point,
    enters_front,
    hash_after,
    heap_push,
    heap_replace_worst,
    unpack,
    word_without,
)
from solvers.search.tree.layers import AT_A_TIME, Progress, change_layer
from solvers.search.tree.mail import Outbox, is_sent_away

#: Why a pass returned. `MISLED` means that merging nearly equal clocks has changed a cost.
PAUSED, DONE, CHILDREN_FULL, TRAIL_FULL, MISLED = range(5)


class Workspace(NamedTuple):
    prefix: Ints
    best: Ints
    remaining: Ints  # scratch, like the next two
    chosen: Ints
    surcharge: Floats
    kinds: Ints
    lowest: Ints  # scratch: the lowest remaining block of each kind
    bound_table: BoundTable


@kernel
def open_root(model: Model, workspace: Workspace, remaining: Ints) -> tuple[Point, float, int]:
    """The point and the bound after the prefix, and how many of `chosen` may come next."""
    at = _root(model, workspace)
    count = 0 if at.cost == np.inf else candidates(model, at, remaining, workspace.chosen)
    count = _filter_chosen(model, workspace, at, remaining, count)
    return at, _root_bound(model, at, remaining), count


@inlined
def _root(model: Model, workspace: Workspace) -> Point:
    return run_through(model, workspace.prefix, _origin(model, workspace))


@inlined
def _root_bound(model: Model, at: Point, remaining: Ints) -> float:
    return np.inf if at.cost == np.inf else tight_bound(model, at, remaining)


@inlined
def _origin(model: Model, workspace: Workspace) -> Point:
    for block in range(len(workspace.best)):
        workspace.remaining[block] = block
    return origin(model, workspace.remaining)


@kernel
def continue_pass(
    model: Model,
    tables: BeamTables,
    workspace: Workspace,
    progress: Progress,
    comparisons: Comparisons,
    steps: int,
) -> int:
    """Each layer is expanded into fronts, then its survivors are bounded and the best kept.

    The first call places the root, even with 0 `steps`.
    """
    if not progress.has_begun:
        _begin(model, tables, workspace, progress)
    while steps > 0:
        steps -= len(workspace.best)
        if progress.expanded < progress.count:
            if progress.children + len(workspace.best) > len(tables.children):
                return CHILDREN_FULL
            steps -= expand_next(model, tables, workspace, progress, comparisons, ())
        elif progress.bounded < progress.children:
            bound_child(model, tables, workspace, progress, progress.bounded)
            if progress.misled:
                return MISLED
            progress.bounded += 1
        elif progress.first + progress.count + progress.kept > len(tables.trail):
            return TRAIL_FULL
        else:
            steps -= AT_A_TIME
            if change_layer(model, tables, progress) and progress.count == 0:
                return DONE
    return PAUSED


@compiled
def _begin(model: Model, tables: BeamTables, workspace: Workspace, progress: Progress) -> None:
    """The first layer has only the root, whose set is given."""
    at = _root(model, workspace)
    remaining = workspace.remaining[: unpack(tables.sets[0, 0], -1, workspace.remaining)]
    if progress.use_bound:
        progress.root_bound = _root_bound(model, at, remaining)
    node, link = tables.layers[0, 0], tables.trail[0]
    store(node, at)
    node["bound"] = progress.layer_bound = progress.root_bound
    link["parent"], link["block"] = -1, at.previous
    progress.has_begun = True


@inlined
def expand_next(
    model: Model,
    tables: BeamTables,
    workspace: Workspace,
    progress: Progress,
    comparisons: Comparisons,
    outboxes: tuple[Outbox, ...],
) -> int:
    """Returns about how many steps it took."""
    steps = _expand(model, tables, workspace, progress, comparisons, outboxes)
    progress.waited = progress.waited + 1 if is_timed(model) else 0
    progress.expanded += progress.waited == 0
    return steps


@inlined
def admit(model: Model, tables: BeamTables, progress: Progress, comparisons: Comparisons) -> None:
    """Keep the child that stands behind the last one, unless its front dominates it."""
    new = tables.children[progress.children]["bucket"] = progress.children
    side = progress.depth & 1
    if not progress.use_fronts or enters_front(model, tables, side, new, comparisons):
        progress.children += 1


@compiled
def _expand(
    model: Model,
    tables: BeamTables,
    workspace: Workspace,
    progress: Progress,
    comparisons: Comparisons,
    outboxes: tuple[Outbox, ...],
) -> int:
    """The children of a node after one wait. It sets `waited` to -1 if that wait is too long."""
    compared = comparisons.made
    place, side = progress.expanded, progress.depth & 1
    node = tables.layers[side, place]
    unwaited = _point(tables, workspace, progress, place)
    at = waited(model, unwaited, progress.waited)
    if node["bound"] >= progress.cutoff or (is_timed(model) and at.cost == np.inf):
        progress.waited = -1
        return 0
    remaining = workspace.remaining[: unpack(tables.sets[side, place], -1, workspace.remaining)]
    bound_table = workspace.bound_table
    has_table, multiplier_sum = len(bound_table.multiplier) > 0, -bound_table.rounding
    has_corners = has_state(model) and len(tables.corners) > 0
    if has_table:  # the node's bound may be the table's, to which no surcharge applies
        for index in range(len(remaining)):
            multiplier_sum += bound_table.multiplier[remaining[index]]
    elif not has_corners:
        surcharges(model, at.clock, remaining, workspace.surcharge)
    is_bounded = is_timed(model) and progress.waited > 0 and progress.use_bound
    if (
        is_bounded
        and _wait_bound(model, bound_table, at, remaining, multiplier_sum) >= progress.cutoff
    ):
        progress.waited = -1
        return 0
    if progress.use_candidates:
        count = candidates(model, at, remaining, workspace.chosen)
    else:
        count = allowed(model, remaining, workspace.chosen)
    if follows_previous(model) and len(bound_table.successors):
        count = _along_arcs(model, bound_table, at, workspace.chosen, count)
    for index in range(_filter_chosen(model, workspace, at, remaining, count)):
        block = workspace.chosen[index]
        bound = node["bound"] + workspace.surcharge[block]
        if bound >= progress.cutoff:
            continue
        after = advance(untimed(model), block, at)
        if not after.cost < np.inf:
            progress.met_nan |= after.cost != np.inf
            continue
        if not is_worth_the_wait(model, after, progress.waited):
            continue
        if has_table and not after.has_stopped:
            from_table = _table_bound(model, bound_table, tables.sets[side, place], after)
            bound = max(bound, multiplier_sum + from_table)
        elif has_corners:
            corner = tables.corners[word_without(tables.sets[side, place], 0, block)]
            bound = max(bound, bound_of(after, ahead_of(corner, after)))
        if bound >= progress.cutoff:
            continue
        child = tables.children[progress.children]
        store(child, after)
        child["bound"], child["parent"], child["block"] = bound, place, block
        child["hash"] = hash_after(model, node["hash"], unwaited, after)
        if not is_sent_away(outboxes, child):
            admit(model, tables, progress, comparisons)
    progress.made += count
    return count * (len(remaining) if has_precedence(model) else 4) + comparisons.made - compared


@inlined
def _wait_bound(model: Model, table: BoundTable, at: Point, remaining: Ints, shift: float) -> Any:
    """A bound for this wait and all longer ones. `shift` is the sum of the multipliers."""
    lowest = tight_bound(untimed(model), at, remaining)
    if len(table.multiplier):
        label = table.labels[end_of(table, at.clock), at.previous]
        lowest = max(lowest, at.cost + shift + label["best"])
    return lowest


@inlined
def _along_arcs(model: Model, bound_table: BoundTable, at: Point, chosen: Ints, count: int) -> int:
    """Keep in `chosen` the blocks to which the relaxation still has an arc; return how many."""
    end, kept = end_of(bound_table, at.clock), 0
    words = bound_table.successors[end, at.previous if end else 0]
    for index in range(count):
        chosen[unsigned(kept)] = block = unsigned(chosen[index])
        kept += (words[block >> 6] >> (block & 63) & 1) | is_stop(model, block)
    return kept


@inlined
def _table_bound(model: Model, bound_table: BoundTable, before: Ints, at: Point) -> Any:
    """A bound, less the multipliers of the set `before` the last block was placed."""
    if follows_previous(model):
        end = end_of(bound_table, at.clock)
        if not 0 < end < len(bound_table.labels):  # beyond the horizon
            return np.inf
        label = bound_table.labels[end, at.previous]
    else:
        place = place_of(bound_table, at.position, at.clock)
        if place < 0:
            return -np.inf
        label = bound_table.labels[at.position, int(place)]
    key = np.int64(label["key"])
    may_follow = key < 0 or (key != at.previous and before[key >> 6] >> (key & 63) & 1)
    onward = label["best"] if may_follow else label["second"]
    return at.cost - bound_table.multiplier[at.previous] + onward


@inlined
def _point(tables: BeamTables, workspace: Workspace, progress: Progress, place: int) -> Point:
    previous: Any = np.int64(tables.trail[progress.first + place]["block"])
    position = len(workspace.prefix) + progress.depth
    return load(tables.layers[progress.depth & 1, place], position, previous)


@compiled
def _filter_chosen(
    model: Model, workspace: Workspace, at: Point, remaining: Ints, count: int
) -> int:
    """Drop from `chosen` what has to wait, and let the lowest block of a kind stand for all."""
    if not has_precedence(model) and not len(workspace.kinds):
        return count
    for index in range(len(remaining) - 1 if len(workspace.kinds) else -1, -1, -1):
        workspace.lowest[workspace.kinds[remaining[index]]] = remaining[index]
    kept = 0
    for index in range(count):
        block = workspace.chosen[index]
        if len(workspace.kinds):
            kind = workspace.kinds[block]
            block, workspace.lowest[kind] = workspace.lowest[kind], -1
        if block < 0 or waits_for(model, block, remaining):
            continue
        if not is_overtaken(model, at, block, remaining):
            workspace.chosen[kept] = block
            kept += 1
    return kept


@compiled
def bound_child(
    model: Model, tables: BeamTables, workspace: Workspace, progress: Progress, index: int
) -> None:
    """Bound a child, and prune it, complete it, or let it compete for the next layer."""
    child = tables.children[index]
    if child["block"] < 0:
        return
    full = progress.kept == len(tables.kept)
    worst = tables.children[tables.kept[0]]["bound"] if full else np.inf
    if child["bound"] < worst:  # else what it inherited already rules it out of the layer
        progress.nodes += 1
        at = child_point(child, len(workspace.prefix) + progress.depth + 1)
        words = tables.sets[progress.depth & 1, child["parent"]]
        remaining = workspace.remaining[: unpack(words, child["block"], workspace.remaining)]
        closes = len(remaining) == 0 or (progress.use_closing and settled(model, at, remaining))
        if at.has_stopped or (closes and keeps_precedence(model, remaining)):
            value = objective(model, run_through(untimed(model), remaining, at))
            progress.met_nan |= value != value
            if value < progress.cutoff:
                _complete(model, tables, workspace, progress, child, remaining)
                # With waits, clocks are never merged, and the two values differ only by rounding.
                progress.misled = value < progress.cutoff and not is_timed(model)
            return
        if progress.use_bound:
            child["bound"] = max(child["bound"], tight_bound(untimed(model), at, remaining))
    if child["bound"] >= progress.cutoff:
        return
    progress.next_bound = min(progress.next_bound, child["bound"])
    if not full:
        heap_push(tables, progress.kept, index)
        progress.kept += 1
        return
    progress.cut_bound = min(progress.cut_bound, max(worst, child["bound"]))
    if child["bound"] < worst:
        heap_replace_worst(tables, index)


@compiled
def _complete(
    model: Model,
    tables: BeamTables,
    workspace: Workspace,
    progress: Progress,
    child: Any,
    remaining: Ints,
) -> None:
    """Evaluate the child's schedule again, as merged clocks may have made it look cheaper."""
    order = workspace.chosen
    position, place = len(order) - len(remaining) - 1, progress.first + child["parent"]
    copy(workspace.prefix, order)
    copy(remaining, order[position + 1 :])
    order[position] = child["block"]
    while tables.trail[place]["parent"] >= 0:
        position -= 1
        order[position], place = tables.trail[place]["block"], tables.trail[place]["parent"]
    value = objective(model, run_through(model, order, _origin(model, workspace)))
    if value < progress.cutoff:
        progress.best, progress.cutoff = value, value - progress.tolerance * abs(value)
        copy(order, workspace.best)
