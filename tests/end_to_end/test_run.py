"""`schedbench run`, end to end on real Ray."""

import pytest

import harness
import solvers
from tests.command_line import last_run, rows, schedbench
from tests.support import at_most, close

FIXED_COLUMNS = {"problem", "instance_id", "replicate", "algorithm", "params", "status"}
FIXED_COLUMNS |= {"objective", "lower_bound", "sequence", "nodes", "subtrees", "seconds"}
FIXED_COLUMNS |= {"cpu_seconds", "wall_seconds", "message"}


def test_the_demo_lands_checked_results(tmp_path):
    printed = schedbench("run", cwd=tmp_path)
    output = tmp_path / "outputs" / "demo"
    table = rows(output)
    assert FIXED_COLUMNS | {"n", "m", "method"} <= set(table)
    assert set(table["problem"]) == set(solvers.problem_names()) - {"weighted_tardiness"}
    assert "Compiling" in printed and "outputs/demo/results" in printed
    assert last_run(output)["versions"]["code"] and table["cpu"].notna().all()
    assert [m["physical_cores"] > 0 for m in last_run(output)["machines"].values()] == [True]
    for row in table.iloc[::7].itertuples():
        instance = harness.load_instance(output, row.instance_id)
        assert solvers.evaluate(instance, row.sequence).objective == row.objective
    assert "0 to run" in (again := schedbench("run", cwd=tmp_path)) and "Ray" not in again


def test_multirun_jobs_share_ray_and_an_output_with_an_awkward_name(tmp_path):
    config = tmp_path / "my cönf" / "experiment" / "mine.yaml"
    config.parent.mkdir(parents=True)
    config.write_text("# @package _global_\nproblem: weighted_deterioration\nalgorithms: [tabu]\n")
    sweep = ["grid.n=5,6", "seed=0,1", "time_limit=5,10", "params.tabu.tenure=[2,3]"]
    options = ["--config-dir", "my cönf", "experiment=mine", "output=é (a=b)"]
    printed = schedbench("run", "-m", *sweep, *options, cwd=tmp_path)
    table = rows(tmp_path / "é (a=b)")
    assert printed.count("Starting a private Ray") == 1
    assert len(table.groupby(["n", "seed", "time_limit", "params"])) == len(table) == 16
    alone = solvers.generate("weighted_deterioration", n=6, seed=1)
    assert alone.digest in set(table["instance_digest"])


def test_a_users_experiment_wins_over_a_shipped_one_of_its_name(cli, tmp_path):
    (tmp_path / "conf" / "experiment").mkdir(parents=True)
    (tmp_path / "conf" / "config.yaml").write_text("model: of another program\n")
    (tmp_path / "conf" / "night.yaml").write_text("problem: group_due_date\nseed: 41\n")
    for name in ("scale", "mine"):
        text = "# @package _global_\ndefaults: [lv2024, _self_]\nreplicates: 77\n"
        (tmp_path / "conf" / "experiment" / f"{name}.yaml").write_text(text)
    printed = cli("run", "--config-dir", "conf", "experiment=scale", "--cfg")
    assert "replicates: 77" in printed and "problem: weighted_deterioration" in printed
    assert "seed: 41" in cli("run", "--config-dir", "conf", "--config-name", "night", "--cfg")
    assert "replicates: 77" not in cli("run", "experiment=scale", "--cfg")
    assert "add --config-dir conf" in cli("run", "experiment=mine", expect=2)


@pytest.mark.slow
def test_files_in_the_working_folder_do_not_replace_the_workers_modules(tmp_path):
    for name in ("solvers", "harness", "psutil"):
        (tmp_path / f"{name}.py").write_text("raise ImportError('the wrong module')\n")
    printed = schedbench("run", "only=wang2021", "algorithms=[rule,neh]", "output=o", cwd=tmp_path)
    assert set(rows(tmp_path / "o")["status"]) == {"optimal", "skipped"}
    assert "9 × neh: neh does not apply to group_due_date" in printed


def test_split_equals_unsplit(tmp_path):
    files = {
        "weighted": solvers.generate("weighted_deterioration", n=18, ready=(1, 5)),
        "resource": solvers.generate("group_resource", n=60, m=11),
        "shortening": solvers.generate("group_shortening", n=20, m=9, spread=0.5, time=(1, 50)),
        "groups": solvers.generate("group_deterioration", n=20, m=10),
        "disagreeable": solvers.generate("group_deterioration", n=20, m=6, agreeable=False),
    }
    for name, instance in files.items():
        (tmp_path / f"{name}.json").write_text(instance.to_json())
    arguments = ["instances=*.json", "algorithms=[bnb,exact]", "split=always", "output=out"]
    schedbench("run", *arguments, cwd=tmp_path)
    table = rows(tmp_path / "out")
    assert (table["subtrees"] > 1).sum() >= 6
    for row in table.itertuples():
        alone = solvers.solve(files[row.instance_id], row.algorithm)
        assert (row.status, row.objective) == (alone.status, close(alone.objective))
        assert (alone.lower_bound is None) == (row.lower_bound != row.lower_bound)


@pytest.mark.slow
def test_auto_splits_a_long_search_and_the_limit_caps_the_sum(tmp_path):
    grid = ["grid.n=100", "grid.m=20", "grid.sigma=1", "grid.workload=[50,100]", "replicates=1"]
    schedbench("run", "experiment=he2023", *grid, "algorithms=[bnb]", "time_limit=3", cwd=tmp_path)
    (row,) = rows(tmp_path / "outputs" / "he2023").itertuples()
    instance = harness.load_instance(tmp_path / "outputs" / "he2023", row.instance_id)
    assert (row.status, row.subtrees > 1) == ("time_limit", True)
    assert row.seconds == close(sum(row.subtree_seconds))
    assert row.seconds < 1.5 * 3  # two workers that each had the whole limit would take about 6 s
    assert at_most(row.lower_bound, solvers.solve(instance, "neh_swap").objective)
    assert row.lower_bound < row.objective


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("time_limt=3", "did you mean 'time_limit'"),
        ("ray.cpus=3", "did you mean 'ray.num_cpus'"),
        ("experiment=lv2025", "did you mean 'lv2024'"),
        ("algorithms=[bnbb]", "did you mean 'bnb'"),
        ("algorithms=[]", "algorithms is empty"),
        ("problem=group_resorce", "did you mean 'group_resource'"),
        ("experiment=lv2024 grid.m=[3]", "unknown grid axis 'm'"),
        ("grid.n=[]", "grid is empty"),
        ("grid.n=[-3]", "grid.n must be"),
        ("grid.n=[1.5]", "whole number"),
        ("grid.n=15,20", "add -m"),
        ("grid.n=[15,20", "not closed"),
        ("experiment=he2023 grid.n=[5]", "more groups than jobs"),
        ("experiment=he2023 grid.sigma=nan", "grid.sigma must be a number"),
        ("experiment=lv2024 grid.rate=[2,1]", "low <= high"),
        ("experiment=lv2024 grid.n=[20000]", "overflow"),
        ("time_limit=-1", "time_limit must be"),
        ("time_limit=nan", "time_limit must be"),
        ("time_limit=soon", "time_limit"),
        ("replicates=0", "replicates must be at least 1"),
        ("replicates=100000000", "more than 20,000,000 tasks"),
        ("split=yes", "auto, always, never"),
        ("shard=2/2", "shard must be I/N"),
        ("params.tabo.tenure=3", "did you mean 'tabu'"),
        ("params.anneal.etta=3", "did you mean 'eta'"),
        ("instances=nothing/*.json", "matches no file"),
        ("--config-dir nowhere", "no such folder"),
        ("needs.bnb.cores=3 ray.num_cpus=2", "bnb needs 3 cores"),
        ("needs.bnb.core=3", "did you mean 'cores'"),
        ("needs.bnb.files=[nothing.bin]", "matches no file"),
        ("repeats=0", "repeats must be at least 1"),
        ("demo", "not key=value"),
    ],
)
def test_a_mistake_gets_one_line_before_ray_starts(cli, tmp_path, arguments, cause):
    printed = cli("run", *arguments.split(), "dry_run=true", expect=2)
    assert cause in printed and len(printed.splitlines()) == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("experiment", "instances"),
    [("bei2024", 21 * 10), ("wang2022", 50 * 40), ("lv2024", 54 * 20), ("he2023", 216 * 15)],
)
def test_a_papers_experiment_is_its_whole_grid(cli, experiment, instances):
    printed = cli("run", f"experiment={experiment}", "algorithms=[bnb]", "dry_run=true")
    assert f"{instances:,} tasks" in printed
    assert f"{instances * 60 / 3600:,.2f} core hours" in printed


def test_cfg_shows_the_overrides_and_list_the_names(cli):
    assert "- 17" in cli("run", "experiment=lv2024", "--cfg", "job", "grid.n=[17]")
    assert "output: é/3" in cli("run", "seed=3", "output=é/${seed}", "--cfg")
    printed = cli("list")
    assert all(name in printed for name in [*solvers.problem_names(), "neh_swap", "he2023"])


@pytest.mark.parametrize(
    ("arguments", "line"),
    [
        ("only=wang2021", "rule: time limit 2 s"),
        ("instances=a.json", "rule: time limit 60 s"),
        ("problem=group_due_date grid.n=7", "rule: time limit 60 s"),
        ("only=wang2021 families.wang2021.grid.n=7", "rule: time limit 60 s"),
        ("instances=a.json time_limit=2 memory_limit=9", "time limit 2 s, memory limit 9 MiB"),
        ("instances=a.json replicates=3", "replicates has no effect: it draws"),
        ("instances=a.json grid.n=3", "grid has no effect"),
        ("only=wang2021 params.tabu.tenure=3", "params.tabu has no effect"),
        ("only=wang2021 split=always", "split has no effect"),
        ("instances=a.json name=mine", "rule: time limit 60 s"),
        ("instances=a.json experiment=wang2021 name=mine", "rule: time limit 60 s"),
        ("instances=a.json --config-dir . experiment=built_on", "rule: time limit 60 s"),
        ("instances=a.json --config-dir . experiment=own", "replicates has no effect"),
        ("instances=a.json experiment=wang2021 grid.method=[CON,SLK,DIF]", "grid has no effect"),
        ("instances=a.json only=null", "rule: time limit 60 s"),
        ("instances=a.json only=wang2021", "only has no effect"),
        ("instances=a.json sheet=jobs", "sheet has no effect"),
        ("instances=a.json encoding=utf-8", "rule: time limit 60 s"),
        ("instances=a.json algorithms=exact split=always", "split has no effect"),
        ("instances=a.json force=true keep_stale=true", "keep_stale has no effect"),
        ("instances=a.json families.wang2021.grid.n=7", "wang2021.grid has no effect"),
        ("only=wang2021 decimal=,", "decimal has no effect"),
        ("only=wang2021 needs.bnb.cores=2", "needs.bnb has no effect"),
        ("only=wang2021 programs.mine=[true]", "programs.mine has no effect"),
        ("only=wang2021 families.lv2024.grid.n=7", "families.lv2024 has no effect"),
        ("only=wang2021 grid.n=5 families.wang2021.grid.n=7", "grid.n has no effect"),
        ("only=wang2021 time_limit=5 params.rule.time_limit=1", "time_limit has no effect"),
        ("only=lv2024 algorithms=bnb split=always", "bnb: time limit 2 s"),
        ("-m only=lv2024 algorithms=neh,bnb split=always", "neh, bnb: time limit 2 s"),
        ("experiment=heuristics algorithms=[neh] replicates=1", "neh: time limit 0.1 s"),
    ],
)
def test_a_run_says_what_applies_and_what_does_not(cli, tmp_path, arguments, line):
    (tmp_path / "a.json").write_text(solvers.generate("group_due_date", n=3).to_json())
    (tmp_path / "experiment").mkdir()
    for name, text in ("built_on", "defaults: [wang2021]"), ("own", "replicates: 3"):
        (tmp_path / "experiment" / f"{name}.yaml").write_text(f"# @package _global_\n{text}")
    printed = cli("run", *arguments.split(), "dry_run=true")
    assert line in printed and printed.count("warning") == ("no effect" in line)
