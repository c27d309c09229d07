"""Every algorithm on 100,000 jobs: does it have a schedule, and does it keep to its limit?"""

import resource
import time
from pathlib import Path
from statistics import median

import solvers
from benchmarks.common import show

JOBS = 100_000
LIMITS = (0.1, 1.0)
_SLOW_GROWTH = {"rate": (0, 4e-5), "setup_rate": (0, 4e-5)}
_GROUPED = [
    ("group_deterioration", _SLOW_GROWTH),
    ("group_deterioration", _SLOW_GROWTH | {"agreeable": False}),
    ("group_shortening", {"beta": 1e-8, "spread": 1}),
    ("group_resource", {"sigma": 3, "xi": 10.3}),
    ("group_due_date", {}),
]
FAMILIES = [("weighted_deterioration", {"rate": (2, 6), "dense": True})]
FAMILIES += [(problem, cell | {"m": m}) for problem, cell in _GROUPED for m in (5, 300, 50_000)]
FAMILIES += [("group_deterioration", _SLOW_GROWTH | {"m": 50_000, "ready": (9, 9)})]  # for `rule`


def huge(_: Path) -> None:
    for problem, cell in FAMILIES:
        instance = solvers.generate(problem, n=JOBS, **cell)
        over, faults, skipped, checking = {}, [], set(), []
        for algorithm in solvers.algorithms(problem):
            for limit in LIMITS:
                began = time.process_time()
                result = solvers.solve(instance, algorithm, time_limit=limit)
                if result.status == "skipped":
                    skipped.add(algorithm)
                    break
                checking.append(time.process_time() - began - result.cpu_seconds)
                run = f"{algorithm} at {limit:g} s"
                # Time for which another process had the core is not the algorithm's.
                share = min(1.0, result.cpu_seconds / result.seconds)
                over[run] = share * max(0.0, result.seconds - limit)
                if result.objective is None:
                    faults.append(f"{run} has no schedule ({result.status})")
                if over[run] > max(0.2, 0.1 * limit):
                    faults.append(f"{run} is {over[run]:.2f} s late")
        latest = max(over, key=over.__getitem__)
        show(f"{problem} {cell}", f"at most {over[latest]:.2f} s over ({latest})")
        show(f"  skipped: {', '.join(sorted(skipped))}", "; ".join(faults) or "no faults")
        show("  checking the answer, off the clock", f"{median(checking):.2f} s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    show("peak memory of this process", f"{peak / 1024:.0f} MiB")
