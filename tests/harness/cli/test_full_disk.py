"""A command that cannot write names the path, and leaves the files as they were."""

import os
import resource
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

import harness
from harness.files.writing import require_room, write_files
from harness.report import sections
from solvers import InputError
from tests.command_line import schedbench
from tests.support import DATA, ROOT

INSTANCE = ROOT / "examples" / "instances" / "weighted_tardiness.csv"
SOLVE = ("solve", INSTANCE, "--algorithm", "brute_force")


@contextmanager
def room_for(size):
    """The system then cuts each file short, and fails the write as a full disk does."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def files():
    paths = (path for path in Path().rglob("*") if path.name != ".lock")
    return {path: path.read_bytes() for path in paths if path.is_file()}


@pytest.fixture
def output(cli, monkeypatch):
    monkeypatch.setattr(sections, "_pictures", lambda *_: [])
    return shutil.copytree(DATA / "format-1" / "run", "out")


def test_export(cli, output):
    name, before = harness.load_results(output)["instance_id"][0], files()
    with room_for(50):
        assert "cannot write i.json: " in cli("export", output, name, "i.json", expect=2)
    assert files() == before
    cli("export", output, name, "i.json")
    assert harness.read_instance("i.json") == harness.load_instance(output, name)


@pytest.mark.parametrize("earlier", [False, True])
def test_solve(cli, earlier):
    targets = ("--csv", "plan.csv", "--gantt", "plan.svg")
    cli(*SOLVE, *targets)
    for path in map(Path, targets[1::2]):
        path.write_text("earlier") if earlier else path.unlink()
    before = files()
    for size, name in [(50, "plan.csv"), (2000, "plan.svg")]:
        with room_for(size):
            printed = cli(*SOLVE, *targets, expect=2)
        assert f"cannot write {name}: " in printed and "optimal" in printed
        assert files() == before


def test_report_and_merge(cli, output):
    cli("report", output)
    Path("out/report/tables/all.tex").write_text("earlier")
    before = files()
    with room_for(3000):
        assert "cannot write out/report/" in cli("report", output, expect=2)
        assert "cannot write to merged" in cli("merge", output, "--into", "merged", expect=2)
    assert files() == before
    cli("merge", output, "--into", "merged")
    assert len(harness.load_results("merged")) == len(harness.load_results(output))


@pytest.mark.parametrize("more", [[], ["-m", "seed=0,1"]])
def test_a_run_spares_the_files_of_hydra(tmp_path, more):
    earlier = [tmp_path / "out" / name for name in (".hydra/config.yaml", "multirun.yaml")]
    earlier[0].parent.mkdir(parents=True)
    for path in earlier:
        path.write_text("earlier")
    arguments = ["run", *more, f"instances='{INSTANCE}'", "algorithms=neh", "output=out"]
    with room_for(50):  # the command inherits it
        printed = schedbench(
            *arguments, cwd=tmp_path, expect=2, env={"PYTHONDONTWRITEBYTECODE": "1"}
        )
    assert "cannot write out: " in printed
    assert [path.read_text() for path in earlier] == ["earlier"] * 2


def test_a_folder_is_tried_before_a_library_writes_to_it(tmp_path):
    with room_for(50), pytest.raises(InputError, match=f"cannot write {tmp_path}: "):
        require_room(tmp_path)
    require_room(tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_links_modes_and_pipes_stay_what_they_are(tmp_path):
    real, link, pipe = (tmp_path / name for name in ("real", "link", "pipe"))
    real.touch(0o600)
    link.symlink_to(real)
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_files({link: b"one", pipe: b"two"})
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == (b"one", 0o600)
    assert link.is_symlink() and os.read(reader, 9) == b"two"
    os.close(reader)
