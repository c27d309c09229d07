"""One pass of a beam search by layers. A pass that cuts nothing is a proof.

docs/proofs.md explains why the rules here cannot together cut every optimum.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.domain.result import TOLERANCE
from solvers.model.interface import Floats, Ints, Model
from solvers.model.jit import compiled, kernel
from solvers.search.timeline import advance, copy, run_through
from solvers.search.tree.fronts import (
    Store,
    block_hash,
    clear_fronts,
    enters_front,
    heap_push,
    heap_replace_worst,
    unpack,
    word_without,
)

#: Why `sweep` returned.
PAUSED, DONE, CHILDREN_FULL, TRAIL_FULL = range(4)


class Paths(NamedTuple):
    prefix: Ints
    best: Ints
    remaining: Ints  # scratch, like the next two
    chosen: Ints
    surcharge: Floats


@kernel
def open_root(model: Model, paths: Paths, remaining: Ints) -> tuple[float, float, float, int]:
    """The clock, cost and bound after the prefix, and how many candidates `paths.chosen` has."""
    for block in range(len(paths.best)):
        paths.remaining[block] = block
    clock, cost = run_through(model, paths.prefix, model.start(paths.remaining), 0.0)
    bound = cost + model.tight_bound(clock, remaining)
    return clock, cost, bound, model.candidates(clock, remaining, paths.chosen)


@kernel
def sweep(model: Model, store: Store, paths: Paths, state: Any, steps: int) -> int:
    """Each layer is expanded into fronts, then its survivors are bounded and the best kept."""
    while steps > 0:
        steps -= len(paths.best)
        if state.expanded < state.count:
            if state.children + len(paths.best) > len(store.children):
                return CHILDREN_FULL
            steps -= _expand(model, store, paths, state)
            state.expanded += 1
        elif state.bounded < state.children:
            _assess(model, store, paths, state, state.bounded)
            state.bounded += 1
        elif state.first + state.count + state.kept > len(store.trail):
            return TRAIL_FULL
        else:
            _next_layer(store, state)
            if state.count == 0:
                return DONE
    return PAUSED


@compiled
def _expand(model: Model, store: Store, paths: Paths, state: Any) -> int:
    place, side = state.expanded, state.depth & 1
    node = store.layers[side, place]
    if node["bound"] >= state.cutoff:
        return 0
    blocks = paths.remaining[: unpack(store.sets[side, place], -1, paths.remaining)]
    model.surcharges(node["clock"], blocks, paths.surcharge)
    if state.use_candidates:
        blocks = paths.chosen[: model.candidates(node["clock"], blocks, paths.chosen)]
    else:
        blocks = paths.chosen[: model.allowed(blocks, paths.chosen)]
    for index in range(len(blocks)):
        block = blocks[index]
        bound = node["bound"] + paths.surcharge[block]
        if bound >= state.cutoff:
            continue
        clock, cost = advance(model, block, node["clock"], node["cost"])
        child = store.children[state.children]
        child["clock"], child["cost"], child["bound"] = clock, cost, bound
        child["parent"], child["block"] = place, block
        child["hash"] = node["hash"] ^ block_hash(block)
        if not state.use_fronts or enters_front(model, store, store.sets[side], state.children):
            state.children += 1
    return 4 * len(blocks)


@compiled
def _assess(model: Model, store: Store, paths: Paths, state: Any, index: int) -> None:
    """Bound a child, and prune it, complete it, or let it compete for the next layer."""
    child = store.children[index]
    if child["block"] < 0:
        return
    full = state.kept == len(store.kept)
    worst = store.children[store.kept[0]]["bound"] if full else np.inf
    if child["bound"] < worst:  # else what it inherited already rules it out of the layer
        state.nodes += 1
        clock = child["clock"]
        words = store.sets[state.depth & 1, child["parent"]]
        remaining = paths.remaining[: unpack(words, child["block"], paths.remaining)]
        if len(remaining) == 0 or (state.use_closing and model.settled(clock, remaining)):
            _complete(model, store, paths, state, index, remaining)
            return
        if state.use_bound:
            bound = child["cost"] + model.tight_bound(clock, remaining)
            child["bound"] = max(child["bound"], bound)
    if child["bound"] >= state.cutoff:
        return
    if not full:
        heap_push(store, state.kept, index)
        state.kept += 1
        return
    state.cut_bound = min(state.cut_bound, max(worst, child["bound"]))
    if child["bound"] < worst:
        heap_replace_worst(store, index)


@compiled
def _complete(
    model: Model, store: Store, paths: Paths, state: Any, index: int, remaining: Ints
) -> None:
    child = store.children[index]
    clock, cost = run_through(model, remaining, child["clock"], child["cost"])
    objective = cost + model.finish(clock)
    if objective >= state.cutoff:
        return
    state.best, state.cutoff = objective, objective - TOLERANCE / 2 * abs(objective)
    position, place = len(paths.best) - len(remaining) - 1, state.first + child["parent"]
    copy(paths.prefix, paths.best)
    copy(remaining, paths.best[position + 1 :])
    paths.best[position] = child["block"]
    while store.trail[place]["parent"] >= 0:
        position -= 1
        paths.best[position], place = store.trail[place]["block"], store.trail[place]["parent"]


@compiled
def _next_layer(store: Store, state: Any) -> None:
    clear_fronts(store, state.children)
    side, first = state.depth & 1, state.first + state.count
    state.layer_bound = np.inf
    for place in range(state.kept):
        child = store.children[store.kept[place]]
        link, node = store.trail[first + place], store.layers[1 - side, place]
        link["parent"], link["block"] = state.first + child["parent"], child["block"]
        node["clock"], node["cost"] = child["clock"], child["cost"]
        node["bound"], node["hash"] = child["bound"], child["hash"]
        words = store.sets[side, child["parent"]]
        for word in range(len(words)):
            store.sets[1 - side, place, word] = word_without(words, word, child["block"])
        state.layer_bound = min(state.layer_bound, child["bound"])
    state.first, state.count, state.depth = first, state.kept, state.depth + 1
    state.expanded = state.children = state.bounded = state.kept = 0
