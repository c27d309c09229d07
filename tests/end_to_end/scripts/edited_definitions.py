"""A user's script, with no `__main__` guard. test_edited_script.py reads what it saw."""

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
    usual = {"problem": "weighted_tardiness", "grid": {"n": np.arange(4, 5)}, "replicates": 1}
    usual |= {"output": Path("out"), "ray": {"num_cpus": 1}, "quiet": True}
    return harness.run(algorithms=algorithms, **usual | keys)


def measured(rows):
    """An algorithm that records no value has 0."""
    assert rows["objective"].notna().all(), rows["message"].tolist()
    values = rows["metrics"].map(lambda text: json.loads(text).get("value"))
    values = values.where(rows["problem"] != "flow", rows["objective"]).fillna(0)
    return dict(zip(rows["algorithm"], values, strict=True))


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


def everything():
    more = functools.partial(weighed, extra=10)
    mine = [weighed, {"more": more}, lambda instance: instance.jobs[::-1], Reader()]
    families = {"mine": {"problem": "weighted_tardiness", "algorithms": mine}}
    families["flow"] = {"problem": FLOW, "algorithms": "dispatch"}
    return sweep(None, problem=None, families=families, only=list(families), grid={"n": 4})


def slow(instance):
    with Path("solves").open("a") as solves:
        solves.write("x")
    time.sleep(0.1)
    return instance.jobs


def interrupt():
    while not Path("solves").exists() or len(Path("solves").read_text()) < 3:
        time.sleep(0.05)
    os.kill(os.getpid(), signal.SIGINT)


def raylets():
    return [p for p in psutil.Process().children(recursive=True) if p.name() == "raylet"]


if "again" in sys.argv:
    WEIGHT = 2
    seen["runs"] = list(everything()["run"])
    psutil.Process().children()[0].kill()
    seen["after a death"] = len(sweep(weighed))
    print(json.dumps(seen))
    sys.exit()

Path("lib/helper.py").write_text("VALUE = 1\n")
Path("data").write_text("0")
os.environ["BONUS"] = "0"
before = surroundings()
first = everything()
seen["first"], seen["untouched"] = measured(first), surroundings() == before
started = raylets()
seen["raylet"] = [{"words": p.cmdline(), "variables": p.environ()} for p in started]

with ThreadPoolExecutor() as pool:
    parts = list(pool.map(sweep, [weighed, Reader()]))
seen["reused"] = [[*p["algorithm"], set(p["run"]) == set(first["run"])] for p in parts]

Path("data").write_text("100")
seen["other data"] = measured(sweep(Reader()))

WEIGHT, os.environ["BONUS"] = 2, "10"
Path("lib/helper.py").write_text("VALUE = 2\n")
edited = everything()
seen["edited"], seen["runs"] = measured(edited), list(edited["run"])
seen["kept"] = list(edited["algorithm"][edited["run"] == first["run"]])
seen["jobs"] = len(harness.load_instance("out", edited["instance_id"].iloc[-1]).jobs)

Path("elsewhere").mkdir()
os.chdir("elsewhere")
solvers.load_plugin(sys.argv[1])
threading.Thread(target=interrupt, daemon=True).start()
try:
    sweep(slow, problem="max_lateness", grid={"n": 4, "density": 0}, replicates=200)
except KeyboardInterrupt:
    seen["stored"] = list(harness.load_results("out")["status"])

seen["one Ray"] = raylets() == started
seen["family"] = [p.pid for p in psutil.Process().children(recursive=True)]
print(json.dumps(seen), flush=True)
os.kill(os.getpid(), signal.SIGKILL)
