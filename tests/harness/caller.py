"""A user's script, with no `__main__` guard. test_calling.py runs it, and reads what it saw."""

import functools
import json
import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

import harness
import solvers

with Path("starts").open("a") as starts:
    starts.write("x")
seen, WEIGHT = {}, 1
Path("lib").mkdir(exist_ok=True)
sys.path.insert(0, "lib")


def surroundings():
    return dict(os.environ), [signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM)]


def sweep(algorithms, **keys):
    usual = {"problem": "weighted_tardiness", "grid": {"n": np.arange(4, 6)}, "replicates": 1}
    usual |= {"output": Path("out"), "ray": {"num_cpus": 1}, "quiet": True}
    return harness.run(algorithms=algorithms, **usual | keys)


def measured(rows):
    return sorted({json.loads(text)["value"] for text in rows["metrics"]})


@functools.cache
def weight():
    return WEIGHT


def weighed(instance, record, extra=0):
    record(value=weight() + extra + len({"a", "b", "c"} & {"a"}) - 1)
    return instance.jobs


class Reader:
    @solvers.needs(at_once=1)
    def __call__(self, instance, record):
        import helper

        record(value=helper.VALUE + int(os.environ["BONUS"]) + int(Path("data").read_text()))
        return instance.jobs


@solvers.compiled
def cost(end):
    return WEIGHT * end


class Flow(NamedTuple):
    time: np.ndarray

    def step(self, block, clock):
        return clock + self.time[block], cost(clock + self.time[block])


def check(instance, jobs):
    ends = np.cumsum([job.time for job in jobs])
    slots = [solvers.Slot(j.id, end - j.time, end) for j, end in zip(jobs, ends, strict=True)]
    return solvers.Schedule(WEIGHT * ends.sum(), slots)


FLOW = solvers.Problem(
    name="flow",
    job_fields=[solvers.Field("time")],
    generate=lambda rng, n=4: {"jobs": [{"time": t} for t in range(1, n + 1)]},
    check=check,
    model=lambda instance: Flow(np.array([job.time for job in instance.jobs])),
)


def flow():
    return sweep("dispatch", problem=FLOW, grid={"n": 4})


def slow(instance):
    with Path("solves").open("a") as solves:
        solves.write("x")
    time.sleep(0.3)
    return instance.jobs


def interrupt():
    while not Path("solves").exists() or len(Path("solves").read_text()) < 3:
        time.sleep(0.05)
    os.kill(os.getpid(), signal.SIGINT)


def raylets():
    return [p for p in psutil.Process().children(recursive=True) if p.name() == "raylet"]


if "again" in sys.argv:
    WEIGHT = 2
    seen["runs"] = [*sweep(weighed)["run"], *flow()["run"]]
    driver = psutil.Process().children()[0]
    driver.kill()
    while driver.status() != psutil.STATUS_ZOMBIE:
        time.sleep(0.01)
    seen["after a death"] = len(sweep(weighed))
    print(json.dumps(seen))
    sys.exit()

before = surroundings()
more = functools.partial(weighed, extra=10)
first = sweep([weighed, {"more": more}, lambda instance: instance.jobs[::-1]])
seen["first"] = first[["algorithm", "status", "metrics"]].to_numpy().tolist()
seen["untouched"] = surroundings() == before
seen["raylet"] = [{"words": p.cmdline(), "variables": p.environ()} for p in raylets()]
started = raylets()

with ThreadPoolExecutor() as pool:
    parts = list(pool.map(lambda n: sweep(weighed, grid={"n": [n]}), [4, 5]))
seen["reused"] = [[list(p["n"]), set(p["run"]) == set(first["run"])] for p in parts]

seen["read"] = []
for value, bonus, data in [(1, 0, 0), (2, 0, 0), (2, 10, 100)]:
    Path("lib/helper.py").write_text(f"VALUE = {value}\n")
    Path("data").write_text(str(data))
    os.environ["BONUS"] = str(bonus)
    seen["read"] += measured(sweep(Reader()))

seen["flow"] = list(flow()["objective"])
WEIGHT = 2
edited, flows = sweep(weighed), flow()
seen["edited"], seen["runs"] = measured(edited), [*edited["run"], *flows["run"]]
seen["flow"] += list(flows["objective"])
seen["jobs"] = len(harness.load_instance("out", flows["instance_id"][0]).jobs)

threading.Thread(target=interrupt, daemon=True).start()
try:
    sweep(slow, replicates=100, output="stopped")
except KeyboardInterrupt:
    seen["stored"] = len(harness.load_results("stopped"))

Path("elsewhere").mkdir()
os.chdir("elsewhere")
solvers.load_plugin(sys.argv[1])
seen["plugin"] = list(sweep(weighed, problem="max_lateness", grid={"n": 4, "density": 0})["status"])
seen["one Ray"] = raylets() == started
seen["family"] = [p.pid for p in psutil.Process().children(recursive=True)]
print(json.dumps(seen), flush=True)
os.kill(os.getpid(), signal.SIGKILL)
