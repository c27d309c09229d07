"""Counting cores, on made-up /proc and /sys folders."""

import os

import pytest

from harness import load_results
from harness.analysis.scoring import score
from harness.execution.worker import memory
from harness.machine import environment
from harness.report.sections import warnings_about
from harness.store.runs import Run, load_runs
from solvers.hosting import usable_cores
from solvers.runtime import cgroups
from tests.support import DATA

V1, V2 = "cgroup cgroup rw,cpu,cpuacct", "cgroup2 cgroup2 rw"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text}\n")


def quota(group, microseconds):
    return {f"{group}/cpu.cfs_quota_us": microseconds, f"{group}/cpu.cfs_period_us": 50000}


@pytest.fixture
def mount(tmp_path, monkeypatch):
    def mount(membership, top, kind, files):
        line = f"33 32 0:30 {top} {tmp_path}/c\\040g rw shared:9 - {kind}"
        write(tmp_path, {"cgroup": membership, "mountinfo": line})
        write(tmp_path / "c g", files)

    monkeypatch.setattr(cgroups, "_PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.delenv(name, raising=False)
    return mount


@pytest.mark.parametrize(
    ("membership", "top", "kind", "files", "cores"),
    [
        ("1:cpu,cpuacct:/", "/", V1, quota(".", -1), 16),
        ("1:cpu,cpuacct:/", "/", V1, quota(".", 20000), 1),
        ("1:cpu,cpuacct:/a/b\n2:cpuset:/c", "/", V1, quota("a", 150000) | quota("a/b", -1), 3),
        ("1:cpu,cpuacct:/a", "/", V1, quota("a", 250000) | quota("other", 50000), 5),
        ("1:cpu,cpuacct:/docker/x", "/docker/x", V1, quota(".", 200000), 4),
        ("1:cpu,cpuacct:/docker/x/a", "/docker/x", V1, quota(".", 200000) | quota("a", 100000), 2),
        ("0::/", "/", V2, {"cpu.max": "250000 100000"}, 2),
        ("0::/a/b", "/", V2, {"a/cpu.max": "600000 100000", "a/b/cpu.max": "max 100000"}, 6),
    ],
)
def test_the_tightest_quota_above_the_process_counts(mount, membership, top, kind, files, cores):
    mount(membership, top, kind, files)
    assert usable_cores() == cores


def test_a_memory_limit_is_found_under_a_containers_mount(mount):
    mount("4:memory:/x/a", "/x", "cgroup cgroup rw,memory", {"a/memory.limit_in_bytes": 4096})
    assert [limit for _, limit, _ in memory._limited_cgroups.__wrapped__()] == [4096]


@pytest.mark.parametrize(("allowed", "cores"), [({0, 1, 2, 3}, 2), ({0, 2}, 1), ({0, 1}, 2)])
def test_only_the_allowed_cpus_count_as_physical_cores(tmp_path, monkeypatch, allowed, cores):
    siblings = enumerate(["0,2", "1,3", "0,2", "1,3"])
    write(tmp_path, {f"cpu{n}/topology/thread_siblings_list": text for n, text in siblings})
    monkeypatch.setattr(environment, "_CPUS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: allowed, raising=False)
    assert len(set(environment.physical_cores().values())) == cores


def test_the_report_names_the_machines_whose_workers_shared_cores(tmp_path):
    """Not one with a core for each worker, nor one that is merely oversubscribed."""
    old = next((DATA / "format-1").rglob("runs")).parent
    results, paired, single = (
        score(load_results(old)),
        dict(enumerate("abab")),
        dict(enumerate("ab")),
    )
    assert "hyperthreads" not in str(warnings_about(results, load_runs(old), load_runs(old)))
    run = Run([], 0, 0)
    run.count_cores([("full", paired)] * 4 + [("half", paired)] * 2 + [("plain", single)] * 3)
    run.count_cores([("full", paired)])
    run.save(tmp_path)
    runs = load_runs(tmp_path)
    assert "hyperthreads (full: 4 workers on 2)" in str(warnings_about(results, runs, runs))
