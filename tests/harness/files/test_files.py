"""Instance files as people save them: the same instance, or a message with line and column."""

import csv
import io
import json
import re
import zipfile

import pytest
from openpyxl.worksheet.formula import ArrayFormula

import solvers
from harness import read_instance
from harness.files import decoding, sheets
from harness.messages.warning import ReadingWarning
from solvers import InputError
from tests.harness.files.table_files import text_of, workbook
from tests.support import ALL, ROOT, close

EXAMPLES = ROOT / "examples" / "instances"
pytestmark = pytest.mark.filterwarnings("ignore::harness.messages.warning.ReadingWarning")


def each_number(rows, change):
    return [[change(cell) if cell[:1].isdigit() else cell for cell in row] for row in rows]


def with_commas(rows):
    return each_number(rows, lambda cell: cell.replace(".", ","))


def wide(text):
    return "".join(chr(ord(letter) + 0xFEE0) for letter in text)


FORMS = {
    "byte-order mark": lambda rows: text_of(rows).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: text_of(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: text_of(rows).encode("utf-16-be"),
    "old Mac line ends": lambda rows: text_of(rows, ending="\r").encode(),
    "German Excel": lambda rows: ("sep=;\n" + text_of(with_commas(rows), ";")).encode("cp1252"),
    "quoted decimal commas": lambda rows: text_of(with_commas(rows)).encode(),
    "percentages": lambda rows: text_of(
        each_number(rows, lambda c: f"{float(c) * 100:g} %")
    ).encode(),
    "loose headers": lambda rows: text_of(
        [[f" {t.replace('_', ' ').upper()} " for t in rows[0]], *rows[1:]]
    ).encode(),
    "title and gaps": lambda rows: text_of(
        [["Plan, week 3"], [], rows[0], [""] * 3, *rows[1:], []]
    ).encode(),
    "extra columns": lambda rows: text_of(
        [["remark", *reversed(row), "x"] for row in rows]
    ).encode(),
    "full width": lambda rows: text_of(
        [
            [
                c if t in ("job", "group") and c != t else wide(c)
                for t, c in zip(rows[0], row, strict=True)
            ]
            for row in rows
        ]
    ).encode("gbk"),
    "workbook": lambda rows: workbook(
        notes=[["nothing"]], data=[["Plan"], [], *each_number(rows, float)]
    ),
    "workbook of text": lambda rows: workbook(data=with_commas(rows)),
}


@pytest.fixture
def read(tmp_path):
    def from_content(content, name="data.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_instance(tmp_path / name, **options)

    return from_content


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("problem", ALL)
def test_every_form_gives_the_same_instance(read, problem, form):
    clean = EXAMPLES / f"{problem}.csv"
    rows = list(csv.reader(clean.read_text().splitlines()))
    assert read(FORMS[form](rows)) == read_instance(clean)
    assert read_instance(clean).problem == problem


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_json_in_any_unicode_is_the_same_instance_as_the_table(read, encoding):
    text = (EXAMPLES / "weighted_deterioration.json").read_text()
    assert read(text.encode(encoding), "data.txt") == read_instance(
        EXAMPLES / "weighted_deterioration.csv"
    )


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Brühl 2"),
        ("cp1252", "Café"),
        ("cp1252", "Noë Dävô-Suçfônü"),
        ("mac_roman", "Brühl"),
        ("cp1251", "Заготовка"),
    ],
)
def test_a_code_page_is_recognised_and_announced(read, encoding, name):
    with pytest.warns(ReadingWarning, match=encoding):
        instance = read(f"job,rate,ready,weight\n{name},0.1,2,3\n".encode(encoding))
    assert instance.jobs[0].id == name


def test_ids_stay_text_and_synonyms_units_and_options_are_understood(read):
    text = 'Job;Deterioration rate (%);Release time [h];Weight\n007;12,5;1.234,5;3\n"a;b";5%;2;1\n'
    assert [tuple(job) for job in read(text).jobs] == [
        ("007", 0.125, 1234.5, 3),
        ("a;b", 0.05, 2, 1),
    ]
    doubtful = "job;rate;ready;weight\nŁódź;1;1.234;3\n".encode("cp1250")
    assert tuple(read(doubtful, decimal=".", encoding="cp1250").jobs[0]) == ("Łódź", 1, 1.234, 3)


def test_a_groups_rows_may_lie_apart_or_name_it_only_once(read):
    head = "group,setup,job,time,ready\n"
    forms = [
        "a,1,x,1,0\na,1,y,2,0\nb,2,z,3,0",
        "a,,x,1,0\nb,2,z,3,0\na,1,y,2,0",
        "a,1,x,1,0\n,,y,2,0\nb,2,z,3,0",
    ]
    assert len({read(head + form, values={"beta": "0,01"}) for form in forms}) == 1


JOBS, GROUPS = "job,rate,ready,weight\n", "group,setup,job,time,ready,beta\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (JOBS + "A,0.1,2,3\n\nB,,4,1", "line 4, column 'rate': the value is missing"),
        (JOBS + "A,0.1,2,3\nA,0.1,4,1", "line 3, column 'job': 'A' is used twice"),
        (JOBS + "A,-0.1,2,3", "line 2, column 'rate': the value must be at least 0"),
        (JOBS + "A,nan,2,3", "line 2, column 'rate': the value must be a number"),
        (JOBS + "A,0.1,12:30,3", "line 2, column 'ready'"),
        (JOBS + "A,1,10²,3", "line 2, column 'ready': the value must be a number"),
        (JOBS + "A,－１,2,3", "at least 0, not -1"),
        (JOBS.replace(",", ";") + "A;1;１，２３４;3", "could have a decimal mark"),
        (JOBS + "A,0,1,2,3", "line 2, column 5: it has no header"),
        (JOBS + 'A,1,"1,234",3', "line 2, column 'ready': '1,234' could have a decimal mark"),
        (
            JOBS.replace(",", ";") + "A;1;1.234;3",
            "'1.234' could have a decimal mark or a thousands",
        ),
        (JOBS + "A,0.1,2,3\nTotal,0.1,2,3", "line 3, column 'job'.*totals"),
        (JOBS, "1 to 1,000,000 jobs below line 1"),
        ("job,rate,ready,release,weight\nA,1,2,3,4", "'ready' and 'release' both give ready"),
        ("job,rate,ready,wieght\nA,1,2,3", "line 1: no column for weight"),
        ("group,setup_rate,rate,ready,weight\na,1,1,1,1", "choose one with --problem"),
        (GROUPS + "a,1,x,1,0,0\na,2,y,1,0,", "line 3, column 'setup'.*'1' on line 2"),
        (GROUPS + "a,1,x,1,0,0\nb,,y,1,0,", "line 3, column 'setup': the value is missing"),
        (GROUPS + "a,1,x,1,0,0\nb,1,y,1,0,0.5", "line 3, column 'beta'"),
        (GROUPS + "a,1,x,1,0,0\na,1,y,1,0,\n,,z,1,0,", "line 4, column 'group'"),
        (GROUPS + "a,1,x,1,0,0.1\nb,1,y,1,0,\na,1,z,50,0,", "line 4, column 'time'.*below 1/beta"),
        (GROUPS + "G1,1,x,1,0,0\nG１,1,y,1,0,", "line 3, column 'group'.*width"),
        (GROUPS + "a b,1,x,1,0,0\na\xa0b,1,y,1,0,", "line 3, column 'group'.*spacing"),
        (GROUPS + "a,1,x,1,0,", "--set beta="),
        (GROUPS + "Red,1,x,1,0,0\nred,,y,1,0,", "line 3, column 'group'.*only in case"),
        ((JOBS + "Ääöüé,1,1,1\n").encode() + b"\xff,1,1,1", "line 3 is not valid utf-8"),
        ("", "empty"),
        ("hello", "no row has the columns"),
        ('{"problem": "x",\n "jobs": [}', "line 2, column 11"),
        ('{"t0": 1, "t0": 2}', "'t0' appears twice"),
        ('{"jobs": ' + "[" * 100_000, "nested too deeply"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not text"),
    ],
    ids=lambda value: repr(value[-24:]),
)
def test_a_refusal_names_the_file_and_the_place(read, content, message):
    with pytest.raises(InputError, match=rf"data\.csv: .*{message}"):
        read(content)


def test_a_workbook_with_two_instances_needs_a_sheet(read):
    rows = [JOBS.strip().split(","), [7, 0.1, 2, 3]]
    with pytest.raises(InputError, match="--sheet"):
        read(workbook(one=rows, two=rows))
    assert read(workbook(one=rows, two=rows), sheet="two").jobs[0].id == "7"


def test_full_width_percent_signs_and_commas_are_read(read):
    text = "ｊｏｂ，ｒａｔｅ（％），ready【h】，weight\nＡ１，１２．５，＋１ｅ２，５０％\n"
    assert tuple(read(text).jobs[0]) == ("Ａ１", 0.125, 100, 0.5)


@pytest.mark.parametrize(
    "spell", [str, wide, lambda text: f" {text.replace('.', ',')}0000 " if "." in text else text]
)
@pytest.mark.parametrize("problem", ALL)
def test_numbers_in_quotes_give_the_same_instance(read, problem, spell):
    instance = read_instance(EXAMPLES / f"{problem}.csv")
    data = json.loads(instance.to_json(), parse_float=spell, parse_int=spell)
    assert read(json.dumps(data)) == instance


def test_a_doubtful_number_in_quotes_needs_the_decimal_mark(read):
    def form(rate, ready):
        jobs = [{"id": "007", "rate": rate, "ready": ready, "weight": 1}]
        return json.dumps({"problem": "weighted_deterioration", "jobs": jobs})

    for rate, ready in [("0.5", "1,234"), ("0,5", "1.234"), (1, ""), (1, "nan")]:
        with pytest.raises(InputError, match=r"jobs\[0\].ready"):
            read(form(rate, ready))
    assert tuple(read(form("5%", "1.234")).jobs[0]) == ("007", 0.05, 1.234, 1)
    assert read(form(1, "1,234"), decimal=".").jobs[0].ready == 1234
    assert read(form(1, "1,234"), decimal=",").jobs[0].ready == 1.234


def edited(content, old, new):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(old, new, source.read(name).decode()))
    return result.getvalue()


TITLES = ["job", "rate", "ready", "weight", "t0", "note"]


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([TITLES, ["A", 1, 2, 3, "=2+3"]], "E2"),
        ([TITLES, ["=F2", 1, 2, 3, 5]], "A2"),
        ([TITLES, ["A", 1, 2, 3], ["=A2", "=B2", "=C2", "=D2"]], "A3"),
        ([[*TITLES[:4], "=Z1"], ["A", 1, 2, 3, 5]], "E1"),
        ([["job", "=Z1", "ready", "weight"], ["A", 1, 2, 3]], "B1"),
        ([["=Z1"] * 4, ["=Z2"] * 4], "A1"),
        ([["note", *TITLES[:5]], [ArrayFormula("A2:B2", "=Y1:Z1"), "", 1, 2, 3]], "B2"),
    ],
)
def test_a_formula_with_no_saved_value_is_refused(read, rows, cell):
    with pytest.raises(InputError, match=f"sheet 'data', cell {cell}: .*no saved value"):
        read(workbook(data=rows))


def test_a_formula_that_is_not_used_needs_no_value(read):
    rows = [["=NOW()"], TITLES, ["A", 1, 2, 3, "=2+3", "=B3"], [*[""] * 4, "=E3", "=SUM(F3)"]]
    content = workbook(other=[["=1", "=2"]], data=rows)
    assert read(content, values={"t0": 7}) == read("job,rate,ready,weight,t0\nA,1,2,3,7")


def test_a_formula_is_read_as_its_saved_value(read):
    content = workbook(data=[TITLES, ["A", 1, "=2+3", 3, "=2+3"]])

    def saved(ready, t0):
        once = edited(content, '<c r="C2">.*?</c>', f'<c r="C2"><f>X1</f><v>{ready}</v></c>')
        return edited(once, '<c r="E2">.*?</c>', f'<c r="E2" t="str"><f>X2</f>{t0}</c>')

    assert read(saved(0, "<v>5</v>")) == read("job,rate,ready,weight,t0\nA,1,0,3,5")
    assert read(saved(4, "<v></v>")) == read(JOBS + "A,1,4,3")
    with pytest.raises(InputError, match="cell E2"):
        read(saved(4, ""))
    by_xlsxwriter = edited(
        saved(0, "<v/>"), "<workbookPr", '<fileVersion rupBuild="4505"/><workbookPr'
    )
    with pytest.raises(InputError, match="cell C2"):
        read(by_xlsxwriter)


def test_files_past_the_limits_are_refused(read, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(decoding.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="at most 256 MiB"):
        read_instance(tmp_path / "huge.csv")
    monkeypatch.setattr(sheets, "MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(2**21))
    with pytest.raises(InputError, match="MiB when unpacked"):
        read_instance(tmp_path / "bomb.xlsx")


def test_solve_prints_saves_and_prices(cli, tmp_path):
    (tmp_path / "a.csv").write_text(JOBS + '"=cmd()",1,1,1\n"[red]$x$, y",0.5,4,2\n')
    printed = cli("solve", "a.csv", "--csv", "plan.csv", "--gantt", "plan.png")
    assert "optimal" in printed and "objective   14" in printed and "[red]$x$, y" in printed
    assert (tmp_path / "plan.csv").read_text().splitlines()[1] == "'=cmd(),1.0,1.0,2.0"
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
    assert (
        json.loads(cli("solve", "a.csv", "--sequence-file", "plan.csv", "--json"))["objective"]
        == 14
    )
    other = json.loads(cli("solve", "a.csv", "--sequence", '"[red]$x$, y",=cmd()', "--json"))
    assert (other["objective"], other["lower_bound"]) == (24, None)
    assert "lacks 1 job" in cli("solve", "a.csv", "--sequence", "=cmd()", expect=2)
    assert "would be overwritten" in cli("solve", "a.csv", "--csv", "a.csv", expect=2)


@pytest.mark.parametrize("problem", ALL)
def test_each_example_solves_and_draws(cli, tmp_path, problem):
    path = EXAMPLES / f"{problem}.csv"
    result = json.loads(
        cli("solve", path, "--json", "--algorithm", "brute_force", "--gantt", "g.pdf")
    )
    assert (
        result["objective"] == solvers.evaluate(read_instance(path), result["sequence"]).objective
    )
    optimum = solvers.solve(read_instance(path), "exact").objective
    assert (result["status"], result["objective"]) == ("optimal", close(optimum))
    assert (tmp_path / "g.pdf").read_bytes().startswith(b"%PDF")
