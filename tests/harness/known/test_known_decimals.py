"""A published value counts to its decimals, and travels with the rows."""

import json
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import harness
from harness.report import sections
from harness.store.writer import merge
from solvers import InputError
from tests.harness.stored_runs import stored_run


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sections, "_pictures", lambda *_: [])


def optimum(objective):
    row = {"problem": "p", "instance_id": "i", "algorithm": "x", "params": "{}", "nodes": 1}
    row |= {"status": "optimal", "objective": objective, "lower_bound": objective, "seconds": 1.0}
    return pd.DataFrame([row | {"incumbent_seconds": [0.5], "incumbent_objectives": [objective]}])


def agrees(objective, known):
    """All that compares a value has to say the same."""
    scored = harness.score(optimum(objective), known)
    (row,) = harness.summary_table(scored).itertuples()
    (verdict,) = {
        scored["error"][0] == 0,
        harness.contradictions(scored).empty,
        (row.at_best, row.beats) == (1, 0),
        set(harness.incumbent_over_time(scored).data["error"]) == {0},
    }
    return verdict


def proven(*values):
    Path("v.csv").write_text("instance;value;proven\n" + "".join(f"i;{v};yes\n" for v in values))
    return "v.csv"


@pytest.mark.parametrize(
    ("text", "least", "most"),
    [
        ("592.06", 592.055, 592.065),
        ("592,06", 592.055, 592.065),
        ("592.0600", 592.05995, 592.06005),
        ("1.592,0", 1591.95, 1592.05),
        ("5.92e2", 591.5, 592.5),
        ("-0.30", -0.305, -0.295),
        ("0.0", -0.05, 0.05),
        ("592", 592, 592),
        ("6e2", 600, 600),
    ],
)
def test_half_of_the_last_digit_is_the_tolerance(text, least, most):
    objectives = [least - 1e-5, least, most, most + 1e-5]
    assert [agrees(each, proven(text)) for each in objectives] == [False, True, True, False]


def test_numbers_from_python_have_all_their_digits():
    def known(value):
        return pd.DataFrame({"instance": ["i"], "value": [value], "proven": [True]})

    values = [592.06, Decimal("592.06"), "592.06"]
    assert [agrees(592.061, known(value)) for value in values] == [False, False, True]


@pytest.mark.parametrize(
    ("value", "shown", "tolerance"),
    [(592.1, "General", 0.05), (592.1, "#,##0.00", 0.005), (592.125, "0.0", 5e-4), (592, "0.0", 0)],
)
def test_a_workbook_counts_the_decimals_that_it_holds_or_shows(value, shown, tolerance):
    book = openpyxl.Workbook()
    book.active.append(["i", value])
    book.active["B1"].number_format = shown
    book.save("v.xlsx")
    assert harness.score(optimum(1), "v.xlsx")["known.tolerance"].tolist() == [tolerance]


def test_of_two_values_that_agree_the_more_precise_counts():
    assert harness.score(optimum(1), proven("592.06", "592.0612"))["reference"][0] == 592.0612
    with pytest.raises(InputError, match="two values"):
        harness.score(optimum(1), proven("592.06", "592.07"))


def test_rounding_does_not_excuse_runs_that_contradict_each_other():
    results = pd.concat([optimum(592.061), optimum(592.064).assign(algorithm="y")])
    found = harness.contradictions(harness.score(results, proven("592.06")))
    assert found[["algorithm", "refuted by"]].to_numpy().tolist() == [["y", "x"]]


def run(output, objective, known=None, name="i"):
    Path(f"{name}.csv").write_text(f"job,time,weight,due\na,{objective},1,0\n")
    stored_run(output, instances=f"{name}.csv", known=known)
    return harness.load_results(output)


def test_the_decimals_last_through_storing_and_merging():
    run("out", 592.096, proven("592.10"))
    run("other", 592.09, proven("592.10"))
    merge(Path("merged"), ["out"])
    assert harness.score(harness.load_results("merged"))["error"].tolist() == [0]
    assert "Contradictions" not in harness.write_report("merged").read_text()
    assert "Contradictions" in harness.write_report("other").read_text()


def test_a_value_that_was_stored_as_a_number_opens_with_all_its_digits():
    run("out", 592.061, proven("592.06"))
    (record,) = Path("out/runs").iterdir()
    record.write_text(record.read_text().replace('"592.06"', "592.06"))
    assert json.loads(record.read_text())["known"][0][3:] == [592.06, True]
    scored = harness.score(harness.load_results("out"))
    assert (scored["reference"][0], scored["known.tolerance"][0]) == (592.06, 0)


def test_rows_carry_their_values_through_filtering_and_concatenation():
    valued, plain, other = run("a", 30, proven(20)), run("b", 30), run("c", 7, name="j")
    assert "known.value" not in plain
    assert harness.summary_table(valued.query("objective > 0"))["error_mean"].tolist() == [50]
    both = pd.concat([plain.assign(algorithm="mine"), other, valued])
    scored = harness.score(both)
    assert scored["reference"].tolist() == [20, 7, 20]
    assert scored["proven"].tolist() == [True, False, True]
    assert harness.contradictions(both).empty
    assert harness.cell_table(both)["error_mean"].tolist() == [50, 50]
    assert harness.score(harness.load_results("a", expand=True))["error"].tolist() == [50]


def test_other_values_replace_those_that_rows_carry():
    valued = run("a", 30, proven(20))
    run("c", 7, name="j")
    assert harness.score(valued, {"i": 10})["error"].tolist() == [200]
    assert harness.score(valued.drop(columns="known.value"))["reference"].tolist() == [30]
    with pytest.raises(InputError, match="holds no published value"):
        harness.score(valued, "c")
