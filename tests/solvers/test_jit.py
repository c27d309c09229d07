"""The compile cache and the clock."""

import subprocess
import sys

MODEL = """
from typing import NamedTuple
from helper import FACTOR

class Fixed(NamedTuple):
    size: int

    def step(self, block, clock):
        return clock, FACTOR * 1.0
"""
SCRIPT = """
import numpy as np
from fixed import Fixed
from solvers.search.timeline import price
print(price(Fixed(3), np.arange(3)), *price._dispatchers[Fixed].stats.cache_hits.values())
"""


def test_the_cache_is_used_until_a_module_behind_the_model_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("SCHEDBENCH_CACHE", str(tmp_path / "cache"))
    (tmp_path / "fixed.py").write_text(MODEL)
    printed = []
    for factor in (1, 1, 10):
        (tmp_path / "helper.py").write_text(f"FACTOR = {factor}")
        command = [sys.executable, "-B", "-c", SCRIPT]
        printed.append(subprocess.check_output(command, cwd=tmp_path, text=True).split())
    assert printed == [["3.0"], ["3.0", "1"], ["30.0"]]
