"""Calling Hydra, and the plugin through which it calls back."""

import errno
import os
import subprocess
import sys

import pytest

from harness.config.search_path import SearchPath
from harness.launching.hydra_main import call_hydra
from solvers import InputError
from tests.support import ROOT


def test_a_full_disk_is_named_before_hydra_writes(cli, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    printed = cli("run", "experiment=tune_tabu", "output=a/b", expect=2)
    assert "cannot write a/b: No space left on device" in printed
    assert not list(tmp_path.iterdir())


def test_the_plugin_costs_other_hydra_programs_nothing():
    code = "import sys, hydra_plugins.schedbench_launcher; sys.exit('harness' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_an_error_without_a_message_is_given_its_place(tmp_path, monkeypatch):
    def task(_):
        raise AssertionError

    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"AssertionError: in .*test_hydra_main\.py, line \d+"):
        call_hydra(SearchPath(), [], task)
