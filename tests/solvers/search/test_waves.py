"""The relaxations on several threads give the very numbers of one thread."""

import numpy as np
import pytest

import solvers
from solvers.search.context import Search
from solvers.search.local import rounds
from solvers.search.relaxation import integer_clock, network, network_building, setups, waves
from solvers.search.tree import beam_pass, exact
from tests.solvers.search import test_relaxation, test_setup_relaxation
from tests.solvers.search.on_threads import in_python  # noqa: F401
from tests.solvers.search.test_choice_relaxations import Table, Tables, least, with_choices
from tests.solvers.search.test_relaxation import alone  # noqa: F401
from tests.solvers.search.test_setup_relaxation import tightened  # noqa: F401
from tests.support import calls_of

CHOICES = pytest.mark.parametrize("chooses", [False, True], ids=["plain", "choices"])


@pytest.fixture(autouse=True)
def always_threads(monkeypatch):
    monkeypatch.setattr(waves.Grid, "threads_for", lambda grid, search, arcs: search.threads.count)
    monkeypatch.setattr(network_building, "_NODES_A_CHUNK", 3)
    monkeypatch.setattr(waves, "_SHORTEST_CHUNK", 1)


@pytest.mark.parametrize("threads", [1, 2, 3, 32])
@pytest.mark.parametrize("gap", [1, 2, 5, 70])
def test_a_chunk_needs_all_that_lie_a_gap_or_more_away(threads, gap):
    grid = waves.Grid(150, 7, gap)
    _, cuts, needs, _ = waves.backward_wave(grid, threads, 5_000_000)
    assert (cuts[0], cuts[-1], needs[-1]) == (150 * 7, 0, len(needs) - 1)
    for chunk, need in enumerate(needs):
        highest_not_needed = cuts[need] - 1
        assert need == chunk or highest_not_needed // 7 < cuts[chunk + 1] // 7 + gap
    _, cuts, needs, _ = waves.forward_wave(grid, threads, 5_000_000)
    assert (cuts[0], cuts[-1]) == (0, 150)
    assert threads == 1 or (cuts[needs] > cuts[1:] - 1 - gap).all()


@pytest.mark.parametrize("threads", [1, 2, 32])
def test_a_thread_fetches_only_labels_that_are_finished(threads):
    wave, fetched = waves.backward_wave(waves.Grid(150, 7, 5), threads, 5_000_000), set()
    for chunk, need in enumerate(wave.needs):
        wave.marks.rows[0, 0] = chunk
        nodes = set(waves.newly_needed(wave, 0))
        assert nodes <= set(range(wave.cuts[need], 150 * 7))
        fetched |= nodes
    assert len(fetched) > 1000 if threads > 1 else not fetched


def stretched(model, factor):
    """With a greater gap."""
    times = {name: getattr(model, name) * factor for name in ("time", "ready", "setup")}
    costs = {name: getattr(model, name).repeat(factor, axis=-1) for name in ("cost", "closing")}
    return model._replace(**times, **costs)


def proven(model, seed, chooses, cores):
    exact.exact(search := with_choices(model, seed, chooses, chooses), cores=cores)
    assert search.proven
    return search.objective


@pytest.mark.usefixtures("in_python")
@CHOICES
def test_the_tables_with_setups(tightened, monkeypatch, chooses):  # noqa: F811
    count = 0
    for seed in range(10):
        monkeypatch.setattr(setups, "BYTES_AN_ARC", 13 if seed % 3 else 10**12)
        model = test_setup_relaxation.drawn(seed, 5)
        model = Tables(*stretched(model, 1 + seed % 4))
        tables = []
        for cores in (1, 2 + seed % 2):
            tightened.clear()
            value = proven(model, seed, chooses, cores)
            labels = [table.labels[["best", "second"]].tolist() for table in tightened]
            tables.append((labels, [table.successors.tolist() for table in tightened]))
        assert tables[0] == tables[1], seed
        assert value == pytest.approx(least(model, True), abs=1e-9), seed
        count += len(tightened)
    assert count > 1


@pytest.mark.usefixtures("in_python")
@CHOICES
def test_the_network_without_setups(alone, monkeypatch, chooses):  # noqa: F811
    networks, build = [], integer_clock.build_network

    def copied(*arguments):
        network = build(*arguments)
        networks.append([np.array(table).tolist() for table in network[:3]])
        return network

    monkeypatch.setattr(integer_clock, "build_network", copied)
    built = calls_of(monkeypatch, integer_clock, "build_network")
    for seed in range(30):
        model = Table(*test_relaxation.drawn_table(seed, 5))
        networks.clear()
        values = [proven(model, seed, chooses, cores) for cores in (1, 3)]
        assert values == pytest.approx([least(model, False)] * 2, abs=1e-9)
        assert networks[: len(networks) // 2] == networks[len(networks) // 2 :], seed
    assert len(built) > 4


def drawn_network(rng, size, blocks):
    """Its arcs lead to any of the next 40 nodes, and some nodes have none."""
    targets = [
        [t for t in range(node + 1, min(node + 41, size)) if rng.random() < share]
        for node, share in enumerate([1, *rng.choice([0, 0.05, 0.5], size - 1)])
    ]
    drawn = network.new_network(size, sum(map(len, targets)), np.empty(size, np.int64))
    drawn.first[1:] = np.cumsum([len(own) for own in targets])
    drawn.target[:] = np.concatenate(targets)
    drawn.nodes["cost"], drawn.nodes["closing"] = rng.random((2, size))
    drawn.nodes["block"] = [-1, *rng.integers(blocks, size=size - 1)]
    return drawn


@pytest.mark.filterwarnings("ignore:.*cores")
@pytest.mark.parametrize("threads", [2, 3, 8])
@pytest.mark.parametrize("longest_chunk", [1, 30, 400])
def test_overlapping_chunks_give_the_labels_of_one_thread(monkeypatch, threads, longest_chunk):
    monkeypatch.setattr(waves, "_LONGEST_CHUNK", longest_chunk)
    passes, rng = calls_of(monkeypatch, waves.Wave, "run"), np.random.default_rng(threads)
    drawn, multiplier = drawn_network(rng, 1500, 6), rng.random(6)
    search, found = Search(solvers.generate("weighted_tardiness", n=2), 0, None, None), []
    for cores in (1, threads):
        drawn.ahead["best"] = drawn.ahead["second"] = -1e9  # if it is read too early, it shows
        with search.on_cores(cores):
            value, path = drawn.cheapest(search, multiplier)
        found.append((value, path.tolist(), drawn.ahead[["best", "second", "key"]].tolist()))
    assert found[0] == found[1] and len(passes) == 1


def test_compiled_threads_give_the_nodes_of_one(monkeypatch):
    """The beam keeps one thread here, so only the passes could change the search."""
    monkeypatch.setattr(beam_pass, "_WIDTH_A_THREAD", 10**9)
    monkeypatch.setattr(rounds, "_ROUND", 10**15)
    passes = calls_of(monkeypatch, waves.Wave, "run")
    for setups_too, size in ((True, 20), (False, 50)):
        instance = solvers.generate("weighted_tardiness", n=size, setups=setups_too)
        passes.clear()
        one, two = (solvers.solve(instance, cores=cores) for cores in (1, 2))
        assert (one.status, one.nodes, one.sequence) == ("optimal", two.nodes, two.sequence)
        assert passes
