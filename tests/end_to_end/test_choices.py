"""Rejected jobs and waits in the rows of a sweep."""

import pytest

import harness
import solvers
from tests.support import ROOT, close


@pytest.mark.parametrize("name", ["just_in_time", "order_acceptance"])
def test_rows_hold_the_whole_schedule(tmp_path, run_on_shared_ray, example, name):
    (tmp_path / "mine.py").write_text("def listed(instance):\n    return instance.jobs\n")
    plugin = f"plugins={ROOT / 'examples' / name}.py"
    sweep = ["grid.n=6", "replicates=2", "algorithms=[bnb,mine.py:listed]", "split=always"]
    run_on_shared_ray(plugin, f"problem={example(name)}", *sweep, "output=out", cwd=tmp_path)
    rows = harness.load_results(tmp_path / "out")
    assert (rows["subtrees"] > 1).sum() == 2 and set(rows["status"]) == {"optimal", "feasible"}
    for row in rows.itertuples():
        instance = harness.load_instance(tmp_path / "out", row.instance_id)
        assert solvers.evaluate(instance, row.sequence, row.waits).objective == close(row.objective)
        if name == "just_in_time":
            assert len(row.waits) == 6 and row.rejected is None
        else:
            assert len({*row.sequence, *row.rejected}) == 6 and row.waits is None
    assert harness.write_report(tmp_path / "out").exists()
