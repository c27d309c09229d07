"""The report and the summary of a large parameter sweep stay small, and say what they leave out."""

import json

import pandas as pd
import pytest

import harness
from harness.cli import summary, terminal
from harness.store import schema
from harness.store.runs import Run
from harness.store.writer import Writer

SETTINGS = 700
#: The gap of `tabu(k=K)` is 699 - K percent. The best of them, 699, fails on one instance.
LEADERS = ["tabu(k=698)", "neh", *(f"tabu(k={k})" for k in range(697, 679, -1))]


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    folder = tmp_path_factory.mktemp("settings")
    writer = Writer(folder, schema.results_with([]), Run([], 0, 0))
    settings = [("tabu", {"k": k}, 799 - k) for k in range(SETTINGS)] + [("neh", {}, 5000)]
    for instance in range(3):
        for index, (algorithm, params, objective) in enumerate(settings):
            row = {"problem": "p", "instance_id": f"i{instance}", "algorithm": algorithm}
            row |= {"params": json.dumps(params), "task": f"{instance} {index}", "finished": 1}
            row |= {"status": "feasible", "objective": objective, "seconds": 1, "job_count": 5}
            row |= {"incumbent_seconds": [1], "incumbent_objectives": [objective], "repeat": 0}
            row |= {"host": "h", "cpu": "c", "metrics": '{"moves": 2}' if index < 5 else "{}"}
            if (instance, objective) == (0, 100):
                row |= {"status": "error", "objective": None}
            writer.add_row([row.get(name) for name in schema.RESULTS.names])
    writer.flush()
    return folder


def test_the_report_compares_the_leaders_and_keeps_all_in_its_files(output):
    page = harness.write_report(output)

    def column(file, name="algorithm"):
        return pd.read_csv(page.parent / f"{file}.csv")[name]

    assert column("tables/p-summary", "setting")[:20].tolist() == LEADERS
    assert column("tables/p-summary", "setting").tolist()[-1] == "tabu(k=699)"
    assert column("tables/p-errors").nunique() == column("tables/p-times").nunique() == 701
    assert column("tables/p-metrics").nunique() == 5  # none of them is a leader
    for file in ("tables/p-error-ranks", "tables/p-error-intervals", "figures/p-gaps"):
        assert set(column(file)) == set(LEADERS)
    # On two instances the reference is 100, from a setting that is left out.
    assert column("figures/p-gaps", "max").min() == 1
    assert (page.parent / "tables/p-errors.md").read_text().count(" gap % ") == 20
    text = page.read_text()
    assert "only the first 20, and leave out 681" in text and "first 600 of 701 rows" in text


def test_the_terminal_shows_the_leaders(output, capsys, monkeypatch):
    monkeypatch.setattr(terminal.console, "_width", 200)
    summary.show_summary(output)
    printed = capsys.readouterr().out
    names = [line.split()[0] for line in printed.splitlines() if line.startswith(("tabu", "neh"))]
    assert (len(names), names[:20]) == (50, LEADERS) and "50 of 701 settings" in printed
