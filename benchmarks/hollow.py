"""Up to which size does a proof say something about the whole order?"""

from itertools import groupby
from pathlib import Path
from statistics import median
from typing import Any

import solvers
from benchmarks.common import show
from solvers.domain.result import TOLERANCE

REPLICATES, TIME_LIMIT = 5, 2
_DENSE = {"rate": (2, 6), "dense": True}
_SPREAD = {"time": (0.5, 1), "spread": 1, "beta": 1e-5}
FAMILIES: list[tuple[str, dict[str, Any]]] = [
    *(("weighted_deterioration", {"n": n}) for n in (40, 100, 150, 200, 250, 300, 500)),
    ("weighted_deterioration", {"n": 300} | _DENSE),
    ("group_resource", {"n": 2000, "m": 200}),
    *(("group_deterioration", {"n": 200, "m": m}) for m in (11, 100)),
    *(("group_shortening", {"n": 5 * m, "m": m} | _SPREAD) for m in (30, 350)),
]


def hollow(_: Path) -> None:
    for problem, cell in FAMILIES:
        instances = [solvers.generate(problem, seed=seed, **cell) for seed in range(REPLICATES)]
        results = [solvers.solve(instance, time_limit=TIME_LIMIT) for instance in instances]
        runs = list(map(longest_free_run, results))
        proven = [result.seconds for result in results if result.status == "optimal"]
        proofs = f"{len(proven)} proven" + (f" in at most {max(proven):.2g} s" if proven else "")
        show(f"{problem} {cell}", f"median {median(runs):g}, at most {max(runs)}; {proofs}")


def longest_free_run(result: solvers.Result) -> int:
    """The most consecutive blocks, in one scan, whose reversal stays within the tolerance."""
    instance, best = result.instance, result.objective
    assert instance and result.sequence and best
    owner = {job.id: group.id for group in instance.groups for job in group.jobs}
    blocks = [list(jobs) for _, jobs in groupby(result.sequence, lambda job: owner.get(job, job))]
    first, longest = 0, 1
    while (end := first + longest + 1) <= len(blocks):
        order = blocks[:first] + blocks[first:end][::-1] + blocks[end:]
        value = solvers.evaluate(instance, [job for block in order for job in block]).objective
        if value <= best * (1 + TOLERANCE):
            longest += 1
        else:
            first += 1
    return longest
