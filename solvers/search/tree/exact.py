"""`exact`: beam passes of growing width, until one cuts nothing."""

import numpy as np

from solvers.domain.parameters import Cores
from solvers.model.interchangeable import NO_KINDS, kinds_of
from solvers.model.interface import traits_of
from solvers.search.context import Search, Subtree
from solvers.search.evaluation import objective_of
from solvers.search.features import is_timed
from solvers.search.local.dispatch import best_start
from solvers.search.points import SAME_CLOCK
from solvers.search.relaxation.method import BoundingMethod, Proof
from solvers.search.relaxation.policy import RELAXATIONS
from solvers.search.tree.beam_pass import BeamPass, Rule, root_of
from solvers.search.tree.few_merges import DepthFirst
from solvers.search.tree.forced_prefix import beginning_with
from solvers.search.tree.incumbents import local_search_for

_FIRST_WIDTH = 8
_WIDENING = 8
#: Beyond this, even a first pass that tries every block may take longer than a relaxation.
_SMALL = 100


def exact(search: Search, disable: Rule = "nothing", cores: Cores = 1) -> None:
    """Prove an optimum; stopped early, it leaves the best schedule and a valid bound.

    `disable` switches one of its rules off, to measure or to cross-check it.
    """
    with search.on_cores(cores):
        _solve(search, disable)


def _solve(search: Search, disable: Rule) -> None:
    blocks, prefix = search.blocks, search.subtree.prefix
    has_waits = is_timed(blocks.model)
    if prefix and has_waits:
        blocks, prefix = beginning_with(prefix, blocks), ()
    hook = blocks.hooks.start_exact
    blocks, order = hook(search) if hook else (blocks, best_start(search, blocks))
    search.nodes, search.message = 0, blocks.restriction
    proof = Proof(
        search,
        blocks,
        prefix,
        order,
        NO_KINDS,
        lambda: root_of(blocks, prefix, NO_KINDS).at,
        _FIRST_WIDTH,
    )
    if disable == "nothing" and not search.subtree.prefix and _is_special_case(proof):
        return
    if search.split_at_root and _give_children_away(proof):
        return
    is_large = blocks.size > _SMALL and "candidates" not in traits_of(blocks.model).methods
    if (is_large or has_waits) and _relaxes(disable):
        each_child = 10 * blocks.step_work if has_waits else blocks.size / 4
        proof.work = int(proof.width * blocks.size**2 * each_child)
        proof.kinds = kinds_of(search.instance, blocks)
        proof.raise_bound(root_of(blocks, prefix, proof.kinds).bound, is_at_root=True)
    _prove(proof, disable)


def _is_special_case(proof: Proof) -> bool:
    search, blocks = proof.search, proof.blocks
    method = None if search.is_precompiling else blocks.hooks.special_case
    if (order := method(proof) if method else None) is None:
        return False
    search.offer(order, optimum := objective_of(blocks.model, order), blocks)
    proof.raise_bound(optimum, is_at_root=True)
    return True


def _relaxes(disable: Rule) -> bool:
    return disable not in ("bound", "relaxation", "all")


def _bounding_methods(proof: Proof, disable: Rule) -> list[BoundingMethod]:
    own = proof.blocks.hooks.bounding
    methods = [local_search_for(proof)] if own is None else [*own]
    methods += RELAXATIONS if _relaxes(disable) else ()
    methods += [DepthFirst] if disable == "nothing" else []
    return [method(proof) for method in methods]


def _prove(proof: Proof, disable: Rule) -> None:
    search = proof.search
    methods: list[BoundingMethod] = []
    nearness = min(SAME_CLOCK, search.tolerance / 2)
    while True:
        if proof.work:  # most searches are over before that
            methods = methods or _bounding_methods(proof, disable)
            if any(method.is_due() and method.run() for method in methods):
                return
        beam = BeamPass(proof, disable, nearness)
        is_over = beam.run()
        if not is_over and beam.was_misled:
            del beam  # its memory goes to the next
            nearness, beam = 0.0, BeamPass(proof, disable, 0.0)
            is_over = beam.run()
        if is_over:
            return
        work = beam.work
        del beam
        if proof.width == _FIRST_WIDTH:  # most searches are over before this would pay
            proof.kinds = kinds_of(search.instance, proof.blocks)
        proof.width, proof.work = _WIDENING * proof.width, _WIDENING * work


def _give_children_away(proof: Proof) -> bool:
    """Split at the first node that has a choice. False if none has."""
    search, blocks = proof.search, proof.blocks
    prefix: tuple[int, ...] = ()
    kinds = kinds_of(search.instance, blocks)
    while len(prefix) < blocks.size - 1:
        root = root_of(blocks, prefix, kinds)
        if not prefix:
            proof.raise_bound(root.bound, is_at_root=True)
        children = [(*prefix, block) for block in root.chosen.tolist()]
        if not children:
            break
        if len(children) > 1:
            bound = -np.inf if blocks.restriction else root.bound
            search.given_away += [Subtree(child, bound) for child in children]
            proof.raise_bound(np.inf)
            return True
        prefix = children[0]
    return False
