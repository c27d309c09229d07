"""Validation, the checker's refusals, and the generators."""

import copy
import json
import math
import pickle

import pytest

import solvers
from solvers import InputError, registry
from solvers.domain.parsing import parse
from solvers.instances import parse_stored
from tests.support import ALL

JOBS = {"problem": "weighted_deterioration", "jobs": [{"rate": 0.1, "ready": 2, "weight": 3}] * 2}


@pytest.mark.parametrize("problem", ALL)
def test_an_instance_survives_json_and_pickle(problem):
    instance = solvers.generate(problem, **registry.problem(problem).samples[0])
    assert solvers.parse_instance(json.loads(instance.to_json())) == instance
    assert pickle.loads(pickle.dumps(instance)).digest == instance.digest


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"rate": -1}, r"jobs\[1\].rate must be at least 0"),
        ({"rate": float("nan")}, "finite"),
        ({"rate": 10**400}, "finite"),
        ({"rate": None}, "rate is missing"),
        ({"rate": "0.1"}, "must be a number"),
        ({"rate": True}, "must be a number"),
        ({"wieght": 1}, "did you mean 'weight'"),
        ({"id": "J1"}, "used twice"),
        ({"rate": 1e200, "ready": 1e200}, "overflow"),
    ],
)
def test_a_bad_job_is_named(change, cause):
    data = copy.deepcopy(JOBS)
    data["jobs"][1] = data["jobs"][1] | change
    with pytest.raises(InputError, match=cause):
        solvers.parse_instance(data)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"problem": "weighted"}, "unknown problem"),
        ({"problem": None}, "problem is missing"),
        ({"jobs": []}, "at least one"),
        ({"jobs": [3]}, "must be an object"),
        ({"t0": 0}, "above 0"),
        ({"t_0": 2}, "did you mean 't0'"),
    ],
)
def test_a_bad_instance_is_named(change, cause):
    with pytest.raises(InputError, match=cause):
        solvers.parse_instance(JOBS | change)


@pytest.mark.parametrize(
    ("sequence", "cause"),
    [
        (["a", "b"], "lacks 1 job"),
        (["a", "a", "c"], "appears twice"),
        (["a", "b", "x"], "not in the instance"),
        (["a", "c", "b"], "do not run together"),
        ([0, 1, 2], "as text"),
    ],
)
def test_the_checker_refuses_what_is_no_schedule(sequence, cause):
    groups = [
        {"setup": 1, "jobs": [{"id": name, "time": 1, "ready": 0} for name in names]}
        for names in ("ab", "c")
    ]
    instance = solvers.parse_instance({"problem": "group_shortening", "beta": 0, "groups": groups})
    with pytest.raises(InputError, match=cause):
        solvers.evaluate(instance, sequence)


def test_a_setup_may_run_before_the_first_job_is_ready():
    groups = [{"setup": 3, "jobs": [{"time": 10, "ready": 50}]}]
    instance = solvers.parse_instance(
        {"problem": "group_shortening", "beta": 0.01, "groups": groups}
    )
    (slot,) = solvers.evaluate(instance, ["J1.1"]).slots
    assert (slot.setup_start, slot.setup_end, slot.start, slot.end) == (0, 3, 50, 55)


def test_an_instance_depends_on_seed_cell_and_replicate_alone():
    def digest(**options):
        return solvers.generate("group_resource", **{"n": 9, "m": 3} | options).digest

    assert digest() == digest(sigma=1, workload=[1, 100], seed=0, replicate=0)
    assert len({digest(), digest(seed=1), digest(replicate=1), digest(sigma=3)}) == 4


def test_every_group_gets_a_job_and_there_are_no_more_groups_than_jobs():
    instance = solvers.generate("group_deterioration", n=12, m=12)
    assert [len(group.jobs) for group in instance.groups] == [1] * 12
    with pytest.raises(InputError, match="more groups than jobs"):
        solvers.generate("group_deterioration", n=3, m=4)


def test_the_shortening_generator_redraws_what_is_past_the_limit():
    for replicate in range(20):  # about half of all draws are past it
        instance = solvers.generate("group_shortening", n=8, m=8, beta=0.0025, replicate=replicate)
        assert solvers.solve(instance, "bnb").objective < 400


def test_a_value_with_an_infinite_default_may_be_absent():
    fields = [solvers.Field("deadline", default=math.inf)]
    problem = solvers.Problem(name="absent", job_fields=fields, check=lambda instance, jobs: None)
    instance = parse(problem, {"jobs": [{"deadline": 5}, {}, {"deadline": math.inf}]})
    assert [job.deadline for job in instance.jobs] == [5, math.inf, math.inf]
    assert instance.to_dict()["jobs"] == [{"id": "J1", "deadline": 5}, {"id": "J2"}, {"id": "J3"}]
    with pytest.raises(ValueError, match="cannot be -inf"):
        solvers.Field("ready", default=-math.inf).parse(None)


def test_a_stored_instance_of_an_unknown_problem_needs_its_plugin():
    with pytest.raises(solvers.InputError, match=r"unknown problem 'mine'.*--plugin"):
        parse_stored('{"problem": "mine", "jobs": []}')
