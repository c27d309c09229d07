"""Merging the parts of a split search, without Ray."""

import solvers
from harness.execution.driver.splitting import SplitSearch
from harness.execution.protocol import Outcome
from solvers.search.context import ROOT, Subtree

LEFT, RIGHT = Subtree((0,), 50.0), Subtree((1,), 60.0)
INSTANCE = solvers.generate("weighted_deterioration", n=2)


def after_left_is_done(time_limit=None):
    split = SplitSearch(time_limit, INSTANCE, 0.0)
    root = Outcome("feasible", 100.0, 100.0, ["a", "b"], 1, 1.0, incumbents=((0.1, 100.0),))
    left = Outcome("feasible", 90.0, 90.0, ["b", "a"], 7, 2.0)
    assert split.hear(ROOT, root._replace(given_away=(LEFT, RIGHT))) == [LEFT, RIGHT]
    split.finish(ROOT, root)
    split.start(LEFT)
    split.hear(LEFT, left)
    split.finish(LEFT, left)
    return split


def finished_with(outcome):
    split = after_left_is_done()
    assert not split.over
    split.start(RIGHT)
    split.hear(RIGHT, outcome)
    split.finish(RIGHT, outcome)
    assert split.over
    return split.merged()[0]


def test_optimal_once_every_part_has_finished():
    merged = finished_with(Outcome("feasible", lower_bound=90.0, nodes=2, seconds=0.5))
    assert merged[:6] == ("optimal", 90.0, 90.0, ["b", "a"], 10, 3.5)


def test_a_part_at_the_limit_gives_the_global_bound():
    assert finished_with(Outcome("time_limit", lower_bound=70.0))[:3] == ("time_limit", 90.0, 70.0)


def test_a_lost_part_never_yields_optimal():
    assert finished_with(Outcome("error", message="its node died"))[:3] == ("error", 90.0, 60.0)


def test_a_part_that_never_started_keeps_its_parents_bound():
    split = after_left_is_done(time_limit=3.0)
    assert split.over
    assert split.merged()[0][:3] == ("time_limit", 90.0, 60.0)


def test_running_parts_share_what_is_left_of_the_limit():
    split = SplitSearch(10.0, INSTANCE, 0.0)
    split.hear(ROOT, Outcome("time_limit", seconds=2.0, given_away=(LEFT,)))
    split.start(LEFT)
    assert (split.seconds_allowed(ROOT), split.seconds_allowed(LEFT)) == (6.0, 4.0)


def test_a_part_lost_after_the_time_ran_out_still_ends_the_search():
    split = after_left_is_done(time_limit=5.0)
    split.start(RIGHT)
    split.clock(RIGHT, 2.5)
    split.abandon(RIGHT)
    assert split.over and split.merged()[0].status == "time_limit"
