"""Tables, statistics and figures against values worked out by hand."""

import math
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import harness
from harness.analysis.formatting import displayed
from harness.analysis.metrics import metric_table, recorded
from harness.analysis.paper_figures import load_printed
from harness.analysis.significance import holm
from harness.store.schema import RESULTS


def results(*rows, **columns):
    """Each row is (instance, algorithm, status, objective, seconds)."""
    table = pd.DataFrame(
        rows, columns=["instance_id", "algorithm", "status", "objective", "seconds"]
    )
    table = table.assign(
        **{"problem": "p", "params": "{}", "subtrees": 1, "job_count": 5} | columns
    )
    if "lower_bound" not in table:
        table["lower_bound"] = table["objective"].where(table["status"] == "optimal")
    return table.assign(**{name: math.nan for name in RESULTS.names if name not in table})


def errors(**by_algorithm):
    rows = [
        (str(k), name, "feasible", 100.0 + error, 1.0)
        for name, values in by_algorithm.items()
        for k, error in enumerate(values)
    ]
    return results(*rows)


MIXED = results(
    ("a", "exact", "optimal", 100.0, 1.0),
    ("a", "slow", "optimal", 100.0, 4.0),
    ("a", "greedy", "feasible", 110.0, 0.1),
    ("b", "exact", "optimal", 200.0, 2.0),
    ("b", "slow", "time_limit", 210.0, 10.0),
    ("b", "greedy", "error", None, 5.0),
    ("c", "exact", "time_limit", 50.0, 10.0),
    ("c", "slow", "time_limit", None, 10.0),
    ("c", "greedy", "feasible", 60.0, 0.3),
    n=[1] * 6 + [2] * 3,
)


def test_cells_count_what_they_cannot_average():
    cells = harness.cell_table(MIXED).set_index(["n", "setting"])
    wanted = ["runs", "solved", "at_limit", "failed", "error_mean", "seconds_mean", "unproven"]
    assert cells.loc[(1, "slow"), wanted].tolist() == [2, 1, 1, 0, 2.5, 7.0, 0]
    assert cells.loc[(1, "greedy"), wanted].tolist() == [2, 0, 0, 1, 10.0, 0.1, 0]
    assert cells.loc[(2, "greedy"), wanted].tolist() == [1, 0, 0, 0, 20.0, 0.3, 1]


def test_timeouts_and_unproven_references_are_marked():
    shown, notes = displayed(harness.summary_table(MIXED))
    shown = shown.set_index("algorithm")
    assert shown.loc["slow", ["seconds mean", "gap % mean"]].tolist() == ["≥8", "2.50‡†"]
    assert shown.loc["greedy", "gap % mean"] == "15*" and len(notes) == 4


def test_contradictions_of_both_kinds_are_found_and_rounding_is_not_one():
    table = results(
        ("a", "one", "optimal", 100.0, 1),
        ("a", "two", "optimal", 101.0, 1),
        ("b", "one", "feasible", 90.0, 1),
        ("b", "two", "time_limit", 99.0, 1),
        ("c", "one", "optimal", 100.0, 1),
        ("c", "two", "optimal", 100.00000001, 1),
        lower_bound=[100, 101, None, 95, 100, 100.00000001],
    )
    found = harness.contradictions(table)[["instance_id", "algorithm", "claim", "refuted by"]]
    assert found.to_numpy().tolist() == [
        ["a", "two", "optimal", "one"],
        ["b", "two", "lower bound", "one"],
    ]


def test_one_setting_under_two_limits_becomes_two():
    table = results(
        ("a", "x", "time_limit", 2.0, 1), ("a", "x", "optimal", 1.0, 5), time_limit=[1, 9]
    )
    assert harness.score(table)["setting"].tolist() == ["x(time_limit=1)", "x(time_limit=9)"]


def test_the_pooled_t():
    table = errors(best=[0, 0, 0], one=[4, 5, 6], other=[1, 2, 3])
    (row,) = harness.pooled_t_test(table, "one", "other").itertuples()
    assert row.t == pytest.approx(3 / math.sqrt(2 / 3))
    assert row.p == pytest.approx(0.0106558, abs=1e-6)  # Student's t with 4 degrees of freedom


def test_wilcoxon_holm_and_friedman():
    table = errors(a=[0] * 8, b=range(1, 9), c=range(2, 18, 2))
    tests = harness.wilcoxon_tests(table)
    assert tests["p"].tolist() == pytest.approx([2 / 2**8] * 3)
    assert tests["p Holm"].tolist() == pytest.approx([6 / 2**8] * 3)
    assert (tests["effect"] == -1).all() and tests["statement"][0] == "a is lower"
    assert holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])
    ranks = harness.friedman_ranks(table)
    assert ranks["mean rank"].tolist() == [1, 2, 3]
    assert ranks["p"][0] == pytest.approx(6 / 6**8)  # all eight agree on one of six orders
    many = harness.friedman_ranks(errors(a=[0] * 30, b=[1, 2] * 15, c=[2, 1] * 15))
    assert math.log(many["p"][0]) == pytest.approx(-45 / 2) and many["method"][0] == "chi-square"


@pytest.mark.parametrize(("instances", "algorithms"), [(2, 3), (5, 3), (3, 4), (2, 5)])
def test_friedman_agrees_with_enumeration(instances, algorithms, monkeypatch):
    values = np.random.default_rng(instances).integers(0, 4, (instances, algorithms))
    values[:, 0] += 2
    ranks = stats.rankdata(values, axis=1)
    spreads = np.sum(list(product(*map(permutations, ranks))), axis=1).var(axis=1)
    truth = (spreads >= ranks.sum(axis=0).var() - 1e-9).mean()
    table = errors(**dict(zip("abcde", values.T, strict=False)))
    counted = harness.friedman_ranks(table).iloc[0]
    assert (counted["p"], counted["method"]) == (pytest.approx(truth), "exact")
    monkeypatch.setattr("harness.analysis.friedman._MOST_SUMS", 0)
    shuffled = harness.friedman_ranks(table).iloc[0]
    assert (shuffled["p"], shuffled["method"]) == (pytest.approx(truth, abs=0.006), "permutation")
    assert harness.friedman_ranks(table[::-1])["p"][0] == shuffled["p"]


def test_the_bootstrap_is_near_the_normal_interval():
    row = harness.bootstrap_intervals(errors(a=[0] * 400, b=[1, 3] * 200)).iloc[1]
    assert (row["low"], row["high"]) == pytest.approx((2 - 0.098, 2 + 0.098), abs=0.015)


@pytest.mark.parametrize(("values", "words"), [([0] * 5, "every instance"), ([0], "too few")])
def test_ties_and_single_instances_get_words_and_no_nan(values, words):
    table = errors(a=values, b=values, c=values)
    tests = [harness.wilcoxon_tests, harness.friedman_ranks, harness.bootstrap_intervals]
    for answer in [*(test(table) for test in tests), harness.pooled_t_test(table, "a", "b")]:
        assert len(answer) and all(words in statement for statement in answer["statement"])
        assert "nan" not in str(answer.to_numpy().tolist()).lower()


def test_the_profile_keeps_unsolved_instances_in_the_denominator():
    data = harness.performance_profile(MIXED).data
    assert data.to_numpy().tolist() == [["exact", 1.0, 2 / 3], ["slow", 4.0, 1 / 3]]
    assert harness.solved_over_time(MIXED).data["solved"].tolist() == [1, 2, 1]


def test_the_incumbent_curve_follows_the_recorded_improvements():
    traces = {"incumbent_seconds": [[0.1, 1.0]], "incumbent_objectives": [[150.0, 100.0]]}
    data = harness.incumbent_over_time(results(("a", "x", "optimal", 100.0, 2.0), **traces)).data
    assert (data["error"] == (data["seconds"] < 1) * 50).all() and data["error"].nunique() == 2


def test_a_late_first_schedule_does_not_make_the_incumbent_curve_rise():
    table = results(
        *[(f"i{k}", "x", "optimal", 100.0, 4.0) for k in range(20)],
        incumbent_seconds=[[0.1]] * 19 + [[1.0, 3.0]],
        incumbent_objectives=[[100.0]] * 19 + [[200.0, 100.0]],
    )
    data = harness.incumbent_over_time(table).data
    assert data["seconds"].min() == 1 and data["error"].unique().tolist() == [5, 0]


def repeated(table, shares=(0.25, 0.75, -1), **changes):
    """Instance "0" gets three runs with the same mean. By default, none of them has that value."""
    is_first = table["instance_id"] == "0"
    first = table[is_first]
    runs = [
        first.assign(repeat=k, **{c: first[c] + share * by for c, by in changes.items()})
        for k, share in enumerate(shares)
    ]
    return pd.concat([*runs, table[~is_first].assign(repeat=0)], ignore_index=True)


def test_tests_and_intervals_average_the_runs_on_an_instance():
    once = errors(a=[3, 1, 4, 2], b=[2.5, 5, 9, 7], c=[6, 3, 5, 8], best=[0] * 4)
    several = pd.concat(
        repeated(part, objective={"a": 2, "b": -2}.get(name, 0))
        for name, part in once.groupby("algorithm")
    )
    for test in (
        harness.wilcoxon_tests,
        harness.friedman_ranks,
        lambda rows: harness.bootstrap_intervals(rows).drop(columns="runs"),
        lambda rows: harness.pooled_t_test(rows, "b", "a"),
        lambda rows: harness.gap_distribution(rows).data,
        lambda rows: harness.summary_table(rows)[["error_mean", "instance_count"]],
    ):
        pd.testing.assert_frame_equal(test(several), test(once))


def test_figures_of_time_average_the_runs_on_an_instance():
    times = [("0", "x", 2.0), ("0", "y", 6.0), ("1", "x", 8.0), ("1", "y", 4.0), ("2", "x", 1.0)]
    once = results(*[(i, name, "optimal", 1.0, seconds) for i, name, seconds in times])
    for figure in (
        harness.performance_profile,
        harness.solved_over_time,
        harness.time_against_size,
    ):
        pd.testing.assert_frame_equal(figure(repeated(once, seconds=1)).data, figure(once).data)


def test_each_instance_weighs_the_same_in_the_incumbent_curve():
    rows = [(i, "x", "optimal", 100.0, 2.0) for i in "0001"]
    objectives = [[110.0, 100.0]] * 3 + [[150.0, 100.0]]
    table = results(*rows, incumbent_seconds=[[0.1, 1.0]] * 4, incumbent_objectives=objectives)
    assert harness.incumbent_over_time(table).data["error"].max() == pytest.approx(30)


def test_tables_give_the_best_mean_and_deviation_over_repeats():
    once = errors(a=[2, 6], b=[0, 0])
    table = harness.summary_table(
        pd.concat([repeated(once[:2], (0, 1, -1), objective=2), once[2:]])
    )
    wanted = ["runs", "instance_count", "at_best", "error_best", "error_mean", "error_sd"]
    assert table.loc[0, wanted].tolist() == pytest.approx([4, 2, 1, 3, 4, 2])
    shown = displayed(table, detailed=True).table
    assert shown[["best known", "gap % sd"]].to_numpy().tolist() == [["1/4", "2"], ["2/2", "–"]]
    assert "gap % sd" not in displayed(harness.summary_table(once), detailed=True).table


def test_repeats_under_a_raised_limit_stay_one_setting():
    rows = [("a", "x", "feasible", 2.0, 0.1)] * 2
    assert set(harness.score(results(*rows, time_limit=[1, 9], repeat=[0, 1]))["setting"]) == {"x"}


def test_a_row_with_nothing_to_compare_with_has_no_gap():
    table = results(
        ("i1", "alone", "feasible", 5.0, 1),
        ("i1", "proof", "optimal", 3.0, 1),
        ("i2", "bound", "time_limit", 4.0, 1),
        instance_digest=["small", "large", "other"],
        lower_bound=[None, 3, 4],
    )
    by_path = table.assign(instance_path=table["instance_digest"], instance_digest=None)
    for rows in table, by_path:
        shown = displayed(harness.summary_table(rows)).table
        assert shown["gap % mean"].tolist() == ["–§", "0‡*", "0"]
        assert shown["best known"].tolist() == ["–", "1/1", "1/1"]


def test_the_only_schedule_ranks_first_and_more_runs_without_one_rank_later():
    found = {"a": [7.0], "b": [None]}, {"a": [7.0, None], "b": [None, None]}
    for objectives in found:
        rows = [
            (str(k), name, "time_limit", value, 1.0)
            for k in range(6)
            for name, values in objectives.items()
            for value in values
        ]
        assert harness.wilcoxon_tests(results(*rows))["statement"].tolist() == ["a is lower"]
        interval = harness.bootstrap_intervals(results(*rows)).iloc[0]
        assert interval["mean"] is None and "6 with nothing to compare" in interval["statement"]


def test_ranges_and_names_sort_as_numbers():
    order = ["-5--1", "1e-05-0.1", "0.05-0.1", "1-50", "1-100", "5-10", "50-100", "i2", "i10"]
    table = errors(a=[0] * 9, b=[1] * 9).assign(ready=sorted(order) * 2)
    assert harness.cell_table(table)["ready"][::2].tolist() == order
    assert harness.pooled_t_test(table, "a", "b")["ready"].tolist() == order


def test_only_grid_axes_make_cells():
    table = errors(a=[0, 0], b=[1, 2]).assign(**{"repeat": [0, 1] * 2, "metrics.k": [3, 4] * 2})
    older = table.drop(columns=["repeat", "metrics", "instance_path", "solver_cores"])
    assert len(harness.cell_table(table)) == len(harness.cell_table(older)) == 2
    assert harness.cell_table(table, by=["metrics.k"])["metrics.k"].tolist() == [3, 3, 4, 4]
    axis = table.assign(instance_id=["p/n=5/0", "p/n=5,repeat=1/0"] * 2)
    assert harness.cell_table(axis)["repeat"].tolist() == [0, 0, 1, 1]


def test_metrics_weigh_each_instance_the_same_and_leave_out_failures():
    rows = [(i, "x", "feasible", 1.0, 1) for i in "0012"] + [("3", "x", "error", None, 1)]
    texts = ['{"k": 1}', '{"k": 3}', '{"k": 10}', '{"k": null}', '{"k": 99}']
    table = metric_table(recorded(results(*rows, metrics=texts)))
    assert table.to_numpy().tolist() == [["p", "k", "x", 3, 6, 1, 10]]
    assert recorded(results(*rows, metrics=2.5)).empty


def test_speedup_estimates_are_capped_by_the_longest_recorded_subtree():
    table = results(
        ("a", "x", "optimal", 1.0, 100.0), subtrees=3, subtree_seconds=[[0, 50, 25, 25]]
    )
    estimates = harness.speedup_estimates(table)
    assert estimates["as recorded"].tolist() == [2, 2, 2]
    assert (estimates["split again"].between(2, estimates["cores"])).all()
    # Three pieces become 16, 64 and 256 in 2, 3 and 4 rounds; one more follows, each of 0.35 s.
    seconds = [3 * 0.35 + 100 / 16, 4 * 0.35 + 100 / 64, 5 * 0.35 + 100 / 256]
    assert (100 / estimates["split again"]).tolist() == pytest.approx(seconds)


def test_printed_figures_meet_their_cell_in_our_units():
    cell = {"experiment": "lv2024", "n": 15, "rate": "0.05-0.1", "ready": "50-100"}
    table = results(
        ("a", "bnb", "optimal", 100.0, 2.0), ("a", "dispatch", "feasible", 108.0, 1.0), **cell
    )
    both = harness.printed_comparison(table, "lv2024").set_index(["algorithm", "measure"])
    means = both[["printed_mean", "measured_mean"]]
    assert means.loc["dispatch", "error"].tolist() == pytest.approx([9.401, 8])
    assert means.loc["bnb", "seconds"].tolist() == pytest.approx([0.0171, 2])
    assert any("another machine" in note for note in load_printed("lv2024").notes)
