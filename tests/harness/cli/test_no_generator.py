"""A problem without a generator takes its instances from files."""

import pytest

from tests.support import ROOT


@pytest.fixture
def plugin(tmp_path, own_registry):
    text = (ROOT / "examples" / "learning.py").read_text()
    path = tmp_path / f"no_generator_{tmp_path.name}.py"
    path.write_text(text.replace("    generate=generate,\n", ""))
    return path


def test_it_is_listed_and_its_files_are_solved(cli, plugin, tmp_path):
    (tmp_path / "jobs.csv").write_text("time,ready,weight,learning\n3,0,1,1\n2,1,4,1\n")
    assert "grid axes:  none" in cli("list", "--plugin", plugin)
    solved = cli("solve", "jobs.csv", "--plugin", plugin, "--algorithm", "brute_force")
    assert "objective   16.5" in solved
    assert "1 task" in cli("run", f"plugins={plugin}", "instances=jobs.csv", "dry_run=true")


def test_what_needs_a_generator_says_so(cli, plugin):
    grid = ["run", f"plugins={plugin}", "problem=learning", "grid.n=5"]
    for command in (grid, ["check", "exact", "--plugin", plugin, "--problem", "learning"]):
        assert "learning has no generator" in cli(*command, expect=2)
