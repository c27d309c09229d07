"""Every bound and rule of the models, at every node of small trees."""

from itertools import permutations

import numpy as np
import pytest

from solvers import registry
from solvers.compiler.jit import kernel
from solvers.domain.checking import checked
from solvers.search.calls import bound, candidates, origin, settled, surcharges, tight_bound
from solvers.search.context import Search
from solvers.search.evaluation import run_through
from tests.support import HARD, at_most, tied


@kernel
def inspect(model, prefix, remaining, chosen, extra):
    at = run_through(model, prefix, origin(model, chosen))
    bounds = bound(model, at, remaining), tight_bound(model, at, remaining)
    surcharges(model, at.clock, remaining, extra)
    return bounds, settled(model, at, remaining), candidates(model, at, remaining, chosen)


@pytest.mark.parametrize("problem", HARD)
def test_no_bound_or_rule_cuts_off_the_best_completion(problem):
    definition, inspected = registry.problem(problem), set()
    for seed in range(150):
        instance = tied(
            problem,
            seed,
            jobs=5 if seed % 2 else 7 - 3 * ("group" not in problem),
            groups=4,
            agreeable=True,
        )
        search = Search(instance)
        blocks, jobs = search.blocks, {job.id: job for job in instance.jobs}
        owner = {job.id: group for group in instance.groups for job in group.jobs}
        members = [blocks.sequence(np.array([block])) for block in range(blocks.size)]
        members = [
            owner[ids[0]]._replace(jobs=[jobs[name] for name in ids]) if owner else jobs[ids[0]]
            for ids in members
        ]
        best, whole = {}, {}
        for order in permutations(range(blocks.size)):
            waits = [0.0] * len(order) if definition.waiting else None
            in_order = [members[block] for block in order]
            whole[order] = checked(definition.check, instance, in_order, waits).objective
            for depth in range(blocks.size + 1):
                best[order[:depth]] = min(best.get(order[:depth], np.inf), whole[order])
        for prefix, value in best.items():
            remaining = sorted(set(range(blocks.size)) - set(prefix))
            if not remaining or value >= search.ceiling:
                continue
            inspected.add(seed)
            chosen, extra = np.arange(blocks.size), np.zeros(blocks.size)
            node = np.array(prefix, np.int64), np.array(remaining)
            bounds, is_settled, count = inspect(blocks.model, *node, chosen, extra)
            assert at_most(max(bounds), value)
            assert all(at_most(bounds[1] + extra[b], best[(*prefix, b)]) for b in remaining)
            assert not is_settled or at_most(whole[(*prefix, *remaining)], value)
            assert at_most(min(best[(*prefix, block)] for block in chosen[:count]), value)
    assert len(inspected) > 100
