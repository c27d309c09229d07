"""Building a network drops no arc of a path that may beat the incumbent."""

from functools import cache

import numpy as np
import pytest

from solvers.search.relaxation import integer_clock, network_building
from solvers.search.tree import exact
from tests.solvers.search.on_threads import in_python  # noqa: F401
from tests.solvers.search.test_choice_relaxations import Table, with_choices
from tests.solvers.search.test_relaxation import alone, drawn_table  # noqa: F401


def cheap_paths(network, multiplier, cutoff):
    """By enumeration: the nodes of each path that costs less than `cutoff`."""
    nodes, found = network.nodes.tolist(), set()
    targets = [own.tolist() for own in np.split(network.target, network.first[1:-1])]
    own = [0.0, *(cost - multiplier[block] for cost, _, block in nodes[1:])]

    @cache
    def least_after(index):
        return min([nodes[index][1], *(own[each] + least_after(each) for each in targets[index])])

    def go_on(path, value):
        if value + nodes[path[-1]][1] < cutoff:
            found.add(tuple(nodes[index] for index in path))
        for target in targets[path[-1]]:
            returns = len(path) > 1 and nodes[target][2] == nodes[path[-2]][2]
            if not returns and value + own[target] + least_after(target) < cutoff:
                go_on([*path, target], value + own[target])

    go_on([0], 0.0)
    return found


def keep_all_arcs(inputs, found, cutoff, wave, thread, until):
    wave.marks.rows[thread, 0] = until


@pytest.mark.usefixtures("in_python", "alone")
@pytest.mark.parametrize(("waits", "rejects"), [(False, False), (False, True), (True, False)])
def test_the_cheap_paths_are_the_same_with_fewer_arcs(monkeypatch, waits, rejects):
    build, dropped, paths = network_building.build_network, [], []

    def compared(search, lattice, steps, multiplier, cutoff, *rest):
        for limit in cutoff + np.array([0.0, 1.37, 5.37]):
            small = build(search, lattice, steps, multiplier, limit, *rest)
            with monkeypatch.context() as patch:
                patch.setattr(network_building, "_drop_arcs", keep_all_arcs)
                whole = build(search, lattice, steps, multiplier, limit, *rest)
            one, other = (cheap_paths(each, multiplier, limit - 1e-9) for each in (small, whole))
            assert one == other
            paths.append(len(one))
            dropped.append(whole.first[-1] - small.first[-1])
        return build(search, lattice, steps, multiplier, cutoff, *rest)

    monkeypatch.setattr(integer_clock, "build_network", compared)
    for seed in range(30):
        exact.exact(with_choices(Table(*drawn_table(seed, 5)), seed, rejects, waits))
    assert sum(paths) > 20 and sum(dropped) > 20 and min(dropped) >= 0
