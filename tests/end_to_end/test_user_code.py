"""Users' code, written the way researchers write it, in a few sweeps on real Ray."""

import json
import os

import pytest

import harness
from tests.command_line import rows, schedbench
from tests.end_to_end.user_files import GRID, listed, write

LEAVERS = """
import concurrent.futures, ctypes, gc, multiprocessing, os, signal, sys, tempfile, threading

pool = None

def kept_pool(instance, method):
    global pool
    pool = pool or multiprocessing.get_context(method).Pool(1)
    assert pool.map(abs, [-1]) == [1]
    return instance.jobs

def kept_executor(instance):
    global pool
    pool = pool or concurrent.futures.ProcessPoolExecutor(1)
    assert list(pool.map(abs, [-1])) == [1]
    return instance.jobs

def thread(instance):
    threading.Thread(target=lambda: [0 for _ in iter(int, 1) if _]).start()
    return instance.jobs

def native_thread(instance):
    libc, lock = ctypes.CDLL(None), ctypes.c_int()
    globals()["lock"] = lock
    libc.pthread_spin_init(ctypes.byref(lock), 0)
    libc.pthread_spin_lock(ctypes.byref(lock))
    handle = ctypes.c_ulong()
    libc.pthread_create(ctypes.byref(handle), None, libc.pthread_spin_lock, ctypes.byref(lock))
    return instance.jobs

def untidy(instance):
    multiprocessing.set_start_method("spawn")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
    os.environ["LEFT"] = "behind"
    gc.disable()
    signal.alarm(100)
    sys.stdout = None
    return instance.jobs

def humble(instance):
    os.nice(3)
    return instance.jobs
"""
LOOKER = """
import gc, os, signal, threading, time

def looks(instance, record):
    before = time.process_time()
    time.sleep(0.03)
    record(others_cpu=time.process_time() - before, threads=threading.active_count())
    record(nice=os.nice(0), blocked=len(signal.pthread_sigmask(signal.SIG_BLOCK, [])))
    record(home=os.path.exists("looker.py"), left="LEFT" in os.environ, gc=gc.isenabled())
    record(alarm=signal.alarm(0), imported="AT_IMPORT" in os.environ)
    print("looked")
    return instance.jobs
"""
SETTLER = """
import os
os.environ["AT_IMPORT"] = "1"
os.chdir("/")

def settled(instance):
    assert os.environ["AT_IMPORT"] and os.getcwd() == "/"
    return instance.jobs
"""
OTHERS = """
import ctypes, random, time
import numpy, solvers

def by_random(instance):
    return random.sample(instance.jobs, len(instance.jobs))

def by_numpy(instance):
    return [instance.jobs[k] for k in numpy.random.permutation(len(instance.jobs))]

def chatty(instance):
    for k in range(5000):
        print("STEP", k)
    ctypes.CDLL(None).printf(b"from C")
    return instance.jobs

def killed(instance, record):
    record(restarts=1)
    record(restarts=2, share=0.5)
    ctypes.CDLL(None).puts(b"last words")
    time.sleep(600)

@solvers.needs(warm_up=lambda: time.sleep(0.7))
def warmed(instance):
    return instance.jobs
"""
COMPILES = """
def compiles(instance):
    import numba, numpy
    shuffled = numba.njit(lambda count: numpy.random.permutation(count))
    return [instance.jobs[k] for k in shuffled(len(instance.jobs))]
"""
SORTER = (
    "def {0}(instance):\n    from helpers import key\n    return sorted(instance.jobs, key=key)\n"
)


@pytest.fixture(scope="module")
def leftovers(tmp_path_factory):
    """One worker, and a look around after each algorithm that leaves something behind."""
    folder = tmp_path_factory.mktemp("leftovers")
    culprits = ["kept_pool", "kept_executor", "thread", "native_thread", "untidy", "humble"]
    culprits = [*(f"leavers.py:{name}" for name in culprits), "settler.py:settled"]
    aliases = "".join(f"after{k} = looks\n" for k in range(len(culprits)))
    write(folder, {"leavers.py": LEAVERS, "looker.py": LOOKER + aliases, "settler.py": SETTLER})
    names = [name for k, c in enumerate(culprits) for name in (c, f"looker.py:after{k}")]
    methods = "params.kept_pool.method=[fork,spawn,forkserver]"
    schedbench("run", *GRID, listed(*names), methods, "replicates=2", "ray.num_cpus=1", cwd=folder)
    return rows(folder / "out")


def test_code_that_leaves_things_behind_runs_on_every_instance(leftovers):
    assert leftovers["status"].tolist() == ["feasible"] * 2 * (9 + 7)


def test_every_solve_starts_alike(leftovers):
    alike = {"threads": 1, "nice": os.nice(0), "blocked": 0, "home": 1, "left": 0, "gc": 1}
    for row in leftovers[leftovers["algorithm"].str.startswith("after")].itertuples():
        seen = json.loads(row.metrics)
        assert seen.pop("others_cpu") < 0.005, row.algorithm
        assert (seen, row.solver_output) == (alike | {"alarm": 0, "imported": 0}, "looked\n")


@pytest.fixture(scope="module")
def sweep(tmp_path_factory, run_on_shared_ray):
    folder = tmp_path_factory.mktemp("habits")
    files = {"others.py": OTHERS, "compiles.py": COMPILES}
    for place, name, sign in ("old", "before", "-"), ("new", "after", "+"):
        files[f"{place}/mine.py"] = SORTER.format(name)
        files[f"{place}/helpers.py"] = f"def key(job):\n    return {sign}job.ready\n"
    write(folder, files)
    names = ["by_random", "by_numpy", "chatty", "killed", "warmed"]
    names = [*(f"others.py:{name}" for name in names), "compiles.py:compiles"]
    names += ["old/mine.py:before", "new/mine.py:after", "program"]
    program = "programs.program=[sh,-c,'echo metric moves 7; echo hello; echo sequence $(seq 8)']"
    limits = ["replicates=1", "repeats=2", "time_limit=0.3"]
    printed = run_on_shared_ray(*GRID, listed(*names), program, *limits, cwd=folder)
    table = rows(folder / "out").sort_values("repeat")
    return folder, printed, dict(list(table.groupby("algorithm")))


def test_each_folder_gets_its_own_helper(sweep):
    folder, _, tables = sweep
    instance = harness.load_instance(folder / "out", tables["after"]["instance_id"].iloc[0])
    ready = {job.id: job.ready for job in instance.jobs}
    for name, falling in ("before", True), ("after", False):
        for sequence in tables[name]["sequence"]:
            assert [ready[job] for job in sequence] == sorted(ready.values(), reverse=falling)


@pytest.mark.parametrize(
    "name", ["others.py:by_random", "others.py:by_numpy", "compiles.py:compiles"]
)
def test_global_generators_follow_the_solver_seed(sweep, name):
    folder, _, tables = sweep
    first, second = tables[name.partition(":")[2]].itertuples()
    assert (first.repeat, second.repeat) == (0, 1) and list(first.sequence) != list(second.sequence)
    schedbench("export", "out", second.instance_id, "a.json", cwd=folder)
    options = ["--algorithm", name, "--seed", second.solver_seed, "--json"]
    again = json.loads(schedbench("solve", "a.json", *options, cwd=folder))
    assert again["sequence"] == list(second.sequence)


@pytest.mark.parametrize("name", ["compiles", "warmed"])
def test_one_off_costs_do_not_count_against_the_limit(sweep, name):
    assert sweep[2][name]["status"].tolist() == ["feasible"] * 2


def test_prints_stay_with_their_row_and_off_the_terminal(sweep):
    _, printed, tables = sweep
    assert "STEP" not in printed
    for text in tables["chatty"]["solver_output"]:
        assert text.endswith("STEP 4999\nfrom C") and len(text) == 16 * 2**10
    assert tables["killed"]["solver_output"].tolist() == ["last words\n"] * 2
    assert tables["program"]["solver_output"].tolist() == ["hello\n"] * 2
    assert tables["after"]["solver_output"].isna().all()


def test_the_last_recorded_values_survive_a_kill(sweep):
    tables = sweep[2]
    assert tables["killed"]["status"].tolist() == ["time_limit"] * 2
    assert tables["killed"]["metrics"].tolist() == ['{"restarts": 2, "share": 0.5}'] * 2
    assert tables["program"]["metrics"].tolist() == ['{"moves": 7}'] * 2
    assert tables["after"]["metrics"].tolist() == ["{}"] * 2
