"""The report's files, from a stored run whose names try to break out of every format."""

import csv
import json
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import harness
from harness.cli import summary, terminal
from tests.support import DATA

NAME = "=<script>a_b & 50% $x$ \\y{|} é α 中"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The stored run, merged with a copy from another machine that claims better optima."""
    folder = tmp_path_factory.mktemp("report")
    ours, theirs = (shutil.copytree(DATA / "format-1" / "run", folder / name) for name in "ab")
    for path in (theirs / "results").iterdir():
        table = pq.read_table(path)
        changes = {"algorithm": [NAME] * len(table), "host": ["elsewhere"] * len(table)}
        changes["task"] = [f"x{task[:16]}" for task in table["task"].to_pylist()]
        changes["objective"] = [v and v / 2 for v in table["objective"].to_pylist()]
        changes["params"] = ['{"depth": 4}'] * len(table)
        for name, values in changes.items():
            table = table.set_column(table.column_names.index(name), name, pa.array(values))
        runs = [
            table.set_column(
                table.column_names.index("task"),
                "task",
                pa.array([f"{repeat}{task}" for task in changes["task"]]),
            )
            .append_column("repeat", pa.repeat(repeat, len(table)))
            .append_column("metrics", pa.repeat(json.dumps({NAME: 2 + 3 * repeat}), len(table)))
            for repeat in (0, 1)
        ]
        pq.write_table(pa.concat_tables(runs), path)
    return harness.write_report(ours, theirs)


def test_the_page_needs_no_network_and_its_links_lead_to_files(report):
    page = Page(report.read_text())
    assert "script" not in page.tags and NAME in page.text
    assert not re.search(r"\bnan\b", page.text, re.IGNORECASE)
    links = [address for address in page.addresses if not address.startswith(("data:", "#"))]
    assert {link.rpartition(".")[2] for link in links} == {"csv", "md", "tex", "pdf", "png"}
    assert all((report.parent / link).stat().st_size for link in links)


def test_contradictions_and_other_machines_come_first(report):
    top, first_summary, _ = report.read_text().partition("All instances")
    assert first_summary and "Contradictions" in top and "2 different machines" in top
    assert (
        "Claims that a checked schedule contradicts" in top
    )  # the navigation names it in any case


def test_a_name_stays_text_in_csv_markdown_and_latex(report):
    table = report.parent / "tables" / "weighted_deterioration-summary"
    with table.with_suffix(".csv").open(newline="") as file:
        assert f"'{NAME}(depth=4)" in [row["setting"] for row in csv.DictReader(file)]
    assert r"=&lt;script&gt;a\_b &amp; 50% \$x\$ \\y{\|}" in table.with_suffix(".md").read_text()
    assert r"a\_b \& 50\% \$x\$ \textbackslash{}y\{" in table.with_suffix(".tex").read_text()


def test_metrics_and_repeats_reach_the_report(report):
    for end in "metrics", "metrics-cells":
        with (report.parent / "tables" / f"weighted_deterioration-{end}.csv").open() as file:
            found = {(row["metric name"], row["metric_mean"]) for row in csv.DictReader(file)}
        assert found == {(f"'{NAME}", "3.5")}
    assert all(words in report.read_text() for words in ("gap % sd", "best known"))


def test_expanding_gives_a_column_for_each_key(report):
    outputs = [report.parents[2] / name for name in "ab"]
    plain, rows = harness.load_results(*outputs), harness.load_results(*outputs, expand=True)
    assert rows[plain.columns].drop(columns="sequence").equals(plain.drop(columns="sequence"))
    for column in "params", "metrics":
        assert rows[column].nunique() > 1
        expanded = rows.filter(regex=rf"^{column}\.").to_dict("index").values()
        assert [
            {key.partition(".")[2]: value for key, value in row.items() if value == value}
            for row in expanded
        ] == [json.loads(text) for text in rows[column]]


def test_the_terminal_shows_repeats_only_where_there_are_some(report, capsys, monkeypatch):
    monkeypatch.setattr(terminal.console, "_width", 80)
    summary.show_summary(report.parents[2] / "a")
    text = capsys.readouterr().out
    assert "known" in text and "over repeats" not in text
    summary.show_summary(report.parents[2] / "b")
    assert "weighted_deterioration, over repeats" in capsys.readouterr().out


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(report):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, cwd=report.parent / "tables", capture_output=True)
    assert done.returncode == 0, done.stdout[-2000:]
