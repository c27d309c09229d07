"""What a user's algorithm needs of a sweep: cores, licences, memory and a warm-up."""

from itertools import permutations

import psutil
import pytest

import harness
from tests.command_line import rows, schedbench
from tests.end_to_end.user_files import GRID, listed, write

NEEDY = """
import glob, os, tempfile, time
import numpy, solvers

def timed(instance, record, wait=lambda: None):
    record(began=time.monotonic(), threads=int(os.environ["OMP_NUM_THREADS"]))
    wait()
    time.sleep(0.2)
    record(ended=time.monotonic())
    return instance.jobs

def wait_for_a_second_solve():
    os.close(tempfile.mkstemp(prefix="begun-", dir=".")[0])
    while len(glob.glob("begun-*")) < 2:
        time.sleep(0.01)

@solvers.needs(cores=2)
def wide(instance, record):
    return timed(instance, record)

def narrow(instance, record):
    return timed(instance, record, wait_for_a_second_solve)

licensed = narrow

@solvers.needs(warm_up=lambda: time.sleep(600))
def never_ready(instance):
    return instance.jobs

def hog(instance):
    hoard = []
    while len(hoard) < 60:
        hoard.append(numpy.ones(2**22))
        time.sleep(0.03)
    return instance.jobs

def modest(instance):
    kept = numpy.ones(12 * 2**20)
    time.sleep(2)
    return instance.jobs
"""


@pytest.fixture(scope="module")
def solves(tmp_path_factory, run_on_shared_ray):
    """Two workers. The first solve on one core goes on until a second has begun."""
    folder = tmp_path_factory.mktemp("needs")
    write(folder, {"needy.py": NEEDY})
    names = listed("needy.py:wide", "needy.py:licensed", "needy.py:narrow")
    run_on_shared_ray(*GRID, names, "needs.licensed.at_once=1", "replicates=4", cwd=folder)
    table = harness.load_results(folder / "out", expand=True)
    assert table["status"].tolist() == ["feasible"] * 12
    return table.rename(columns=lambda name: name.removeprefix("metrics."))


def overlapping(solves):
    """The pairs of algorithms that have run at the same time."""
    return {
        (one.algorithm, other.algorithm)
        for one, other in permutations(solves.itertuples(), 2)
        if one.began < other.ended and other.began < one.ended
    }


@pytest.mark.slow
def test_a_solve_gets_as_many_threads_as_it_needs_cores(solves):
    for solve in solves.itertuples():
        assert solve.solver_cores == solve.threads == (2 if solve.algorithm == "wide" else 1)


@pytest.mark.slow
def test_a_solve_that_needs_every_core_runs_alone(solves):
    assert not any("wide" in pair for pair in overlapping(solves))


@pytest.mark.slow
def test_one_licence_holds_up_its_own_algorithm_and_no_other(solves):
    assert ("licensed", "licensed") not in overlapping(solves)
    assert ("licensed", "narrow") in overlapping(solves)


@pytest.mark.skipif(len(psutil.Process().cpu_affinity()) < 2, reason="needs two cores")
@pytest.mark.slow
def test_the_solve_that_takes_the_memory_is_the_one_to_go(tmp_path):
    """The threshold lies 1.5 GiB above what is in use, and the hog stops by itself at 2 GiB."""
    write(tmp_path, {"needy.py": NEEDY})
    machine = psutil.virtual_memory()
    threshold = 1 - (machine.available - 1.5 * 2**30) / machine.total
    if threshold > 0.85:
        pytest.skip("too little memory is free")
    arguments = [*GRID, listed("needy.py:modest", "needy.py:hog"), "replicates=1", "ray.num_cpus=2"]
    schedbench("run", *arguments, cwd=tmp_path, env={"RAY_memory_usage_threshold": str(threshold)})
    hog, modest = rows(tmp_path / "out").itertuples()
    assert (hog.status, modest.status) == ("memory_limit", "feasible")
    assert "short of memory" in hog.message
    assert "1 reused, 1 to run" in schedbench("run", *arguments, "dry_run=true", cwd=tmp_path)


@pytest.mark.slow
def test_a_warm_up_that_hangs_does_not_hang_the_sweep(tmp_path, run_on_shared_ray):
    write(tmp_path, {"needy.py": NEEDY})
    arguments = [*GRID, listed("needy.py:never_ready"), "replicates=1", "ray.num_cpus=1"]
    assert "setup_limit=1 s" in run_on_shared_ray(
        *arguments, "setup_limit=1", cwd=tmp_path, expect=1
    )
