"""What our use of Numba's and of Ray's internals saves: each alone, on and off in turns."""

import os
import subprocess
import sys
from pathlib import Path
from statistics import median

from benchmarks.common import show

#: Each prints the seconds of the wait that it targets. An argument switches the shortcut off.
_COMPILING = """
import sys, time
import solvers
if sys.argv[1:]:
    sys.modules["solvers.compiler.fast_pipeline"] = None
instance = solvers.generate("weighted_deterioration", n=20)
began = time.perf_counter()
for algorithm in ("neh", "tabu", "bnb", "ils", "exact"):
    solvers.solve(instance, algorithm, time_limit=0.05)
print(time.perf_counter() - began)
"""
_STARTING_RAY = """
import os, sys, time
from harness.execution.driver import ray_session, ray_shortcuts
if sys.argv[1:]:
    ray_shortcuts._NOT_NEEDED = ()
os.environ.update(ray_session.private_settings())
import ray
began = time.perf_counter()
with ray_session.private_ray(2):
    pass
print(time.perf_counter() - began)
"""


def internals(scratch: Path) -> None:
    _on_and_off("compiling five algorithms for one problem", _COMPILING, 3, scratch)
    _on_and_off("starting and stopping a private Ray", _STARTING_RAY, 9, scratch)


def _on_and_off(what: str, script: str, repeats: int, scratch: Path) -> None:
    def seconds(repeat: int, *off: str) -> float:
        variables = os.environ | {"SCHEDBENCH_CACHE": str(scratch / f"{repeat}{off}")}
        return float(subprocess.check_output([sys.executable, "-c", script, *off], env=variables))

    pairs = [(seconds(repeat), seconds(repeat, "off")) for repeat in range(repeats)]
    on, off = map(median, zip(*pairs, strict=True))
    show(what, f"{on:.1f} s against {off:.1f} s, {1 - on / off:.0%} less")
