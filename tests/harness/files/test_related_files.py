"""Predecessors and setup matrices in tables, as people keep them."""

import json
import re
import shutil
from pathlib import Path

import pytest

import solvers
from harness import gantt_chart, read_instance
from harness.config.schema import RunConfig
from harness.messages.warning import ReadingWarning
from harness.planning.instance_sets import instance_sets
from solvers import InputError
from tests.harness.files.table_files import text_of, workbook
from tests.support import ROOT

PAINT = ROOT / "examples" / "related" / "paint.csv"
MATRIX = ((0, 1, 2), (3, 0, 4), (5, 6.5, 0))
BARE = "0,1,2\n3,0,4\n5,6.5,0\n"


@pytest.fixture(autouse=True)
def folder(example, tmp_path, monkeypatch):
    example("max_lateness")
    monkeypatch.chdir(tmp_path)


def jobs(ids="abc", before=("", "", ""), **columns):
    rows = zip(ids, [1] * 3, [2] * 3, before, *columns.values(), strict=True)
    return [["job", "time", "due", "Predecessors", *columns], *map(list, rows)]


def from_text(rows, matrix=None, **options):
    Path("t.csv").write_text(text_of(rows))
    if matrix is not None:
        Path("t.setups.csv").write_text(matrix)
    return read_instance("t.csv", **options)


def from_sheets(**sheets):
    Path("t.xlsx").write_bytes(workbook(**sheets))
    return read_instance("t.xlsx")


@pytest.mark.parametrize(
    ("ids", "cell"),
    [
        *(("abc", cell) for cell in ("a;b", "b, a", "a b", "a; b;", "a\nb", "a，b")),
        (["slab A", "x, y", "c"], "x, y; slab A"),
        (["slab A", "slab B", "c"], "slab A, slab B"),
        (["007", "008", "009"], "7 8.0"),
        (["J1", "J2", "J3"], "1,2"),
    ],
)
def test_predecessors_as_they_are_typed(ids, cell):
    instance = from_text(jobs(ids, ("-", "", cell)))
    assert instance.precedence.pairs == ((ids[0], ids[2]), (ids[1], ids[2]))


def test_predecessors_that_a_spreadsheet_made_numbers():
    pairs = from_sheets(jobs=jobs([1, 2, 3], (0, 1.0, 1.2))).precedence.pairs
    assert pairs == (("1", "2"), ("1", "3"), ("2", "3"))
    with pytest.raises(InputError, match=r"line 4, .*'1\.2' is not a job"):
        from_sheets(jobs=jobs([1, 2, 20], ("", "", 1.2)))


def test_successors_count_too():
    assert from_text(jobs(successors=["", "a", ""])).precedence.pairs == (("b", "a"),)


@pytest.mark.parametrize(
    ("ids", "text", "initial"),
    [
        ("abc", BARE, None),
        ("abc", "7,8,9\n" + BARE, (7, 8, 9)),
        ("abc", "0,7,8,9\n0,0,1,2\n0,3,0,4\n0,5,6.5,0\n", (7, 8, 9)),
        ("abc", "Setup times\n\n- 1  2\n3 - 4\n5 6.5 -\n", None),
        ("abc", ";1;2\n3;;4\n5;6,5;\n", None),
        ("abc", "from/to,C,A,B\nb,4,3,\nStart,9,7,8\nc,,5,6.5\na,2,x,1\n", (7, 8, 9)),
        ("abc", "a\tb\tc\na\t0\t1\t2\nb\t3\t0\t4\nc\t5\t6.5\t0\n", None),
        ("abc", "c,a,b\n0,5,6.5\n2,0,1\n4,3,0\n", None),
        ("123", BARE, None),
        ("123", ",3,1,2\n0,9,7,8\n1,2,0,1\n2,4,3,0\n3,0,5,6.5\n", (7, 8, 9)),
        ("123", ",0,1,2,3\n0,0,7,8,9\n1,0,0,1,2\n2,0,3,0,4\n3,0,5,6.5,0\n", (7, 8, 9)),
        ("012", ",0,1,2\n0,0,1,2\n1,3,0,4\n2,5,6.5,0\n", None),
        (["01", "02", "03"], ",1,2,3\n1.0,0,1,2\n2.0,3,0,4\n3.0,5,6.5,0\n", None),
    ],
)
def test_a_matrix_in_a_second_file(ids, text, initial):
    setups = from_text(jobs(ids), text).setups
    assert (setups.matrix, setups.initial) == (MATRIX, initial or (0, 0, 0))


@pytest.mark.parametrize("title", ["Changeover times", "Sheet2"])
def test_a_matrix_on_a_second_sheet(title):
    assert from_sheets(**{title: MATRIX}, jobs=jobs()).setups.matrix == MATRIX
    families = [["", "", 2, 1], ["", 1, 5, 0], ["", 2, 1, 6]]
    setups = from_sheets(jobs=jobs(family=[1, 2, 2]), **{title: families}).setups
    assert [setups.between(*pair) for pair in ("ab", "ba", "bc")] == [5, 6, 1]
    with pytest.raises(InputError, match=f"sheet '{title}': line 2: the row has 4 values"):
        from_sheets(jobs=jobs(), **{title: [MATRIX[0], [3, 0, 4, 4], MATRIX[2]]})


@pytest.mark.parametrize(
    ("rows", "matrix", "message"),
    [
        (jobs(before="cab"), None, "line 4, column 'Predecessors': the value closes a cycle"),
        (jobs(before=["", "a z", ""]), None, "line 3, column 'Predecessors': 'z' is not a job"),
        (jobs(), "0,1,2\n3,0\n5,6,0\n", "t.setups.csv: line 2: the row has 2 values, and needs 3"),
        (jobs("123"), "1,2,3\n" + BARE, "could be names or initial setups"),
        (jobs(), "0,1,2\n" + BARE, "could be names or initial setups"),
        (jobs(), "0,1,2\n3,0,4\n", "2 rows for 3 jobs"),
        (jobs(), "0,1,o\n3,0,4\n5,6,0\n", "line 1, column 3: the value must be a number"),
        (jobs(), "0,1,2\n,0,4\n5,6,0\n", "line 2, column 1: the value is missing"),
        (jobs(), ",a,b\na,0,1\nb,1,0\n", "no column for job 'c'"),
        (jobs(family="xyz"), ",x,y\nx,0,1\ny,1,0\n", "no column for family 'z'"),
        (jobs(family="aab"), ",a,b,c\na,0,1,2\nb,3,0,4\nc,5,6,0\n", "could be jobs or families"),
    ],
)
def test_a_fault_is_refused_with_its_place(rows, matrix, message):
    with pytest.raises(InputError, match=re.escape(message)):
        from_text(rows, matrix)


def test_nothing_is_dropped_in_silence():
    rows = [["job", "rate", "ready", "weight"], *([name, 1, 1, 1] for name in "abc")]
    with pytest.warns(ReadingWarning, match=r"column 'predecessors' .* has no precedence"):
        from_text([[*rows[0], "predecessors"], rows[1], [*rows[2], "a"]])
    assert len(from_text([[*rows[0], "predecessors"], [*rows[1], "-"]]).jobs) == 1
    with pytest.warns(ReadingWarning, match="sheet 'setups' holds a setup matrix"):
        from_sheets(jobs=rows, setups=MATRIX)
    assert len(from_sheets(jobs=rows, setup=[["how the trial was set up"]]).jobs) == 3
    with pytest.raises(InputError, match="sheet 'Precedence' is not read"):
        from_sheets(jobs=jobs(), Precedence=[["a", "b"]])
    with pytest.warns(ReadingWarning, match="sheet 'Sheet2' is ignored"):
        from_sheets(jobs=jobs(), Sheet2=[["", "P", "Q"], ["P", 0, 1], ["Q", 1, 0]])
    with pytest.warns(ReadingWarning, match="families, but no setups"):
        Path("u.json").write_text(from_text(jobs(family="xyx")).to_json())
    with pytest.warns(ReadingWarning, match=r"t\.setups\.csv holds a setup matrix"):
        from_text(rows, BARE)
    Path("u.setups.csv").write_text(BARE)
    with pytest.raises(
        InputError, match="only a table of jobs can take its setups from another file"
    ):
        read_instance("u.json")


def swept(pattern, **keys):
    sets = instance_sets(RunConfig(instances=pattern, output="out", **keys))
    return {source.instance_id: source.origin for each in sets for source in each.files}


def test_a_sweep_takes_a_second_file_as_part_of_its_table():
    digest = from_text(jobs(), BARE).digest
    assert swept("*.csv") == swept(".") == {"t": digest}
    Path("t.setups.csv").write_text(BARE.replace("6.5", "7"))
    assert swept("*.csv")["t"] != digest
    with pytest.raises(InputError, match="matches setup matrices, but no table"):
        swept("*.setups.csv")
    Path("shared.csv").write_text(BARE)
    assert swept("*.csv", set={"setups": "shared.csv"}) == {"t": digest}


def test_solve_reads_both_files_and_spares_them(cli):
    shutil.copytree(PAINT.parent, ".", dirs_exist_ok=True)
    result = json.loads(cli("solve", "paint.csv", "--algorithm", "brute_force", "--json"))
    # White from 1 to 7, red from 8 to 13, black from 14 to 19: door is one early at best.
    assert result["objective"] == -1
    assert "would be overwritten" in cli(
        "solve", "paint.csv", "--csv", "paint.setups.csv", expect=2
    )
    assert "is a setup matrix" in cli("solve", "paint.setups.csv", expect=2)


def test_check_shrinks_an_instance_with_its_pairs(cli):
    Path("listed.py").write_text("def listed(instance):\n    return instance.jobs\n")
    printed = cli("check", "listed.py:listed", "--problem", "max_lateness", expect=1)
    assert "must come before" in printed
    assert printed.count('"id"') == 2


def test_the_chart_shows_setups_families_and_precedence():
    instance = read_instance(PAINT)
    schedule = solvers.evaluate(instance, ["lid", "frame", "door", "trim", "panel"])
    figure = gantt_chart(schedule, instance).figure
    legend = {text.get_text() for text in figure.legends[0].get_texts()}
    assert legend == {"job", "due", "setup", "precedence"}
    assert figure.axes[0].get_yticklabels()[2].get_text() == "red: door"
    arrows = {(text.xyann, text.xy) for text in figure.axes[0].texts}
    assert len(arrows) == 4
    assert ((7, 1), (8, 2)) in arrows
