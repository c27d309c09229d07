"""Setup matrices and precedence pairs in an instance."""

import json
import pickle
import re
from dataclasses import replace

import pytest

import solvers
from solvers import Field, InputError
from solvers.adapters.external import as_text
from solvers.domain.simplifying import keeping, mapped
from solvers.hosting import HostedProblem

MATRIX = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
FAMILIES = {"families": ["x", "y"], "initial": [7, 8], "matrix": [[0, 1], [2, 3]]}


@pytest.fixture(autouse=True)
def lateness(example):
    return HostedProblem(example("max_lateness")).definition


def made(on_jobs=({}, {}, {}), **data):
    jobs = [{"id": i, "time": 1, "due": 2} | more for i, more in zip("abc", on_jobs, strict=True)]
    data = {"problem": "max_lateness", "jobs": jobs, "precedence": []} | data
    return solvers.parse_instance(data)


def by_family(names="yxy", **data):
    return made([{"family": name} for name in names], setups=FAMILIES, **data)


def test_checker_and_model_see_the_same_setups():
    expected = {None: [8, 7, 8], "a": [3, 2, 3], "b": [1, 0, 1]}
    setups = by_family().setups
    row, times = setups.arrays()
    for block, (previous, values) in enumerate(expected.items(), start=-1):
        assert [setups.between(previous, job) for job in "abc"] == values
        assert [times[row[block], row[k]] for k in range(3)] == values
    row, times = made().setups.arrays()
    assert times[row[-1], row[2]] == times[row[0], row[1]] == made().setups.between("a", "b") == 0


def test_every_spelling_gives_one_instance():
    plain = made(
        setups={"matrix": MATRIX, "initial": [7, 8, 9]}, precedence=[["b", "c"], ["a", "c"]]
    )
    matrix = [[None, 5, 6], [2, None, 1], [4, 3, None]]
    labelled = {"jobs": ["c", "a", "b"], "initial": [9, 7, 8], "matrix": matrix}
    assert made(({}, {}, {"predecessors": ["a", "b"]}), setups=labelled).digest == plain.digest
    assert made(setups=MATRIX).setups.matrix == plain.setups.matrix
    assert made(setups=MATRIX).digest != made().digest != made(precedence=[["a", "b"]]).digest


def test_an_instance_is_saved_and_read_back():
    for instance in (made(), made(setups=MATRIX), by_family(precedence=[["c", "a"]])):
        assert solvers.parse_instance(json.loads(instance.to_json())) == instance
        assert pickle.loads(pickle.dumps(instance)) == instance


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"setups": [[0, 1, 2], [3, 0], [5, 6, 0]]}, "setups[1] has 2 values for 3 jobs"),
        ({"setups": [[1, 1, 1], *MATRIX]}, "go under 'initial'"),
        ({"setups": {"matrix": [[0, -1, 2], *MATRIX[1:]]}}, "setups.matrix[0][1] must be at least"),
        ({"setups": {"matrix": MATRIX, "jobs": ["a", "b", "z"]}}, "differ in 'c'"),
        ({"setups": FAMILIES}, "jobs[0].family is missing"),
        ({"on_jobs": [{"family": "x"}] * 3}, "'x' is not among the families"),
        ({"precedence": None}, "precedence is missing"),
        ({"precedence": [["a", "z"]]}, "precedence[0] names 'z', which is not a job"),
        ({"precedence": [["a", "a"]]}, "precedence[0] closes a cycle: 'a' before 'a'"),
        ({"precedence": [["a", "b"], ["b", "c"], ["c", "a"]]}, "precedence[2] closes a cycle"),
        ({"problem": "weighted_deterioration"}, "unknown key 'precedence'"),
    ],
)
def test_a_fault_is_refused_with_its_place(data, message):
    with pytest.raises(InputError, match=re.escape(message)):
        made(**data)


@pytest.mark.parametrize(
    "change", [{"setups": True}, {"group_fields": [Field("g")]}, {"job_fields": [Field("family")]}]
)
def test_a_declaration_that_cannot_work_is_refused(lateness, change):
    with pytest.raises(InputError, match="problem 'max_lateness': setups"):
        replace(lateness, **change)


def test_a_broken_pair_is_no_schedule():
    instance = made(precedence=[["c", "b"], ["b", "a"]])
    with pytest.raises(InputError, match="job 'b' must come before job 'a'"):
        solvers.evaluate(instance, "cab")
    assert list(solvers.solve(instance, "brute_force").sequence) == ["c", "b", "a"]


def test_editing_carries_matrix_and_pairs():
    chain = [["c", "b"], ["b", "a"]]
    part = keeping(made(setups={"matrix": MATRIX, "initial": [7, 8, 9]}, precedence=chain), "ac")
    assert (part.setups.matrix, part.setups.initial) == (((0, 2), (5, 0)), (7, 9))
    assert part.precedence.pairs == (("c", "a"),)
    part = keeping(by_family(), "ac")
    assert (part.setups.families, part.setups.matrix) == (("y",), ((3,),))
    doubled = mapped(by_family(precedence=chain), lambda name, x: x * (1 + (name == "setups")))
    assert (doubled.setups.between(None, "a"), doubled.setups.between("a", "b")) == (16, 4)
    assert (doubled.jobs, len(doubled.precedence.pairs)) == (made().jobs, 2)


def test_external_programs_get_them_after_the_jobs():
    jobs = "3 0\n\n1 2\n1 2\n1 2\n"
    assert as_text(made()) == f"{jobs}precedence 0\n"
    setups = "setups 2\n2 1 2\n7 8\n0 1\n2 3\n"
    assert as_text(by_family(precedence=[["c", "a"]])) == f"{jobs}{setups}precedence 1\n3 1\n"


def test_a_matrix_beyond_the_limit_is_refused_before_its_cells_are_read():
    jobs = [{"time": 1, "weight": 1, "due": 1}] * 5001
    data = {"problem": "weighted_tardiness", "jobs": jobs, "setups": [["no number"] * 5001] * 5001}
    with pytest.raises(solvers.InputError, match="at most 5,000 jobs or families"):
        solvers.parse_instance(data)
    with pytest.raises(solvers.InputError, match="must be a number"):
        solvers.parse_instance(data | {"jobs": jobs[1:], "setups": [["no number"] * 5000] * 5000})
