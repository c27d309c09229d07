"""Files with one stem. Rows are planned and stored as in a run, but nothing is solved."""

import shutil
from pathlib import Path

import pytest

import harness
from harness.store.writer import merge
from tests.harness.stored_runs import run_files, save_instance


@pytest.fixture(autouse=True)
def small_and_large(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_instance("small/i1.json", 4)
    save_instance("large/i1.json", 9)


def sizes(*outputs):
    rows = harness.load_results(*outputs)
    return sorted(zip(rows["instance_id"], rows["job_count"], strict=True))


def test_a_moved_file_keeps_its_rows_from_the_next_file_in_its_place():
    run_files("small/*")
    shutil.move("small", "old")
    assert run_files("old/*") == 0
    save_instance("small/i1.json", 5)
    assert run_files("small/*") == 1
    save_instance("old/i1.json", 6)
    assert run_files("old/*") == 1
    assert sizes("out") == [("i1", 6), ("small/i1", 5)]


def test_files_that_swap_places_reuse_their_rows():
    run_files("*/i1.json")
    save_instance("small/i1.json", 9)
    save_instance("large/i1.json", 4)
    assert run_files("*/i1.json") == 0


def test_an_earlier_version_does_not_take_the_rows_of_the_edited_file():
    run_files("small/*", algorithms=["brute_force", "neh"])
    shutil.copytree("small", "backup")
    save_instance("small/i1.json", 5)
    run_files("small/*")
    assert run_files("backup/*") == 1
    assert sizes("out") == [("backup/i1", 4), ("i1", 4), ("i1", 5)]
    run_files("large/*", "other")
    merge(Path("all"), ["other", "out"])
    assert sizes("all") == [("backup/i1", 4), ("i1", 9), ("small/i1", 4), ("small/i1", 5)]


def test_equal_files_share_rows_until_one_is_edited():
    save_instance("large/i1.json", 4)
    assert run_files("*/i1.json") == 1
    save_instance("large/i1.json", 9)
    assert run_files("*/i1.json") == 1
    save_instance("small/i1.json", 5)
    assert run_files("*/i1.json") == 1
    assert sizes("out") == [("i1", 5), ("large/i1", 9)]


def test_files_of_two_problems_can_both_be_loaded():
    save_instance("large/i1.json", 9, "group_due_date")
    run_files("small/*")
    run_files("large/*")
    assert [len(harness.load_instance("out", i).jobs) for i in ("i1", "large/i1")] == [4, 9]


def test_a_row_without_a_path_is_the_same_file_until_a_path_is_recorded():
    run_files("large/*", paths=False)
    assert run_files("small/*") == 1
    assert sizes("out") == [("i1", 4)]
    run_files("large/*", "older", paths=False)
    assert run_files("large/*", "older") == 0
    run_files("small/*", "older")
    assert sizes("older") == [("i1", 9), ("small/i1", 4)]
    merge(Path("out"), ["older"])
    assert sizes("out") == [("i1", 4), ("large/i1", 9)]


def test_several_outputs_give_each_file_one_id():
    run_files("small/*", "a")
    run_files("large/*", "b")
    run_files("*/i1.json", "both")
    merge(Path("deep/all"), ["a", "b", "both"])
    expected = [("i1", 4), ("large/i1", 9)]
    assert sizes("a", "b") == sizes("a", "b", "both") == sizes("deep/all") == expected
    for output in "b", "deep/all":
        assert len(harness.load_instance(output, "large/i1").jobs) == 9
    save_instance("large/i1.json", 8)
    assert run_files("*/i1.json", "deep/all") == 1
    assert sizes("deep/all") == [("i1", 4), ("large/i1", 8)]


@pytest.mark.parametrize("seed", range(4))
def test_shards_solve_each_file_once_whatever_their_outputs_held(seed):
    run_files("small/*", "shard0", algorithms="neh", seed=seed)
    assert sum(run_files("*/i1.json", f"shard{i}", shard=f"{i}/2", seed=seed) for i in (0, 1)) == 2
    merge(Path("all"), ["shard0", "shard1"])
    assert sizes("all") == [("i1", 4), ("i1", 4), ("large/i1", 9)]
