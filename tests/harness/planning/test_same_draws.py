"""`same_draws`: the values of an axis are compared on the same random numbers."""

import pandas as pd
import pytest

import harness
import solvers
from harness.planning.plan import make_plans
from harness.report.sections import warnings_about
from tests.harness.composing import compose_jobs

GRID = ["problem=weighted_tardiness", "grid.n=8", "grid.due_range=[0.2,0.6,1]"]
PAIRED = "same_draws=[due_range]"


def sources(tmp_path, *overrides, replicates=4):
    jobs = compose_jobs([*GRID, *overrides, f"replicates={replicates}", f"output={tmp_path}"])
    (plan,) = make_plans([job.config for job in jobs])
    return [task.source for task in plan.tasks()]


def column(source, field):
    return tuple(getattr(job, field) for job in source.instance().jobs)


def test_only_what_the_axis_changes_differs(tmp_path):
    paired = sources(tmp_path, PAIRED)
    assert len({(each.replicate, column(each, "time")) for each in paired}) == 4
    assert len({column(each, "time") for each in paired}) == 4
    assert len({column(each, "due") for each in paired}) == 12
    assert len({column(each, "time") for each in sources(tmp_path)}) == 12


def test_an_id_always_stands_for_one_instance(tmp_path):
    both = [*sources(tmp_path, PAIRED), *sources(tmp_path)]
    ids, digests = {s.instance_id for s in both}, {s.instance().digest for s in both}
    assert len(ids) == len({s.key for s in both}) == len(digests) == 20  # 0.6 is the default


def test_generate_gives_the_instances_of_the_sweep(tmp_path):
    for each in sources(tmp_path, PAIRED):
        options = {"replicate": each.replicate, "same_draws": ["due_range"]}
        assert solvers.generate(each.problem, **options, **each.cell) == each.instance()


def test_paired_instances_share_a_shard(tmp_path):
    shards = [sources(tmp_path, PAIRED, f"shard={k}/2", replicates=12) for k in (0, 1)]
    first, second = ({each.replicate for each in shard} for shard in shards)
    assert first and second and first.isdisjoint(second)


def test_an_unknown_axis_is_refused(tmp_path):
    with pytest.raises(solvers.InputError, match="did you mean 'due_range'"):
        sources(tmp_path, "same_draws=[duerange]")
    with pytest.raises(solvers.InputError, match="did you mean 'due_range'"):
        solvers.generate("weighted_tardiness", n=3, same_draws="duerange")


@pytest.mark.parametrize("runs", [[[PAIRED]], [[], ["seed=1"]], [[PAIRED], ["seed=1"]]])
def test_tables_warn_if_paired_and_other_instances_are_pooled(tmp_path, runs):
    ids = [each.instance_id for overrides in runs for each in sources(tmp_path, *overrides)]
    usual = {"problem": "p", "algorithm": "a", "params": "{}", "status": "optimal", "code": "c"}
    usual |= dict.fromkeys(["objective", "lower_bound", "nodes", "seconds", "time_limit"], 1.0)
    rows = harness.score(pd.DataFrame({"instance_id": ids, "host": "h", "cpu": "c", **usual}))
    table = harness.paper_table(rows, columns="a", measures="solved").markdown()
    for text in (table, " ".join(warnings_about(rows, [], []))):
        assert ("not all instances are paired" in text) == (runs == [[PAIRED], ["seed=1"]])
