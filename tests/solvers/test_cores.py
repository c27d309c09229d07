"""The parameter `cores`, as a caller of `solve` meets it."""

from dataclasses import replace

import pytest

import solvers
from solvers import InputError, algorithm, registry
from solvers.hosting import Solver
from solvers.search import threads

INSTANCE = solvers.generate("weighted_tardiness", n=8)


@pytest.mark.parametrize("name", ["exact", "ils"])
@pytest.mark.parametrize("cores", [0, -1, 1.5, "2", True, None, 10**6])
def test_a_wrong_number_is_refused(name, cores):
    with pytest.raises(InputError, match="cores must be a whole number from 1 to"):
        solvers.solve(INSTANCE, name, cores=cores)


def test_more_cores_than_the_process_may_use_draw_a_warning(monkeypatch, recwarn):
    monkeypatch.setattr(algorithm, "usable_cores", lambda: 3)
    solvers.solve(INSTANCE, cores=3)
    assert not recwarn
    with pytest.warns(UserWarning, match="given 4 cores, but this process may use only 3") as seen:
        assert solvers.solve(INSTANCE, cores=4).status == "optimal"
    assert seen[0].filename == __file__


def test_a_short_solve_starts_no_thread(monkeypatch):
    monkeypatch.setattr(algorithm, "usable_cores", lambda: 2)
    monkeypatch.setattr(threads, "_Helper", lambda *_: pytest.fail("a thread was started"))
    for name in ("exact", "ils"):
        on_two, on_one = (solvers.solve(INSTANCE, name, cores=cores) for cores in (2, 1))
        assert on_two.status in ("optimal", "feasible") and on_two.sequence == on_one.sequence


def test_a_users_algorithm_keeps_its_own_parameter_of_that_name(recwarn):
    def mine(instance, cores):
        return [job.id for job in instance.jobs] if cores == 10**6 else None

    assert solvers.solve(INSTANCE, mine, cores=10**6).status == "feasible" and not recwarn


@pytest.mark.usefixtures("own_registry")
def test_a_models_option_of_that_name_keeps_its_meaning():
    built_in, seen = registry.problem("weighted_tardiness"), []

    def model(instance, cores="steel"):
        seen.append(cores)
        return built_in.model(instance)

    registry.introduce(replace(built_in, name="casting", model=model))
    result = solvers.solve(solvers.generate("casting", n=5), "exact", cores="sand")
    assert result.status == "optimal" and seen[-1] == "sand"
    assert Solver("casting", "exact").cores({"cores": 4}) == 1


@pytest.mark.parametrize("problem", solvers.problem_names())
def test_every_problem_takes_it(problem):
    for name in {"exact", "ils"} & set(solvers.algorithms(problem)):
        assert Solver(problem, name).parameters["cores"].default == 1
        assert Solver(problem, name).cores({"cores": 2}) == 2
