"""The CPU and its cores on macOS, with stand-ins for what it answers."""

import os
import platform
import subprocess

import psutil
import pytest

from harness.execution.worker import memory
from harness.machine import environment
from solvers.hosting import usable_cores
from solvers.runtime import cgroups
from tests.harness.macos import as_on_a_mac


@pytest.mark.parametrize(
    ("script", "cpu"),
    [
        ('[ "$*" = "-n machdep.cpu.brand_string" ] && echo "Apple M2"', "Apple M2"),
        ("exit 1", platform.machine()),
    ],
)
def test_the_cpu_model_comes_from_sysctl_or_is_the_architecture(monkeypatch, script, cpu):
    as_on_a_mac(monkeypatch, environment)
    popen = subprocess.Popen

    def with_our_sysctl(words, **options):
        is_sysctl = words[0] == "/usr/sbin/sysctl"  # a cron job has no sbin on its PATH
        return popen(["sh", "-c", script, *words] if is_sysctl else words, **options)

    monkeypatch.setattr(subprocess, "Popen", with_our_sysctl)
    assert environment.machine.__wrapped__().cpu == cpu


def test_cores_are_counted_without_affinity_proc_or_sys(monkeypatch, tmp_path):
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(cgroups, "_PROCESS", tmp_path)
    monkeypatch.setattr(environment, "_CPUS", tmp_path)
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    monkeypatch.setattr(psutil, "cpu_count", lambda logical: 8 if logical else 4)
    assert usable_cores() == 8
    assert len(set(environment.physical_cores().values())) == 4
    assert memory._limited_cgroups.__wrapped__() == []
