"""A user's script with awkward functions. test_scripts.py runs it, and reads what it saw."""

import functools
import json
import multiprocessing
import os
import random
import shutil
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from scipy.stats import norm

import harness

HELPER = """
import numba
from settings import FACTOR
SIGN, UNUSED = 1, 1

class Limits:
    most = [1]

@numba.njit(cache=True)
def priority(due):
    return FACTOR * due

def by_due(instance):
    return sorted(instance.jobs, key=lambda job: SIGN * Limits.most[0] * job.due)
"""
noise, rng = norm(), random.Random(0)


def urgency(due):
    return -due


@functools.cache
def cached(due):
    return due


def pooled(instance):
    dues = [job.due for job in instance.jobs]
    with multiprocessing.Pool(1) as pool, ProcessPoolExecutor(1) as executor:
        keys = list(executor.map(cached, pool.map(urgency, dues)))
    return [job for _, job in sorted(zip(keys, instance.jobs, strict=True), reverse=True)]


def with_scipy(instance):
    return sorted(instance.jobs, key=lambda job: noise.rvs() + norm.rvs())


def from_file(instance):
    sign = int(Path("sign").read_text())
    return sorted(instance.jobs, key=lambda job: sign * job.due)


def imports_late(instance):
    import helper

    return sorted(instance.jobs, key=lambda job: helper.priority(job.due))


def shuffled(instance):
    return rng.sample(instance.jobs, len(instance.jobs))


def reseeded(instance, seed):
    rng.seed(seed)
    return shuffled(instance)


def sweep(*algorithms, **keys):
    usual = {"problem": "weighted_tardiness", "grid": {"n": 8}, "replicates": 1, "output": "out"}
    with warnings.catch_warnings(record=True, action="always") as heard:
        rows = harness.run(algorithms=algorithms, ray={"num_cpus": 1}, quiet=True, **usual | keys)
    seen = {row.algorithm: [row.objective, row.run] for row in rows.itertuples()}
    return seen | {"warnings": [str(each.message) for each in heard]}


if __name__ == "__main__":
    Path("helper.py").write_text(HELPER)
    Path("settings.py").write_text("FACTOR = 1")
    Path("original").mkdir()
    os.chdir("original")
    Path("sign").write_text("1")
    seen = {"first": sweep(pooled, with_scipy, from_file, imports_late)}

    os.chdir(shutil.copytree(Path.cwd(), "../copy"))
    Path("sign").write_text("-1")
    Path("../settings.py").write_text("FACTOR = -1")
    norm.rvs()
    seen["copy"] = sweep(pooled, with_scipy, from_file, imports_late)

    import helper

    helper.UNUSED = 2
    seen["as on file"] = sweep(helper.by_due, dry_run=True)
    Path("../helper.py").write_text(HELPER.replace("most = [1]", "most = [2]"))
    seen["edited"] = sweep(helper.by_due, dry_run=True)
    helper.SIGN, helper.Limits.most[0], helper.FACTOR = -1, 5, 3
    seen["set"] = sweep(helper.by_due, imports_late, dry_run=True)
    seen["repeats"] = sweep(shuffled, reseeded, with_scipy, repeats=2, dry_run=True)
    print(json.dumps(seen))
