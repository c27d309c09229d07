"""The tutorials, run as they are written."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT


@pytest.mark.parametrize("name", ["own-instance", "own-algorithm", "own-problem"])
def test_a_tutorial_runs(tmp_path, name):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    text = (ROOT / "docs" / "tutorials" / f"{name}.md").read_text()
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    blocks = re.findall(r"(?:\]\(\.\./\.\./(\S+)\):\n\n)?```(\w+)\n(.*?)```", text, re.DOTALL)
    assert any(language == "sh" for _, language, _ in blocks)
    for listed_file, language, code in blocks:
        if listed_file:
            assert code == (ROOT / listed_file).read_text()
        elif language in ("sh", "python"):
            if "c++" in code and not shutil.which("c++"):
                pytest.skip("the rest needs a C++ compiler")
            command = ["sh", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
            done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout + done.stderr
