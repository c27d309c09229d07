"""What `schedbench run` says before it starts Ray."""

import pytest

import solvers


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
        ("algorithms=[exact] params.exact.cores=3 ray.num_cpus=2", "exact needs 3 cores"),
        ("algorithms=[ils] params.ils.cores=2 needs.ils.cores=3 ray.num_cpus=2", "needs 3 cores"),
        ("algorithms=[ils] params.ils.cores=0", "cores must be a whole number from 1"),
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
        ("instances=a.json replicates=3", "replicates has no effect: it applies only to a grid"),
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
