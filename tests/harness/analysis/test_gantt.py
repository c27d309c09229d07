from harness import gantt_chart
from solvers import Schedule, Slot


def test_slots_with_machines_get_a_row_for_each_machine():
    times = {
        ("$a_", "M1"): (0, 4),
        ("$a_", "$M^"): (4, 6),
        ("b", "M1"): (4, 5),
        ("b", "$M^"): (6, 9),
    }
    slots = [Slot(job, *span, machine=machine) for (job, machine), span in times.items()]
    chart = gantt_chart(Schedule(15.0, [*slots, Slot("c", None, None, machine="M1")]))
    [axes] = chart.figure.axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["M1", "$M^"]
    placed = [(text.get_text(), *text.get_position()) for text in axes.texts]
    assert placed == [("$a_", 2, 0), ("$a_", 5, 1), ("b", 4.5, 0), ("b", 7.5, 1)]
    assert chart.render("png").startswith(b"\x89PNG")  # the names are not read as formulas


def test_other_schedules_keep_a_row_for_each_job():
    chart = gantt_chart(Schedule(3.0, [Slot("a", 0, 1), Slot("b", 1, 2)]))
    assert [label.get_text() for label in chart.figure.axes[0].get_yticklabels()] == ["a", "b"]
    assert "machine" not in chart.data
