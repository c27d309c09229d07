"""Planning that takes long says how far it has come."""

import threading

from harness.planning import plan, progress
from harness.sweep.observer import Observer
from harness.sweep.sweep import Sweep
from tests.harness.composing import compose_jobs


def test_long_planning_counts_its_tasks_and_then_falls_silent(tmp_path, monkeypatch):
    notes, heard = [], threading.Event()

    class Listener(Observer):
        def note(self, text):
            notes.append(text)
            if text.endswith("4 of 6"):
                heard.set()

    def slow_for_the_second_cell(source):
        assert source.cell["n"] == 4 or heard.wait(30)

    monkeypatch.setattr(progress, "_FIRST_SECONDS", 0.001)
    monkeypatch.setattr(progress, "_LATER_SECONDS", 0.001)
    monkeypatch.setattr(plan, "_try_drawing", slow_for_the_second_cell)
    keys = ["problem=weighted_tardiness", "grid.n=[4,5]", "replicates=3", f"output={tmp_path}"]
    threads = threading.active_count()
    Sweep(compose_jobs([*keys, "algorithms=[neh]"]), Listener())
    assert "Planning: deciding which tasks have to run, 4 of 6" in notes
    assert "6 to run" in notes[-2] and threading.active_count() == threads
