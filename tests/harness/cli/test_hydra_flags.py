"""Hydra's flags that print something and run nothing."""

import os
import subprocess

import pytest

from tests.command_line import COMMAND


def test_hydra_tells_what_it_knows(cli, monkeypatch):
    assert "experiment/lv2024" in cli("run", "experiment=lv2024", "--info", "defaults")
    assert cli("run", "--cfg", "hydra", "-p", "hydra.run.dir") == "outputs/demo\n"
    assert "complete " in cli("run", "-sc", "install=bash")
    for line, words in {
        "schedbench re": "report",
        "schedbench run -m grid.n=4,5 experiment=wang": "experiment=wang2021 experiment=wang2022",
        "schedbench run grid.n=4 time_l": "time_limit=",
    }.items():
        monkeypatch.setenv("COMP_LINE", line)
        assert cli("-sc", "query=bash").strip() == words


@pytest.mark.parametrize("flags", ["--info", "--cfg", "dry_run=true"])
def test_a_closed_pipe_ends_the_command_without_a_word(tmp_path, monkeypatch, flags):
    """These print through logging, `print` and rich."""
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    reading, writing = os.pipe()
    os.close(reading)
    command = [*COMMAND, "run", "experiment=tune_tabu", flags]
    done = subprocess.run(command, cwd=tmp_path, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")
