"""How long a user waits, in units of R: a Python process that only starts and stops a local Ray."""

import os
import subprocess
import sys
import time
from itertools import count, islice
from pathlib import Path
from statistics import geometric_mean, median

import solvers
from benchmarks.common import COMMAND, show

_EXAMPLES = Path(__file__).parents[1] / "examples"
_ONLY_RAY = """
import ray
ray.init(address="local", num_cpus=2, include_dashboard=False)
ray.shutdown()
"""
_QUIET = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
_CALLS = 200
_SIX = "algorithms=[dispatch,neh,tabu,ils,bnb,exact]"


def waiting(scratch: Path) -> None:
    def timed(*command: str, cache: str = "", **variables: str) -> float:
        variables = os.environ | {"SCHEDBENCH_CACHE": str(scratch / cache)} | variables
        began = time.perf_counter()
        subprocess.run(command, env=variables, cwd=scratch, check=True, capture_output=True)
        return time.perf_counter() - began

    def measure(what: str, *command: str, cache: str) -> None:
        seconds = timed(*command, cache=cache)
        show(what, f"{seconds:.1f} s, {seconds / unit:.2f} R")

    (scratch / "ray_bootstrap_config.yaml").write_text("{}\n")  # see docs/architecture.md
    only_ray = [sys.executable, "-c", _ONLY_RAY]
    unit = median(timed(*only_ray, HOME=str(scratch), **_QUIET) for _ in range(3))
    show("R", f"{unit:.1f} s")
    example = str(_EXAMPLES / "instances" / "weighted_deterioration.csv")
    measure("solve on six jobs, with an empty cache", *COMMAND[:-1], "solve", example, cache="a")
    measure("the demo, with an empty cache", *COMMAND, "output=first", cache="b")
    measure("the demo again, into a new output", *COMMAND, "output=second", cache="b")
    plugin, text = scratch / "tardiness.py", (_EXAMPLES / "weighted_tardiness.py").read_text()
    sweep = [*COMMAND, f"plugins={plugin}", "problem=weighted_tardiness", "grid.n=[8,10]", _SIX]
    plugin.write_text(text)
    measure("a first sweep of a user's problem", *sweep, "output=third", cache="c")
    plugin.write_text(text.replace("rng.integers(1, 101, n)", "rng.integers(1, 51, n)"))
    measure("the same after an edit to its generator", *sweep, "output=third", cache="c")


def calls(scratch: Path) -> None:
    """No algorithm sees an instance twice. Solves that alternate find the CPU's caches cold."""
    replicates = count()

    def seconds(algorithm: str, replicate: int) -> float:
        instance = solvers.generate("weighted_deterioration", n=40, replicate=replicate)
        began = time.perf_counter()
        solvers.solve(instance, algorithm)
        return time.perf_counter() - began

    def measure(regime: str, in_a_row: int) -> None:
        times: dict[str, list[float]] = {"didp": [], "exact": []}
        for _ in range(_CALLS // in_a_row):
            fresh = list(islice(replicates, in_a_row))
            for algorithm, own in times.items():
                own += [seconds(algorithm, replicate) for replicate in fresh]
        theirs, ours = (1000 * geometric_mean(own) for own in times.values())
        ratio = f"{theirs:.1f} ms / {ours:.2f} ms = {theirs / ours:.0f}"
        show(f"didp over exact at 40 jobs, {regime}", ratio)

    for replicate in islice(replicates, 20):
        seconds("didp", replicate)
        seconds("exact", replicate)
    measure("50 instances in a row", 50)
    measure("alternating", 1)
