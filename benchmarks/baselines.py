"""The speed of the papers' algorithms, of splitting, and of the harness itself."""

import gc
import multiprocessing
import statistics
import time
from functools import partial
from pathlib import Path

import harness
import solvers
from benchmarks.common import TINY, run, show


def kernels(_: Path) -> None:
    cells = {"weighted_deterioration": {"n": 20}, "group_resource": {"n": 140, "m": 14}}
    for problem, cell in cells.items():
        results = [
            solvers.solve(solvers.generate(problem, replicate=k, **cell), "bnb", time_limit=1)
            for k in range(10)
        ]
        rate = sum(r.nodes for r in results) / sum(r.seconds for r in results)
        show(f"bnb, {problem} {cell}", f"{rate / 1e6:.1f} million nodes/s")
    instances = [
        solvers.generate("group_shortening", n=2000, m=350, replicate=k) for k in range(10)
    ]
    slowest = max(solvers.solve(instance, "neh_swap").seconds for instance in instances)
    show("neh_swap, 350 groups, slowest of 10", f"{slowest:.3f} s")


def split(scratch: Path) -> None:
    """The first instance whose unsplit search takes 20 s or more."""
    cell = ["experiment=he2023", "grid.n=140", "grid.m=15", "grid.sigma=1", "replicates=1"]
    cell += ["grid.workload=[50,100]", "algorithms=[bnb]", "time_limit=null"]

    def output(mode: str, seed: int) -> Path:
        return scratch / f"split-{mode}-{seed}"

    def row(mode: str, seed: int):
        run(
            output(mode, seed),
            *cell,
            f"split={mode}",
            f"seed={seed}",
            "force=true",
            "ray.num_cpus=2",
        )
        return harness.load_results(output(mode, seed)).iloc[0]

    seed = 0
    while row("never", seed).seconds < 20:
        seed += 1
    ratios = []
    for _ in range(5):  # alternating, because a shared machine's speed drifts
        alone, shared = row("never", seed), row("auto", seed)
        assert shared.status == "optimal" and abs(shared.objective / alone.objective - 1) < 1e-9
        ratios.append(alone.wall_seconds / shared.wall_seconds)
        cores = f"{shared.cpu_seconds / shared.wall_seconds:.2f} cores searching"
        detail = f"{alone.wall_seconds:.1f} s unsplit; {shared.subtrees} subtrees, {cores}"
        show(f"split=auto on 2 cores ({detail})", f"{ratios[-1]:.2f}×")
    show("median speed-up", f"{statistics.median(ratios):.2f}×")
    for _, each in harness.speedup_estimates(harness.load_results(output("auto", seed))).iterrows():
        values = f"{each['as recorded']:.0f}× as recorded, {each['split again']:.0f}× split again"
        show(f"estimate for {each['cores']} cores", values)


def split_exact(scratch: Path) -> None:
    """Whether splitting `exact` pays: its subtrees cannot share their Pareto fronts."""
    cells = ["experiment=frontier", "only=[dense,resource_100,small_groups]", "replicates=3"]
    tables = []
    for mode in ("never", "always"):
        run(scratch / mode, *cells, f"split={mode}", "time_limit=20")
        tables.append(harness.load_results(scratch / mode).groupby("family")["seconds"].sum())
    for family, ratio in (tables[1] / tables[0]).items():
        show(f"search time of exact, split over unsplit, {family}", f"{ratio:.1f}×")


def overhead(scratch: Path) -> None:
    with multiprocessing.get_context("spawn").Pool(2, _warm_up) as pool:
        pool.map(time.sleep, [2, 2], chunksize=1)  # both have loaded their kernels
        for jobs in (10, 40):
            ratios = []
            for round_number in range(5):
                began = time.perf_counter()
                pool.map(partial(_solve_both, jobs), range(10_000), chunksize=250)
                bare = time.perf_counter() - began
                sweep = [*TINY, f"grid.n={jobs}", "replicates=10000", "ray.num_cpus=2"]
                record = run(scratch / f"{jobs}-{round_number}", *sweep).record
                ours = record["worker_seconds"] / record["workers"]
                ratios.append(ours / bare)
                show(
                    f"20,000 tasks, n = {jobs}: schedbench, bare pool",
                    f"{ours:.2f} s, {bare:.2f} s",
                )
            show("median ratio", f"{statistics.median(ratios):.2f}×")


def _warm_up() -> None:
    _solve_both(10, 0)
    gc.freeze()


def _solve_both(jobs: int, replicate: int) -> list[dict]:
    instance = solvers.generate("weighted_deterioration", n=jobs, replicate=replicate)
    return [solvers.solve(instance, algorithm).to_dict() for algorithm in ("dispatch", "neh")]
