"""Input beyond a limit is refused before it is parsed: a later fault in it is never reached."""

import json
from pathlib import Path

import pytest

from harness import read_instance
from harness.files import reading
from solvers import InputError
from solvers.hosting import size_limits
from tests.harness.files.table_files import text_of, workbook

TOO_WIDE = "at most 5,000 jobs or families"
HEADER = ["job", "time", "weight", "due"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def jobs(count):
    return [HEADER, *([f"j{k}", 1, 1, 1] for k in range(count))]


def refused(name, message):
    with pytest.raises(InputError, match=message):
        read_instance(name)


@pytest.mark.parametrize("count", [3, 5001])
@pytest.mark.parametrize("delimiter", [",", ";", " "])
@pytest.mark.parametrize("label", [[], ["j0"]])
def test_a_matrix_in_a_second_file(count, delimiter, label):
    Path("t.csv").write_text(text_of(jobs(count)))
    never_reached = '"' + "x" * 200_000
    Path("t.setups.csv").write_text(text_of([label + [1] * 5001] * 60, delimiter) + never_reached)
    refused("t.csv", f"t.setups.csv: a setup matrix can have {TOO_WIDE}")


@pytest.mark.parametrize("title", ["setups", "Sheet2"])
def test_a_matrix_on_a_sheet(title):
    Path("t.xlsx").write_bytes(workbook(jobs=jobs(1001), **{title: [[1] * 1001] * 2}))
    refused("t.xlsx", "at most 1,000 columns; a text file can hold a matrix of up to 5,000")


def test_a_large_sheet_that_is_no_matrix_does_no_harm():
    sheets = {"log": [["an entry"]] * 5100, "wide": [["text"] * 1001]}
    Path("t.xlsx").write_bytes(workbook(jobs=jobs(3), **sheets))
    assert len(read_instance("t.xlsx").jobs) == 3


@pytest.mark.parametrize("cell", [1.5, "1,5", None])
@pytest.mark.parametrize("indent", [None, 1])
def test_a_matrix_in_json(cell, indent):
    def cut_short(setups):
        Path("t.json").write_text(json.dumps({"setups": setups}, indent=indent)[:-1])
        return "t.json"

    refused(cut_short([[cell] * 5001]), TOO_WIDE)
    refused(cut_short({"matrix": [[cell] * 5001]}), TOO_WIDE)
    refused(cut_short([[cell] * 5000] * 2), "not JSON")


def test_the_sizes_that_benchmark_files_state():
    for text, message in [
        ("Problem Instance: 1\nProblem Size: 5001\n", TOO_WIDE),
        ("Problem Instance: 1\nProblem Size: 5000\n", "ends without"),
        ("1000001\n1 2 3\n", "at most 1,000,000 jobs"),
        ("1000000\n1 2 3\n", "ends after 1 of"),
    ]:
        Path("t.txt").write_text(text)
        refused("t.txt", message)


@pytest.mark.parametrize("form", ["bare", "dummy job", "labelled", "numbers and start"])
def test_a_matrix_at_the_limit_opens(monkeypatch, form):
    monkeypatch.setattr(size_limits, "setup_rows", 6)
    Path("t.csv").write_text(text_of([HEADER, *([k, 1, 1, 1] for k in range(1, 7))]))
    rows = {
        "bare": [[9] * 6] * 6,
        "dummy job": [[0] + [9] * 6] * 7,
        "labelled": [["", *range(1, 7)], *([k] + [9] * 6 for k in range(1, 7))],
        "numbers and start": [["", *range(7)], *([k, 0] + [9] * 6 for k in range(7))],
    }
    Path("t.setups.csv").write_text(text_of(rows[form]))
    assert read_instance("t.csv").setups.between("1", "6") == 9


def test_many_jobs_may_have_setups_between_families():
    rows = [[*row, "family" if row is HEADER else "red"] for row in jobs(5001)]
    Path("t.csv").write_text(text_of(rows))
    Path("t.setups.csv").write_text(",red,blue\nred,2,3\nblue,4,0\n")
    assert read_instance("t.csv").setups.between("j0", "j5000") == 2


@pytest.fixture
def unparsed(monkeypatch):
    def parse(*_):
        raise InputError("parsing began")

    monkeypatch.setattr(reading, "JobTable", parse)
    monkeypatch.setattr(reading, "unquote", parse)


def test_a_table_of_a_million_and_one_jobs(unparsed):
    Path("t.csv").write_text("time,weight,due\n" + "1,1,1\n" * 1_000_000 + "1,1,1")
    refused("t.csv", "at most 1,000,000 jobs")


@pytest.mark.parametrize(("count", "message"), [(5, "parsing began"), (6, "at most 5 jobs")])
def test_only_jobs_count_towards_the_limit(monkeypatch, unparsed, count, message):
    monkeypatch.setattr(size_limits, "jobs", 5)
    head, *rows = jobs(count)
    rows = [["Plan"], [*head, "two\nlines"], [*rows[0], "a\nb"], [""] * 4, *rows[1:]]
    Path("t.csv").write_text(text_of([*rows, ["# a comment"]], ending="\r\n"), newline="")
    Path("t.xlsx").write_bytes(workbook(jobs=rows))
    Path("t.json").write_text(json.dumps({"problem": "weighted_tardiness", "jobs": [{}] * count}))
    for name in ("t.csv", "t.xlsx", "t.json"):
        refused(name, message)


def test_a_lack_of_memory_is_one_clear_error(monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr(reading, "JobTable", exhaust)
    Path("t.csv").write_text(text_of(jobs(1)))
    refused("t.csv", "t.csv: there is not enough memory")
