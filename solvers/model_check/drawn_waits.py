"""Fixed waits under which a model with waiting is enumerated like any other."""

import math
import random
from dataclasses import replace

import numpy as np

from solvers.domain.instance import Instance
from solvers.model.blocks import Blocks
from solvers.search import calls
from solvers.search.fixed_waits import Delayed
from solvers.search.points import restarted
from solvers.search.waiting import latest_end_of, wait_unit_of

_PROBES, _MOST_BLOCKS_PROBED = 8, 20


def with_drawn_waits(instance: Instance, blocks: Blocks, seed: float) -> Blocks:
    """Each block waits for a random clock, or for the cheapest of some. Equal jobs do the same."""
    model, unit = blocks.model, wait_unit_of(blocks.model)
    if not unit:
        return blocks
    first, latest = calls.origin(model, np.arange(blocks.size)), latest_end_of(model, blocks.size)
    floor, probes = np.full(blocks.size, -math.inf), _PROBES * (blocks.size <= _MOST_BLOCKS_PROBED)
    for block, job in enumerate(instance.jobs):
        rng = random.Random(f"{seed} {job[1:]}")
        span = (latest - first.clock) * rng.choice([0, 0.2, 0.6, 1 if probes else 0])
        clocks = [first.clock + span * rng.random() // unit * unit for _ in range(probes + 1)]
        costs = (calls.advance(model, block, restarted(first, clock)).cost for clock in clocks)
        floor[block] = min(zip(costs, clocks, strict=True))[1]
    return replace(blocks, model=Delayed(model, floor, unit, latest))
