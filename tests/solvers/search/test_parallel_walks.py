"""`ils` on several threads."""

import math

import numpy as np
import pytest

import solvers
from solvers import Status
from solvers.search.context import Search
from solvers.search.evaluation import objective_of
from solvers.search.local import rounds
from solvers.search.local.ils import ils
from solvers.search.local.recombination import recombine
from solvers.search.timeline import new_timeline
from tests.solvers.search.on_threads import EVERY_KIND, Scratch, delay, in_python, with_scratch  # noqa: F401
from tests.solvers.search.test_relaxation import search_of
from tests.solvers.search.test_wide_model import algorithm, solve
from tests.support import calls_of, close


@pytest.fixture
def short_rounds(monkeypatch):
    monkeypatch.setattr(rounds, "_ROUND", 100)
    return calls_of(monkeypatch, rounds._Rounds, "_round")


def test_recombining_takes_the_gain_of_each_order():
    model = Scratch(np.ones(8), np.arange(1.0, 9), np.zeros(8))
    timeline = new_timeline(model, np.array([0, 1, 3, 2, 5, 4, 7, 6]))
    others = np.array([[1, 0, 2, 3, 5, 4, 7, 6], [2, 1, 0, 3, 4, 5, 7, 6]])
    value = recombine(model, timeline, others, np.empty(8, np.int64))
    assert timeline.order.tolist() == [0, 1, 2, 3, 4, 5, 7, 6]
    assert value == objective_of(model, timeline.order) == 2


def test_the_result_does_not_depend_on_which_thread_is_faster(monkeypatch):
    instance, results = solvers.generate("weighted_tardiness", n=150, setups=True), []
    shared = calls_of(monkeypatch, rounds._Rounds, "_round")
    for slow in range(3):
        delay(monkeypatch, slow)
        results.append(solvers.solve(instance, "ils", iterations=1500, cores=2).sequence)
    assert results[0] == results[1] == results[2] and len(shared) > 15


def test_each_thread_has_its_own_scratch(monkeypatch):
    ends = calls_of(monkeypatch, rounds._Rounds, "_round")
    ils(search := search_of(with_scratch(60)), iterations=1500, cores=2)
    values = [end.value for each in ends for end in each]
    assert len(values) > 3 and all(search.objective <= value < math.inf for value in values)


def test_the_iterations_are_those_of_all_threads_together(short_rounds, monkeypatch):
    made, deal_out = [], rounds._Rounds._deal_out_effort

    def watched(self):
        deal_out(self)
        made.append([int(each.walker.progress.iterations) for each in self._all])

    monkeypatch.setattr(rounds._Rounds, "_deal_out_effort", watched)
    ils(search_of(with_scratch(12)), iterations=100, cores=3)
    assert sorted(made[0]) == [33, 33, 34] and sum(made[-1]) < 10 and min(map(min, made)) == 0


@EVERY_KIND
@pytest.mark.usefixtures("in_python")
def test_every_kind_of_walk_finds_small_optima(short_rounds, draw, optimum):
    for seed in range(0, 24, 4):
        result = solve(instance := draw(seed), "ils", iterations=40, cores=3)
        assert result.status not in (Status.ERROR, Status.INVALID), result.message
        assert result.objective == close(optimum(instance)), seed
    assert len(short_rounds) > 12


def test_ctrl_c_keeps_the_best_order_of_all_threads(monkeypatch):
    search, seen = Search(solvers.generate("weighted_tardiness", n=300)), []
    deal_out = rounds._Rounds._deal_out_effort
    monkeypatch.setattr(
        rounds._Rounds, "_deal_out_effort", lambda self: (seen.append(self), deal_out(self))
    )

    def interrupt(_):
        if len(seen) == 4:
            raise KeyboardInterrupt

    search.observer = interrupt
    result = solvers.solving.execute(algorithm("ils"), search, {"cores": 2})
    assert (result.status, result.message) == (Status.TIME_LIMIT, "interrupted")
    assert result.objective == min(each.walker.value for each in seen[0]._all)
