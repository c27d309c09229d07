"""What the commands say of a table that does not fit the problem which the user has in mind."""

import pytest

from tests.support import ROOT

PLUGIN = ROOT / "examples" / "past_setups.py"


@pytest.fixture(autouse=True)
def table(tmp_path, own_registry):
    """The plugin's fields are time and due, without synonyms."""
    (tmp_path / "jobs.csv").write_text("Order,Processing time,Due date,Weight\nA,3,2,1\nB,2,2,4\n")


def test_a_plugin_that_is_not_used_is_warned_of(cli):
    solve = ["solve", "jobs.csv", "--sequence", "J1,J2"]
    assert "--plugin has no effect" in cli(*solve, "--plugin", PLUGIN)
    assert "no effect" not in cli(*solve, "--plugin", PLUGIN, "--problem", "weighted_tardiness")
    run = ["run", f"plugins={PLUGIN}", "dry_run=true"]
    assert "plugins has no effect" in cli(*run, "instances=jobs.csv")
    assert "no effect" not in cli(*run, "problem=past_setups", "grid.n=3")


def test_the_columns_of_a_named_problem_are_listed(cli):
    printed = cli("solve", "jobs.csv", "--plugin", PLUGIN, "--problem", "past_setups", expect=2)
    assert "no row has the columns that past_setups needs: time, due" in printed
