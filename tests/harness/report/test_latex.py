"""Tables are split without losing a value, and a real TeX finds that they fit the page."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import harness
from harness.config.shipped import shipped_values
from harness.execution.protocol import Outcome
from harness.planning.plan import make_plans
from harness.report import sections
from harness.report.markup import latex_text
from harness.store import schema
from harness.store.runs import Run
from harness.store.writer import Writer
from tests.harness.composing import compose_jobs
from tests.harness.stored_runs import store_rows

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
CLASSES = ["{article}", "[11pt]{article}", "[12pt]{article}", "[preprint,12pt]{elsarticle}"]
PARAMS = [
    {"bounds": f"weighted_shortest_processing_time_{k}", "disable": "dominated", "order": "W" * 30}
    for k in range(9)
]
COLUMNS = [{"algorithm": "bnb", "params": params} for params in PARAMS]
WIDE = {
    "caption": "Nodes & time, in % of α ≤ β 中 " * 3 + "LB₁ ∑wⱼCⱼ² n⁻¹ -1 ± · ≠ ≈ → ∏ µ ∆",
    "label": "tab:wide",
    "rows": ["n", "spread"],
    "columns": COLUMNS,
    "measures": ["nodes_mean", "nodes_max", "cpu_mean", "gap_mean", "solved"],
    "average": True,
    "bold": True,
}
TABLES = {
    "wide": WIDE,
    "turned": WIDE | {"landscape": True, "label": None, "columns": COLUMNS[:3]},
    "across": WIDE | {"rows": "spread", "across": "n", "where": {"n": [1, 2]}, "label": None},
    **{
        f"narrow{count}": {
            "rows": "spread",
            "columns": [each | {"label": f"LB{k}"} for k, each in enumerate(COLUMNS[:count])],
            "measures": ["nodes_max"],
            "bold": True,
        }
        for count in range(4, 9)  # one of these is near the limit of each font size
    },
}


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """The report of nine settings with long names, on 60 cells."""
    folder = tmp_path_factory.mktemp("latex")
    run = Run([], 0, 0, command="schedbench run " + "x=/a/long/path" * 200)
    columns = schema.results_with([("n", int), ("spread", float)])
    writer = Writer(folder, columns, run)
    for cell in range(60):
        for k, params in enumerate(PARAMS):
            row = {"problem": "p", "instance_id": f"i{cell}", "algorithm": "bnb", "run": run.id}
            row |= {"params": json.dumps(params), "task": f"{cell} {k}", "finished": 1, "repeat": 0}
            row |= {"status": "time_limit" if (cell + k) % 7 == 0 else "optimal", "objective": 9}
            row |= {"seconds": 0.001 * (k + cell + 1), "cpu_seconds": 1.5, "job_count": 5}
            row |= {"nodes": 1_000_000 + 1000 * cell + k, "n": cell // 2, "spread": cell % 2 / 4}
            row |= {"host": "h", "cpu": "c", "metrics": '{"moves": 2}'}
            writer.add_row([row.get(name) for name in columns.names])
    writer.flush()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sections, "_pictures", lambda *_: [])
        return harness.write_report(folder, tables=TABLES).parent / "tables"


def complaints(folder, document):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", document]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    return re.findall(r".*(?:Overfull|too large|multiply defined).*", done.stdout)


def paper(folder, kind, names):
    found = subprocess.run(["kpsewhich", "elsarticle.cls"], capture_output=True).stdout
    if "elsarticle" in kind and not found:
        pytest.skip("needs elsarticle")
    inputs = "".join(rf"\input{{{name}}}" for name in names)
    preamble = rf"\documentclass{kind}\usepackage{{booktabs,rotating}}"
    (folder / "paper.tex").write_text(rf"{preamble}\begin{{document}}{inputs}\end{{document}}")
    return "paper.tex"


@pytest.mark.parametrize("name", ["p-nodes", "wide"])
def test_a_split_table_has_every_value(tables, name):
    text = (tables / f"{name}.tex").read_text()
    assert text.count(r"\begin{tabular}") > 4
    for cell in range(60):  # as the mean and the maximum
        assert all(text.count(f"{1_000_000 + 1000 * cell + k:,}") == 2 for k in range(9))


def test_a_continued_table_has_one_label_and_one_number(tables):
    text = (tables / "wide.tex").read_text()
    assert text.count(r"\label{tab:wide}") == 1 and "landscape and width" in text
    assert text.count(r"\begin{table}") == text.count(r"\addtocounter{table}{-1}") + 1 > 1


def test_a_wider_text_keeps_a_table_in_one_part(tables):
    rows, keys = harness.load_results(tables.parents[1]), TABLES["narrow8"]
    latex = [harness.paper_table(rows, **keys, width=mm).latex() for mm in (85, 170)]
    assert [text.count(r"\begin{tabular}") for text in latex] == [2, 1]


@needs_tex
@pytest.mark.parametrize("document", ["all.tex", "all-described.tex"])
def test_the_documents_fit_a4(tables, document):
    assert "a4paper" in (tables / document).read_text()
    assert complaints(tables, document) == []


@needs_tex
@pytest.mark.parametrize("kind", CLASSES)
def test_described_tables_fit_a_journals_page(tables, kind):
    assert complaints(tables, paper(tables, kind, TABLES)) == []


#: For each table of a paper: its lines, and its columns of values.
PRINTED = {
    "bei2024": {2: (12, 8), 3: (12, 8)},
    "wang2022": {1: (25, 12)},
    "lv2024": {2: (18, 10), 3: (18, 10), 4: (18, 10), 5: (18, 8), 6: (18, 8), 7: (18, 8)},
    "he2023": {1: (72, 12), 2: (72, 12), 3: (72, 12), 4: (24, 1)},
}


@pytest.mark.parametrize("experiment", PRINTED)
def test_the_shipped_tables_have_the_shape_of_the_printed_ones(experiment, tmp_path, monkeypatch):
    """On the whole grid, with invented results as wide as the measured ones."""
    monkeypatch.chdir(tmp_path)
    (job,) = compose_jobs([f"experiment={experiment}", "replicates=1", "output=out"])
    (plan,) = make_plans([job.config])

    def outcome(task):
        if task.setting.name == "bnb" and experiment in ("lv2024", "he2023"):
            return Outcome("time_limit", 100, nodes=3_456_789_012, seconds=60.0, cpu_seconds=60.0)
        return Outcome("optimal", 100, nodes=5_678, seconds=0.1, cpu_seconds=0.1)

    store_rows(plan, outcome)
    rows, shapes = harness.load_results("out"), {}
    for name, description in shipped_values(experiment)["tables"].items():
        table = harness.paper_table(rows, **description)
        values = table.data.filter(regex="_mean$|_max$|^t$")
        shapes[int(name.removeprefix(f"{experiment}-table"))] = values.shape
        assert "Split" not in table.latex(), name
        Path(f"{name}.tex").write_text(table.latex())
    assert shapes == PRINTED[experiment]
    names = [path.stem for path in tmp_path.glob("*.tex")]
    for kind in CLASSES[::3] if shutil.which("pdflatex") else ():
        assert complaints(tmp_path, paper(tmp_path, kind, names)) == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("LB₁", r"LB\textsubscript{1}"),
        ("∑Cⱼ²", r"$\sum$C\textsubscript{j}\textsuperscript{2}"),
        ("Σᵦ⁻", r"$\Sigma$\textsubscript{$\beta$}\textsuperscript{$-$}"),
        ("-1,234.5", "$-$1,234.5"),
        ("a = -2.0e-09", "a = $-$2.0e$-$09"),
        ("1-50 LB-2 -m phase-12", "1-50 LB-2 -m phase-12"),
    ],
)
def test_indices_and_minus_signs(text, expected):
    assert latex_text(text) == expected
