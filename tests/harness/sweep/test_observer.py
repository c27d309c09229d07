"""The command that a sweep's observer advises."""

import shlex
import sys

import pytest

from harness.sweep.observer import Observer
from tests.harness.composing import compose_jobs


@pytest.mark.parametrize("name", ["mine", "null", "it's $(a), ${b}", "weighted_tardiness:é"])
def test_the_command_holds_any_name(monkeypatch, name):
    monkeypatch.setattr(sys, "argv", ["schedbench", "run", "redo=[other]", "output=a b"])
    _, _, _, *overrides = shlex.split(Observer().how_to_redo(name))
    (job,) = compose_jobs(overrides)
    assert (job.config.redo, job.config.output, len(overrides)) == ([name], "a b", 2)
