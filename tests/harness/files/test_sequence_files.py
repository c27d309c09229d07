"""What `solve --csv` writes, `--sequence-file` reads back."""

import json
import random
from pathlib import Path

import pytest

import solvers
from solvers.hosting import HostedInstance

IDS = [" a", "a", "a ", "a\nb", "a\r\nb", "a\rb", "\n\nc\n", "x\u2028y", "x\x0by", "x\0y", "\tt"]
IDS += ['"', '"q"', ' "q, r"', "'", "=1+1", "'=1+1", "''=1+1", "-1", "+", "@", '="7"', "#", "a;b"]
IDS += ["7", "007", "7.0", "1e3", "job", "start", "end", "é", "e\u0301", "\u0301", "模", "\ufeffz"]


def save(ids):
    jobs = [{"id": name, "time": 1, "weight": 1, "due": 0} for name in ids]
    Path("i.json").write_text(json.dumps({"problem": "weighted_tardiness", "jobs": jobs}))


def sequence(cli, *arguments):
    return json.loads(cli("solve", "i.json", "--json", *arguments))["sequence"]


def round_trip(cli, ids, *arguments):
    save(ids)
    Path("order.py").write_text("def backwards(instance):\n    return instance.jobs[::-1]\n")
    cli("solve", "i.json", "--algorithm", "order.py:backwards", "--csv", "plan.csv")
    assert sequence(cli, "--sequence-file", "plan.csv", *arguments) == ids[::-1]


def test_any_ids_come_back(cli):
    rng = random.Random(0)
    letters = " \t\r\n\"',;=+-@#0a.é\u0301\u2028"
    drawn = {"".join(rng.choices(letters, k=rng.randint(1, 4))) for _ in range(600)}
    round_trip(cli, sorted({*IDS, *filter(str.strip, drawn)}))
    for name in ("job", "\u0301", "ɠ", " a"):
        round_trip(cli, [name])


def test_a_checker_without_slots_still_gives_the_order(cli, monkeypatch):
    monkeypatch.setattr(HostedInstance, "timetable", lambda *_: solvers.Schedule(0.0, []))
    round_trip(cli, ["a", "job", " b"])
    assert Path("plan.csv").read_text() == "job\n b\njob\na\n"


def test_a_schedule_with_a_row_for_each_machine_comes_back(cli, example):
    Path("i.json").write_text(solvers.generate(example("flow_shop"), n=4).to_json())
    given = ["J3", "J1", "J4", "J2"]
    cli("solve", "i.json", "--sequence", ",".join(given), "--csv", "plan.csv")
    assert sequence(cli, "--sequence-file", "plan.csv") == given


def test_the_encoding_of_the_instance_does_not_apply_to_our_own_file(cli):
    round_trip(cli, ["é", "ü"], "--encoding", "cp1252")


@pytest.mark.parametrize(
    "content",
    [
        b"b, \xc3\xa9\n",
        b"b\r\n\r\n\xe9\r\n",
        b'n, job\n1, b\n2, "\xc3\xa9"\n',
        b"job;start;end\nb;0;1,0\n\xe9;1;2,0\n;;\n",
        "job\tend\nb\t1\né\t2\n".encode("utf-16"),
    ],
)
def test_typed_lists_and_schedules_that_a_spreadsheet_has_saved(cli, content):
    save("éb")
    Path("order").write_bytes(content)
    assert sequence(cli, "--sequence-file", "order", "--encoding", "cp1252") == ["b", "é"]


def test_a_list_may_name_jobs_like_a_header(cli):
    save(["end", "job", "start"])
    assert sequence(cli, "--sequence", "job,start, end") == ["job", "start", "end"]


def test_a_wrong_file_is_refused_with_its_cause(cli):
    save("ab")
    for text, cause in [("job;end\na;1\nz;2\n", "'z'"), ("", "empty"), ('"' + "x" * 2**18, "read")]:
        Path("order").write_text(text)
        assert cause in cli("solve", "i.json", "--sequence-file", "order", expect=2)
