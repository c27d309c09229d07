"""Users' code, written the way researchers write it, in a few sweeps on real Ray."""

import json
import os
import shutil
import subprocess
from itertools import permutations

import psutil
import pytest

import harness
from tests.command_line import rows, schedbench
from tests.end_to_end.user_files import write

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
GRID = ["problem=weighted_deterioration", "grid.n=8", "output=out"]


def listed(*names):
    return f"algorithms=[{','.join(names)}]"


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


LOADERS = {
    "code/native.py": """
import ctypes, pathlib
library = ctypes.CDLL(str(pathlib.Path(__file__).with_name("libsign.so")))
def native(instance):
    return sorted(instance.jobs, key=lambda job: library.sign() * job.ready)
""",
    "code/tabled.py": """
import pathlib, numpy
def tabled(instance):
    sign = numpy.loadtxt(pathlib.Path(__file__).parent / f"sign{len(instance.jobs)}.txt")
    return sorted(instance.jobs, key=lambda job: sign * job.ready)
""",
    "code/logging_one.py": """
import pathlib
def logs(instance):
    log = pathlib.Path(__file__).with_name("count.txt")
    log.write_text(log.read_text() + "x")
    return instance.jobs
""",
    "code/named.py": """
import solvers
@solvers.needs(files=["weights/*.bin"])
def named(instance):
    return instance.jobs
""",
    "code/sign8.txt": "1",
    "code/count.txt": "",
    "code/weights/a.bin": "a",
    "code/sign.c": "int sign(void) { return SIGN; }",
}


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.slow
def test_a_changed_library_or_data_file_reruns_the_rows_that_loaded_it(tmp_path, run_on_shared_ray):
    def build(sign):
        command = ["cc", "-shared", "-fPIC", f"-DSIGN={sign}", "sign.c", "-o", "libsign.so"]
        subprocess.run(command, cwd=tmp_path / "code", check=True)

    write(tmp_path, LOADERS)
    build(1)
    names = ["native.py:native", "tabled.py:tabled", "logging_one.py:logs", "named.py:named"]
    arguments = [*GRID, listed(*(f"code/{name}" for name in names)), "replicates=1"]
    run_on_shared_ray(*arguments, "ray.num_cpus=1", cwd=tmp_path)
    changes = [
        lambda: write(tmp_path, {"code/count.txt": "more"}),
        lambda: build(-1),
        lambda: write(tmp_path, {"code/sign8.txt": "-1"}),
        lambda: write(tmp_path, {"code/weights/a.bin": "b"}),
    ]
    for count, change in enumerate(changes):
        change()
        assert f"{count} to run" in schedbench("run", *arguments, "dry_run=true", cwd=tmp_path)
