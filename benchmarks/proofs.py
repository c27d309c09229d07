"""The long form of tests/solvers/search/test_proofs.py: how many claims of `exact` are false."""

import random
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import solvers
from benchmarks.common import show
from solvers.hosting import usable_cores
from tests.solvers import claims, mixed, subsets

_INSTANCES = 100_000
_FIRST_SEED = 1_000_000  # beyond those of the tests
#: The reference takes twice as long for each further job, so each size is half as frequent.
_SIZES = {size: 2.0**-size for size in range(16, 23)}
_TIME_LIMIT = 60


def _verdict(seed: int) -> tuple[str, int, str, str | None]:
    """The call that draws an instance, its size, the status of `exact`, and what is false."""
    recipe = list(claims.RECIPES)[seed % len(claims.RECIPES)]
    [size] = random.Random(seed).choices(list(_SIZES), list(_SIZES.values()))
    instance = claims.drawn(recipe, seed, size)
    result = solvers.solve(instance, time_limit=_TIME_LIMIT)
    fault = claims.false_claim(result, subsets.optimum(instance, result.objective))
    return f"drawn({recipe!r}, {seed}, {size})", size, result.status.value, fault


def proofs(scratch: Path) -> None:
    seeds = range(_FIRST_SEED, _FIRST_SEED + _INSTANCES)
    sizes, statuses, wrong = Counter[int](), Counter[str](), 0
    workers = usable_cores()
    with ProcessPoolExecutor(workers, None, solvers.load_plugin, (mixed.__name__,)) as pool:
        for call, size, status, fault in pool.map(_verdict, seeds, chunksize=100):
            sizes[size] += 1
            statuses[status] += 1
            wrong += bool(fault)
            if fault or status not in ("optimal", "infeasible"):
                print(f"  {call}: {fault or status}", flush=True)
            if sizes.total() % 10_000 == 0:
                show(f"false claims on {sizes.total():,} instances", f"{wrong}")
    show("jobs", ", ".join(f"{size}: {count:,}" for size, count in sorted(sizes.items())))
    show("statuses", ", ".join(f"{name}: {count:,}" for name, count in statuses.most_common()))
