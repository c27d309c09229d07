"""Described tables, against values that are computed by hand."""

import csv
import io
import json
import re
from functools import partial

import pandas as pd
import pytest

import harness
from harness.calling.overrides import as_overrides
from solvers import InputError
from tests.harness.composing import compose_jobs
from tests.support import ROOT

#: (n, spread, optimum) of four instances.
INSTANCES = [(10, "1-5", 100), (10, "10-50", 200), (20, "1-5", 400), (20, "10-50", 50)]
FIRST, SECOND = ({"algorithm": "bnb", "params": {"bounds": b}} for b in ("first", "second"))


def setting(algorithm, params, **columns):
    """Its rows on the four instances. A list has a value for each of them."""
    rows = pd.DataFrame(INSTANCES, columns=["n", "spread", "objective"])
    usual = {"status": "optimal", "lower_bound": float("nan"), "nodes": None, "metrics": "{}"}
    usual |= {"seconds": 9.0, "cpu_seconds": 1.0, "root_bound": float("nan")}
    rows = rows.assign(problem="p", instance_id=list("abcd"), algorithm=algorithm)
    return rows.assign(params=json.dumps(params), **usual | columns)


def results(*more):
    moves = [json.dumps({"moves": count}) for count in (1, 2, 3, 8)]
    parts = [
        setting("bnb", FIRST["params"], nodes=[10, 30, 1000, 3000], root_bound=[90, 100, 400, 49]),
        setting("bnb", SECOND["params"], nodes=[20, 20, 700, 900], cpu_seconds=[1, 2, 3, 5]),
        setting("rule", {}, status="feasible", objective=[110, 200, 420, 60], metrics=moves),
    ]
    return pd.concat([*parts, *more], ignore_index=True)


def cells(*more, **description):
    """The body of the table, from its Markdown."""
    text = harness.paper_table(results(*more), **{"rows": "n"} | description).markdown()
    lines = [line for line in text.splitlines() if line.startswith("|")][2:]
    return [line[2:-2].replace(r"\*", "∗").split(" | ") for line in lines]


@pytest.mark.parametrize(
    ("column", "measure", "expected"),
    [
        (FIRST, "nodes_mean", [20, 2000]),
        (FIRST, "nodes_max", [30, 3000]),
        (FIRST, "nodes_min", [10, 1000]),
        (FIRST, "nodes_sd", [200**0.5, 2e6**0.5]),
        (FIRST, "root_gap_mean", [30, 1]),
        (FIRST, "solved", [2, 2]),
        (SECOND, "cpu_mean", [1.5, 4]),
        (SECOND, "cpu_ms_max", [2000, 5000]),
        (SECOND, "seconds_mean", [9, 9]),
        ("rule", "gap_mean", [5, 12.5]),  # though the table has no column with the optima
        ("rule", "error_max", [10, 20]),
        ("rule", "ratio_mean", [1.05, 1.125]),
        ("rule", "objective_mean", [155, 240]),
        ("rule", "metrics.moves_mean", [1.5, 5.5]),
        ("rule", "best_known", [1, 0]),
        ("rule", "solved", [0, 0]),
        # The gaps are (10, 0) and (5, 20), against zeros.
        ({"algorithm": "rule", "against": FIRST}, "t", [1, 12.5 / 7.5]),
    ],
)
def test_each_measure(column, measure, expected):
    data = harness.paper_table(results(), rows="n", columns=[column], measures=measure).data
    assert data["n"].tolist() == [10, 20] and data.iloc[:, 1].tolist() == pytest.approx(expected)


def test_decimals_the_average_and_the_best_values():
    measures = ["nodes_mean", "nodes_max", "cpu_mean", "solved"]
    keys = {"decimals": {"nodes": 1, "cpu": 2}, "average": True, "bold": ["nodes", "cpu_mean"]}
    assert [" ".join(row) for row in cells(columns=[FIRST, SECOND], measures=measures, **keys)] == [
        "10 **20.0** 30 **1.00** 2/2 **20.0** **20** 1.50 2/2",
        "20 2,000.0 3,000 **1.00** 2/2 **800.0** **900** 4.00 2/2",
        "Average 1,010.0 1,515 **1.00** 4/4 **410.0** **460** 2.75 4/4",
    ]


def test_the_highest_count_is_the_best():
    shown = cells(columns=[FIRST, "rule"], measures="best_known", bold=True)
    assert shown == [["10", "**2/2**", "1/2"], ["20", "**2/2**", "0/2"]]


def test_a_stopped_solve_keeps_its_marks_and_is_not_the_best():
    """The last solve was killed, so it has neither CPU time nor a root bound."""
    stopped = setting(
        "slow",
        {},
        status=["optimal"] * 3 + ["time_limit"],
        objective=[100, 200, 400, 55],
        nodes=1,
        cpu_seconds=[1, 1, 1, None],
        root_bound=[100, 200, 300, None],
    )
    measures = ["nodes_mean", "cpu_mean", "gap_mean", "root_gap_mean"]
    columns = [FIRST | {"measures": "nodes_mean"}, "slow"]
    keys = {"columns": columns, "measures": measures, "bold": True, "average": True}
    assert cells(stopped, **keys) == [
        ["10", "20", "**1**", "1", "0", "0"],
        ["20", "2,000", "≥1", "≥5", "5‡", "25¶"],
        ["Average", "1,010", "≥1", "≥3", "2.50‡", "12.5¶"],
    ]
    table = harness.paper_table(results(stopped), rows="n", **keys)
    assert r"$\geq$ includes solves that were stopped" in table.latex()
    assert table.data["slow at_limit"].tolist() == [0, 1, 1]


def test_repeats_are_averaged_first_and_failures_are_left_out():
    once = setting("x", {}, nodes=[1, 10, 5, 7], status=["optimal"] * 3 + ["error"], repeat=0)
    again = once[:1].assign(nodes=3, repeat=1)
    table = harness.paper_table(results(once, again), rows="n", columns="x", measures="nodes_mean")
    assert table.data["x nodes_mean"].tolist() == [6, 5] and "1 solve failed" in table.markdown()


def test_unequal_instances_are_noted_and_a_missing_line_has_no_average():
    part = setting("x", {}, nodes=4)[:1]
    keys = {"columns": [FIRST, "x"], "measures": "nodes_mean", "average": True}
    assert [row[2] for row in cells(part, **keys)] == ["4", "–", "–"]
    assert "same instances" in harness.paper_table(results(part), **keys).markdown()


@pytest.mark.parametrize("spread", ["10-50", [10, 50], [[10, 50]], (10.0, 50.0)])
def test_a_range_in_a_filter(spread):
    shown = cells(where={"spread": spread}, columns=["rule"], measures="gap_max")
    assert shown == [["10", "0"], ["20", "20"]]


def test_lines_follow_the_filter_and_an_axis_goes_across():
    keys = {"where": {"n": [20, 10]}, "across": "spread", "columns": "rule", "measures": "gap_max"}
    assert cells(**keys) == [["20", "5", "20"], ["10", "10", "0"]]
    header = "| n | spread = 1-5 rule gap (%) max | spread = 10-50 rule gap (%) max |"
    assert harness.paper_table(results(), rows="n", **keys).markdown().startswith(header)


def test_params_choose_the_exact_setting_or_the_only_one_that_fits():
    every = [{}, {"a": 3}, {"a": 3, "b": 1}, {"a": 7, "b": [1, 2]}]
    more = [setting("x", params, nodes=place) for place, params in enumerate(every)]
    for params, place in [({}, "0"), ({"a": 3.0}, "1"), ({"b": 1}, "2"), ({"b": (1, 2)}, "3")]:
        column = {"algorithm": "x", "params": params}
        assert cells(*more, columns=[column], measures="nodes_max")[0] == ["10", place]


def test_the_default_column_never_shows_its_neighbours_setting():
    columns = ["x", {"algorithm": "x", "params": {"a": 3}}]
    with pytest.raises(InputError, match=re.escape("has a not set. Known: x(a=3)")):
        cells(setting("x", {"a": 3}), columns=columns, measures="solved")


def test_a_limit_chooses_among_merged_outputs():
    more = [setting("x", {}, nodes=limit, time_limit=float(limit)) for limit in (1, 60)]
    column = {"algorithm": "x", "params": {"time_limit": 60}}
    assert cells(*more, columns=[column], measures="nodes_max")[0] == ["10", "60"]


@pytest.mark.parametrize(
    ("description", "message"),
    [
        ({"colums": []}, "unknown key 'colums'; did you mean 'columns'? Known: caption"),
        ({"columns": []}, "columns is missing"),
        ({"columns": [{"algorithm": "rule", "lable": "H"}]}, "column 1: unknown key 'lable'"),
        ({"columns": [3]}, "column 1: it must be a mapping"),
        ({"columns": ["rul"]}, "did you mean 'rule'? Known: bnb, rule"),
        ({"columns": ["bnb"]}, "Known: bnb(bounds=first), bnb(bounds=second)"),
        ({"columns": [FIRST | {"params": {"bounds": "x"}}]}, "bounds=x. Known: bnb(bounds=first)"),
        ({"columns": ["rule", "rule"]}, "give each its own label"),
        ({"measures": None}, "measures is missing"),
        ({"measures": "nodes"}, "needs a statistic, as in nodes_mean"),
        ({"measures": "node_avg"}, "Known: nodes_mean, nodes_max"),
        ({"measures": "metrics.move_mean"}, "unknown metric 'move'; did you mean 'moves'"),
        ({"measures": "t"}, "the key against"),
        ({"rows": ["m"]}, "unknown axis 'm'. Known: n, spread"),
        ({"across": "n"}, "name an axis twice"),
        ({"where": {"n": 30}}, "no row has n = 30. Known: 10, 20"),
        ({"decimals": {"cpu": 2}}, "Known: gap, gap_mean"),
        ({"decimals": 1.5}, "must be an integer"),
        ({"decimals": -1}, "from 0 to 15"),
        ({"bold": ["nodes"]}, "unknown measure in bold"),
        ({"headings": {"m": "Q"}}, "Known: n, gap"),
        ({"average": "yes"}, "true or false"),
        ({"caption": ["a"]}, "must be text"),
        ({"label": r"a}\input{x"}, "label may have only"),
        ({"width": 0}, "millimetres"),
    ],
)
def test_a_wrong_description_says_what_is_known(description, message):
    with pytest.raises(InputError, match=re.escape(message)):
        cells(**{"columns": ["rule"], "measures": "gap_mean"} | description)


def test_problems_are_not_averaged_by_accident():
    other = setting("rule", {}).assign(problem="q")
    with pytest.raises(InputError, match="add problem to rows or where"):
        cells(other, columns="rule", measures="solved")
    shown = cells(other, rows="problem", columns="rule", measures="solved")
    assert shown == [["p", "0/4"], ["q", "4/4"]]


def test_a_users_text_stays_text():
    text = r"=<b>50% & $x_1$ \y|"
    column = {"algorithm": "rule", "label": text, "measures": "solved"}
    table = harness.paper_table(results(), caption=text, label="tab:a_b", columns=[column])
    escaped = r"=\textless{}b\textgreater{}50\% \& \$x\_1\$ \textbackslash{}y\textbar{}"
    assert table.latex().count(escaped) == 2 and r"\label{tab:a_b}" in table.latex()
    assert table.markdown().count(r"=&lt;b&gt;50% &amp; \$x\_1\$ \\y\|") == 2
    header, line = csv.reader(io.StringIO(table.csv()))
    assert (header[1], line[:2]) == (f"'{text} solved", ["all", "0"])


def test_the_default_tables_have_the_cpu_time():
    table = harness.cell_table(results(), by=["n"]).set_index("setting").loc["bnb(bounds=second)"]
    assert table[["cpu_seconds_mean", "cpu_seconds_max"]].to_numpy().tolist() == [[1.5, 2], [4, 5]]


def test_a_setting_may_lack_a_value_of_across():
    column = {"algorithm": "x", "against": "rule", "measures": ["nodes_mean", "solved", "t"]}
    columns = [column, {"algorithm": "rule", "measures": "gap_max"}]
    shown = cells(setting("x", {}, nodes=4)[:2], rows=[], across="n", columns=columns)
    assert shown == [["all", "4", "2/2", "-1", "10", "–", "–", "–", "20"]]


def test_two_settings_with_one_label_keep_their_own_counts():
    stopped = setting("x", {}, status="time_limit")
    columns = [
        {"algorithm": "rule", "label": "A", "measures": "gap_max"},
        {"algorithm": "x", "label": "A", "measures": "cpu_max"},
    ]
    data = harness.paper_table(results(stopped), columns=columns).data
    assert data.filter(like="at_limit").to_dict("list") == {
        "A at_limit": [0],
        "A cpu_max at_limit": [4],
    }


def rule(instance):
    return instance.jobs


@pytest.mark.parametrize("named", ["rule", "mine.py:rule", rule, partial(rule)])
def test_a_column_names_algorithms_as_a_run_does(named):
    started = [
        setting("bnb", {"incumbent": "rule", "incumbent.share": share}, nodes=share)
        for share in (1, 2)
    ]
    column = {"algorithm": "bnb", "params": {"incumbent": named, "incumbent.share": 2}}
    keys = {"columns": [column, named], "measures": "nodes_mean"}
    assert cells(*started, **keys)[0] == ["10", "2", "–"]
    (job,) = compose_jobs(
        ["problem=weighted_tardiness", *as_overrides({"tables": {"t": keys}}, None)]
    )
    assert cells(*started, **job.config.tables["t"])[0] == ["10", "2", "–"]


def test_a_grid_axis_called_root_bound_leaves_no_root_gap():
    ids = [f"p,root_bound={value},seed=0,replicate=0" for value in range(4)]
    rows = setting("bnb", {}, root_bound=range(4), instance_id=ids, nodes=5)
    keys = {"rows": "root_bound", "columns": "bnb"}
    assert len(harness.paper_table(rows, measures="nodes_mean", **keys).data) == 4
    with pytest.raises(InputError, match="the grid axis 'root_bound' uses that column"):
        harness.paper_table(rows, measures="root_gap_mean", **keys)


def test_a_run_refuses_that_root_gap_before_it_solves(cli, own_registry, tmp_path):
    example = (ROOT / "examples" / "completion.py").read_text()
    with_axis = re.sub(r"(def generate\(.*)\):", r"\1, root_bound: int = 1):", example)
    (tmp_path / "with_axis.py").write_text(with_axis)
    sweep = ["plugins=with_axis.py", "problem=completion", "grid.n=3", "algorithms=[bnb]"]
    table = ["tables.t.columns=[bnb]", "tables.t.measures=root_gap_mean", "dry_run=true"]
    assert "the grid axis 'root_bound'" in cli("run", *sweep, *table, expect=2)
