"""A sweep in which users' functions and programs give `bnb` its first incumbent."""

import json
import sys

import pandas as pd

import harness
from harness.report.sections import warnings_about
from tests.command_line import rows

HEURISTICS = """
import time

def stubborn(instance, record, report):
    report(instance.jobs)
    record(nodes=777, root_bound=1e9)
    time.sleep(60)

def by_due(instance, sign=1):
    return sorted(instance.jobs, key=lambda job: sign * job.due)

def counting(instance, record):
    record(nodes=7, root_bound=0.5)
    return instance.jobs
"""
PROGRAM = "print('sequence 1 2 3 4 5 6 7')"


def first_objectives(table):
    names = [json.loads(params).get("incumbent") for params in table["params"]]
    firsts = [objectives[0] for objectives in table["incumbent_objectives"]]
    return dict(zip(zip(table["algorithm"], names, strict=True), firsts, strict=True))


def test_each_starts_the_search_and_counts_as_its_code(run_on_shared_ray, tmp_path):
    (tmp_path / "mine.py").write_text(HEURISTICS)
    (tmp_path / "listed.py").write_text(PROGRAM)
    sweep = ["problem=weighted_tardiness", "grid.n=7", "replicates=1", "output=out", "recheck=0"]
    sweep += ["algorithms=[bnb,mine.py:counting]", f"programs.listed=[{sys.executable},listed.py]"]
    sweep += ["params.bnb.incumbent=[mine.py:by_due,counting,listed,none]"]
    assert "no effect" not in run_on_shared_ray(*sweep, "params.by_due.sign=-1", cwd=tmp_path)
    table = rows(tmp_path / "out")
    searches, first = table[table["algorithm"] == "bnb"], first_objectives(table)
    assert set(searches["status"]) == {"optimal"} and searches["objective"].nunique() == 1
    assert first["bnb", "counting"] == first["bnb", "listed"] == first["counting", None]
    assert searches["root_bound"].nunique() == 1 and searches["nodes"].min() > 7
    (own,) = table[table["algorithm"] == "counting"].itertuples()
    assert (own.nodes, own.root_bound) == (7, 0.5)
    scored = harness.score(table)
    assert warnings_about(scored, [], []) == []
    other_bnb = scored.assign(code=scored["code"].mask(scored["params"].str.contains("none"), "x"))
    other_heuristic = pd.concat([scored, scored.assign(code=scored["code"] + "+x")])
    for changed in (other_bnb, other_heuristic):
        assert "the code of bnb" in warnings_about(changed, [], [])[0]

    assert "4 reused, 1 to run" in run_on_shared_ray(*sweep, cwd=tmp_path)
    objectives = rows(tmp_path / "out").set_index("params")["incumbent_objectives"]
    reversed_order = objectives['{"incumbent": "by_due", "incumbent.sign": -1}']
    assert objectives['{"incumbent": "by_due"}'][0] < reversed_order[0] == first["bnb", "by_due"]
    (tmp_path / "mine.py").write_text(HEURISTICS.replace("job.due", "job.time"))
    assert "2 reused, 3 to run" in run_on_shared_ray(*sweep, "dry_run=true", cwd=tmp_path)


def test_what_a_killed_function_has_recorded(run_on_shared_ray, tmp_path):
    (tmp_path / "mine.py").write_text(HEURISTICS)
    sweep = ["problem=weighted_tardiness", "grid.n=7", "replicates=1", "output=out", "recheck=0"]
    sweep += ["algorithms=[bnb,mine.py:stubborn]", "params.bnb.incumbent=[stubborn,none]"]
    run_on_shared_ray(*sweep, "time_limit=0.2", cwd=tmp_path)
    plain, started, alone = rows(tmp_path / "out").itertuples()
    assert "killed" in started.message and json.loads(started.metrics)["nodes"] == 777
    assert (started.nodes, started.root_bound) == (1, plain.root_bound)
    assert alone.nodes == 777 and pd.isna(alone.root_bound) and "only as a metric" in alone.message
