"""The beam on several threads, against enumeration and against one thread."""

import math
import threading

import pytest

import solvers
from solvers import Status
from solvers.search.context import Search
from solvers.search.tree import beam_pass, exact
from solvers.search.tree.beam import CHILDREN_FULL, TRAIL_FULL
from solvers.solving import execute
from tests.solvers.search.on_threads import EVERY_KIND, delay, in_python, with_scratch  # noqa: F401
from tests.solvers.search.test_relaxation import search_of
from tests.solvers.search.test_wide_model import algorithm, solve
from tests.support import at_most, calls_of, close

pytestmark = pytest.mark.filterwarnings("ignore:exact is given")
DENSE = {"problem": "weighted_deterioration", "rate": (2, 6), "dense": True}


@pytest.fixture
def shared(monkeypatch):
    """Every pass but the first has threads, which meet after every node."""
    monkeypatch.setattr(exact, "_FIRST_WIDTH", 1)
    for name, value in {"_WIDTH_A_THREAD": 1, "_WORK_A_THREAD": 1, "_LETTERS": 0}.items():
        monkeypatch.setattr(beam_pass, name, value)
    return calls_of(monkeypatch, beam_pass, "new_meetings")


@EVERY_KIND
@pytest.mark.usefixtures("in_python")
def test_it_proves_the_optimum_of_enumeration(shared, draw, optimum):
    for seed in range(40):
        result = solve(instance := draw(seed), "exact", cores=2 + seed % 2, disable="relaxation")
        assert result.objective == close(optimum(instance)), seed
        assert result.status == "optimal" or "no schedule has" in result.message, seed
    assert len(shared) > 15


def test_tables_grow_and_no_bound_is_ever_too_high(shared, monkeypatch):
    reasons, grow = set(), beam_pass.BeamPass._grow

    def watched(beam, reason):
        reasons.add(reason if len(beam._shares) > 1 else None)
        grow(beam, reason)

    monkeypatch.setattr(beam_pass.BeamPass, "_grow", watched)
    monkeypatch.setattr(beam_pass, "_LETTERS", 500)
    for seed in range(4):
        model, bounds = with_scratch(14, seed), []
        exact.exact(alone := search_of(model), "relaxation")
        search = search_of(model)
        search.observer = lambda each, bounds=bounds: bounds.append(each.bound)
        exact.exact(search, "relaxation", cores=3)
        assert search.proven and search.objective == close(alone.objective)
        assert at_most(max(bounds), alone.objective)
    assert {CHILDREN_FULL, TRAIL_FULL} <= reasons


def test_the_result_does_not_depend_on_which_thread_is_faster(monkeypatch):
    instance, results = solvers.generate("group_resource", n=800, m=80), []
    meetings = calls_of(monkeypatch, beam_pass, "new_meetings")
    for slow in range(3):
        delay(monkeypatch, slow)
        result = solvers.solve(instance, cores=2)
        results.append((result.status, result.sequence, result.nodes))
    assert results[0] == results[1] == results[2] and meetings
    assert result.status == "optimal" and result.objective == close(
        solvers.solve(instance).objective
    )


@pytest.mark.parametrize(
    ("end", "status"),
    [(KeyboardInterrupt, Status.TIME_LIMIT), (None, Status.MEMORY_LIMIT)],
    ids=["ctrl-c", "memory"],
)
def test_a_pass_that_is_cut_short_leaves_a_schedule_and_no_thread(monkeypatch, end, status):
    search = Search(solvers.generate(n=500, **DENSE), memory_limit=None if end else 8)
    meetings, before = calls_of(monkeypatch, beam_pass, "new_meetings"), threading.active_count()

    def interrupt(_):
        if end and meetings:
            raise end

    search.observer = interrupt
    result = execute(algorithm("exact"), search, {"cores": 2})
    assert result.status == status and meetings and threading.active_count() == before
    assert -math.inf < result.lower_bound < result.objective
