"""Tables as pandas saves them, with the ids in a first column without a header."""

from pathlib import Path

import pandas as pd
import pytest

import solvers
from harness import read_instance
from solvers import InputError
from solvers.domain.instance import notes_of

pytestmark = pytest.mark.filterwarnings("ignore::harness.messages.warning.ReadingWarning")

SAVED = {
    "csv": lambda table: table.to_csv("t"),
    "tsv": lambda table: table.to_csv("t", sep="\t"),
    "xlsx": lambda table: table.to_excel("t", engine="openpyxl"),
    "xlsx at C3": lambda table: table.to_excel("t", engine="openpyxl", startrow=2, startcol=2),
    "read back": lambda table: (table.to_csv("t"), pd.read_csv("t").to_csv("t", index=False)),
    "reset": lambda table: table.reset_index().to_csv("t", index=False),
}


@pytest.fixture(autouse=True)
def folder(example, tmp_path, monkeypatch):
    example("max_lateness")
    monkeypatch.chdir(tmp_path)


def jobs(index, before):
    return pd.DataFrame(
        {"time": [5, 1, 6, 2], "due": [20, 1, 20, 3], "predecessors": before}, index
    )


def read(table):
    table.to_csv("t")
    return read_instance("t")


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("index", [[0, 1, 2, 3], [4, 2, 1, 3], [*"abcd"]])
def test_the_index_gives_the_ids(way, index):
    SAVED[way](jobs(index, [None, index[0], None, index[2]]))
    instance, ids = read_instance("t"), list(map(str, index))
    assert [job.id for job in instance.jobs] == ids
    assert instance.precedence.pairs == ((ids[0], ids[1]), (ids[2], ids[3]))
    assert notes_of(instance) == ()


def test_the_optimum_keeps_the_pairs():
    # 0, 1, 2, 3 ends job 3 at 14, 11 late; 2, 3, 0, 1 ends job 1 at 14, 13 late.
    instance = read(jobs(range(4), ["", "0", "", "2"]))
    assert solvers.solve(instance, "brute_force").objective == 11


def test_a_matrix_from_pandas_fits_its_table():
    pd.DataFrame([[a * 4 + b for b in range(4)] for a in range(4)]).to_csv("t.setups.csv")
    assert read(jobs([3, 2, 1, 0], "")).setups.between("1", "2") == 6


SETUPS = ((0, 11, 12, 13), (21, 0, 23, 24), (31, 32, 0, 34), (41, 42, 43, 0))
FROM_ONE = pd.DataFrame(SETUPS, [1, 2, 3, 4], [1, 2, 3, 4])
WITH_START = pd.concat([pd.DataFrame([[6, 7, 8, 9]], [0], FROM_ONE.columns), FROM_ONE])


@pytest.mark.parametrize(
    ("matrix", "initial"),
    [
        (FROM_ONE, (0, 0, 0, 0)),
        (FROM_ONE.iloc[::-1, [2, 0, 3, 1]], (0, 0, 0, 0)),
        (WITH_START, (6, 7, 8, 9)),
        (WITH_START.reindex(columns=range(5), fill_value=0), (6, 7, 8, 9)),
    ],
)
def test_a_matrix_that_counts_from_1_beside_an_index_from_0_names_the_rows(matrix, initial):
    table = jobs(range(4), "")
    matrix.to_csv("t.setups.csv")
    with pd.ExcelWriter("u.xlsx") as book:
        table.to_excel(book, sheet_name="jobs")
        matrix.to_excel(book, sheet_name="Sheet2")
    for instance in (read(table), read_instance("u.xlsx")):
        assert [job[:2] for job in instance.jobs] == [("J1", 5), ("J2", 1), ("J3", 6), ("J4", 2)]
        assert (instance.setups.matrix, instance.setups.initial) == (SETUPS, initial)


@pytest.mark.parametrize("index", [[2, 0, 3, 1], [0, 1, 2, 5]])
def test_beside_a_sorted_or_filtered_index_it_is_refused(index):
    FROM_ONE.to_csv("t.setups.csv")
    with pytest.raises(InputError, match=r"t\.setups\.csv: line 1: '[34]' is not a job"):
        read(jobs(index, ""))


@pytest.mark.parametrize("name", [str, "J{}".format])
def test_a_predecessor_that_could_count_from_0_or_from_1_is_refused(name):
    FROM_ONE.rename(index=name, columns=name).to_csv("t.setups.csv")
    with pytest.raises(InputError, match="not clear which jobs the predecessors name"):
        read(jobs(range(4), ["", "", "", "2"]))
    instance = read(jobs([1, 2, 3, 4], ["", "", "", "2"]))
    assert instance.precedence.pairs == ((instance.jobs[1].id, instance.jobs[3].id),)


@pytest.mark.parametrize("index", [[0, 1, 2, 3], [*"abcd"]])
def test_column_names_that_count_from_1_are_not_taken_for_initial_setups(index):
    FROM_ONE.to_csv("t.setups.csv", index=False)
    with pytest.raises(InputError, match="could be names or initial setups"):
        read(jobs(index, ""))


@pytest.mark.parametrize("index", [[0, 1, 0, 1], pd.MultiIndex.from_product([[0, 1], [0, 1]])])
def test_an_index_that_does_not_tell_the_jobs_apart(index):
    with pytest.raises(InputError, match=r"not clear which jobs .* the header 'job'"):
        read(jobs(index, ["", "0", "", "1"]))
    assert read(jobs(index, "")).jobs[0].id == "J1"


def test_a_predecessor_that_was_filtered_out_is_not_taken_for_a_row_number():
    with pytest.raises(InputError, match="line 5, column 'predecessors': '2' is not a job"):
        read(jobs([0, 1, 3, 4], ["", "", "", "2"]))


def test_nor_is_one_whose_id_looks_like_a_number_of_ours():
    with pytest.raises(InputError, match="'J2' is not a job"):
        read(jobs(["J1", "J3", "J4", "J5"], ["", "", "", "J2"]))


def test_files_that_name_the_numbered_jobs_still_open():
    pairs = (("J1", "J2"), ("J3", "J4"))
    assert read(jobs(range(4), ["", "J1", "", "J3"])).precedence.pairs == pairs
    assert read(jobs([*"abcd"], ["", "1", "", "3"])).precedence.pairs == pairs
    names = ["J1", "J2", "J3", "J4"]
    pd.DataFrame(7, names, names).to_csv("t.setups.csv")
    assert read(jobs(range(4), "")).setups.between("J1", "J4") == 7


def test_a_column_job_wins_and_a_doubtful_zero_is_noted():
    named = {"job": [*"abcd"]}
    assert notes_of(read(jobs(range(4), ["0", "a", "0", "0"]).assign(**named))) == ()
    (note,) = notes_of(read(jobs(range(4), ["", "0", "", ""]).assign(**named)))
    assert "0 is read as 'no predecessor'" in note


def test_numbering_beside_another_column_of_ids_is_noted():
    Path("t").write_text("activity,time,due,predecessors\n2,1,1,\n1,1,1,\n3,1,1,2\n")
    (note,) = notes_of(read_instance("t"))
    assert "numbered from 1, also as predecessors" in note and "activity" in note


@pytest.mark.parametrize("title", ["index", "Unnamed: 3"])
def test_a_later_column_is_no_index(title):
    Path("t").write_text(f"time,weight,due,{title}\n1,1,1,0.7\n1,1,1,0.2\n")
    assert [job.id for job in read_instance("t").jobs] == ["J1", "J2"]
