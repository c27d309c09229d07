"""Damaged files of an output are noticed, and the advice in each message works."""

import json
import random
import re
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import harness
from harness.messages.warning import ReadingWarning
from harness.report import sections
from harness.store import parts, schema
from harness.store.writer import merge, tidy
from solvers import InputError
from tests.harness.stored_runs import stored_run
from tests.support import DATA

GRID = {"problem": "weighted_tardiness", "grid": {"n": [4, 5]}, "replicates": 3}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sections, "_pictures", lambda *_: [])


def last_part(name, output="out"):
    return max(Path(output, name).glob("*.parquet"))


def flip(path, place=40, bit=0):
    with path.open("r+b") as file:
        file.seek(place)
        byte = file.read(1)[0]
        file.seek(place)
        file.write(bytes([byte ^ 1 << bit]))
    parts._read_schema.cache_clear()  # two flips may fall within one tick of the file's clock


def move_away_the_named_file(action):
    with pytest.raises(InputError, match="move it out of that folder") as caught:
        action()
    Path(re.match(r"\S+", str(caught.value))[0]).rename("damaged")
    return str(caught.value)


def objectives(output="out"):
    return harness.load_results(output).set_index("instance_id")["objective"].to_dict()


def test_a_flipped_bit_anywhere_is_refused_or_changes_nothing():
    stored_run(**GRID)
    path, folder = last_part("results"), parts.Parts(Path("out/results"))
    truth, content = folder.read(path, parts.schema_of(path)), path.read_bytes()
    gap = re.search(b"\0{1000,}", content)
    places = [*range(gap.start()), *range(gap.end(), len(content))]
    seal_and_trailer = [*range(gap.end(), gap.end() + 20), *range(len(content) - 8, len(content))]
    rng, refused = random.Random(0), 0
    for place in [*rng.sample(places, 400), *seal_and_trailer, gap.start() + 500]:
        flip(path, place, bit := rng.randrange(8))
        try:
            assert folder.read(path, parts.schema_of(path)).equals(truth)
        except InputError as error:
            assert "It is damaged" in str(error)
            refused += 1
        flip(path, place, bit)
    assert refused > 400


def test_other_programs_can_verify_the_pages_of_every_folder():
    stored_run(**GRID)
    stored_run(**GRID, force=True)
    merge(Path("merged"), ["out"])
    for path in map(last_part, ["results", "instances", "superseded", "../merged/results"]):
        page = pq.read_metadata(path).row_group(0).column(0)
        flip(path, page.data_page_offset + page.total_compressed_size - 1)
        with pytest.raises(OSError, match="CRC checksum verification failed"):
            pq.read_table(path, page_checksum_verification=True)


def test_parts_without_checksums_open_merge_and_take_new_rows():
    old = shutil.copytree(DATA / "format-1" / "run", "old")
    before = len(harness.load_results(old))
    merge(Path("out"), [old])
    for output in ("old", "out"):
        stored_run(output, **GRID)
        assert len(harness.load_results(output)) == before + 6


@pytest.mark.parametrize(
    "action",
    [
        objectives,
        lambda: stored_run(**GRID),
        lambda: tidy(Path("out")),
        lambda: merge(Path("merged"), ["out"]),
        lambda: harness.write_report("out"),
        lambda: harness.load_instance("out", "any"),
    ],
)
def test_a_run_makes_the_rows_of_a_damaged_part_again(action):
    stored_run(**GRID)
    before = objectives()
    flip(last_part("results"))
    assert "creates the missing rows again" in move_away_the_named_file(action)
    assert stored_run(**GRID) == 6
    assert objectives() == before


@pytest.mark.parametrize("name", ["results", "instances"])
def test_a_merge_brings_back_what_its_target_has_lost(name):
    stored_run(**GRID)
    merge(Path("merged"), ["out"])
    flip(last_part(name, "merged"))
    move_away_the_named_file(lambda: merge(Path("merged"), ["out"]))
    merge(Path("merged"), ["out"])
    assert objectives("merged") == objectives()
    assert all(harness.load_instance("merged", each) for each in objectives())


def test_damage_among_superseded_rows_costs_no_result():
    stored_run(**GRID)
    stored_run(**GRID, force=True)
    before = objectives()
    last_part("superseded").write_bytes(b"")
    assert "newer ones" in move_away_the_named_file(lambda: stored_run(**GRID, force=True))
    assert stored_run(**GRID) == 0
    assert objectives() == before


def changed(**values):
    return lambda text: json.dumps(json.loads(text) | values)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: "\0" * len(text),
        lambda text: text[: len(text) // 2],
        lambda text: "[]",
        lambda text: "{}",
        lambda text: '{"format_version": 1}',
        lambda text: "[" * 100_000,
        changed(total="many"),
        changed(started=None),
        changed(updated=1e300),
        changed(files=[["a", "b"]]),
        changed(machines={"host": {}}),
        changed(known=5),
        changed(known=[["weighted_tardiness", "jobs"]]),
        changed(known=[["weighted_tardiness", "jobs", "0", "many", False]]),
    ],
)
def test_a_damaged_record_blocks_no_command_and_a_run_restores_its_values(cli, damage):
    Path("jobs.csv").write_text("job,time,weight,due\na,3,1,2\n")
    Path("known.csv").write_text("instance,value\njobs,7\n")
    keys = {"instances": "jobs.csv", "known": "known.csv"}
    stored_run(**keys)
    (record,) = Path("out/runs").iterdir()
    record.write_text(damage(record.read_text()))
    with pytest.warns(ReadingWarning, match=f"{record} is damaged .* repeat the command") as heard:
        assert objectives() == {"jobs": 1}
    assert [each.filename for each in heard] == [__file__]
    for command in ("status out", "report out", "export out jobs", "merge out --into merged"):
        cli(*command.split())
    assert stored_run(**keys) == 0
    record.rename("damaged")
    assert harness.score(harness.load_results("out"), "out")["reference"].tolist() == [7]


def test_the_record_of_a_newer_version_is_refused():
    stored_run(**GRID)
    (record,) = Path("out/runs").iterdir()
    record.write_text(changed(format_version=3)(record.read_text()))
    assert "upgrade" in move_away_the_named_file(lambda: stored_run(**GRID))
    assert stored_run(**GRID) == 0


@pytest.mark.parametrize("source", ["grid", "file"])
def test_a_run_stores_lost_instances_again_without_solving(source):
    Path("jobs.csv").write_text("job,time,weight,due\na,3,1,2\n")
    keys = GRID if source == "grid" else {"instances": "jobs.csv"}
    stored_run(**keys)
    before = {name: harness.load_instance("out", name) for name in objectives()}
    flip(last_part("instances"))
    move_away_the_named_file(lambda: harness.load_instance("out", min(before)))
    with pytest.raises(InputError, match="repeat the run or merge command"):
        harness.load_instance("out", min(before))
    assert stored_run(**keys) == 0
    assert {name: harness.load_instance("out", name) for name in before} == before
    stored_run(**keys)
    stored = pq.read_table("out/instances", schema=schema.INSTANCES)
    assert len(stored) == len(before)
