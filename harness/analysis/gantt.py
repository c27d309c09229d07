"""A schedule as a Gantt chart."""

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from harness.analysis.chart import Chart, logarithmic, new_axes, shortened
from harness.messages.wording import joined
from solvers import Instance, Schedule, Slot
from solvers.hosting import HostedInstance

_MOST_LABELS = 80
_MOST_ARROWS = 500
_MOST_REJECTED = 30
_BARS = {
    "job": {"facecolor": "#0072B2", "edgecolor": "#0072B2", "linewidth": 0.5},
    "setup": {"facecolor": "#E69F00", "edgecolor": "black", "hatch": "////", "linewidth": 0.5},
    "idle": {"facecolor": "0.85", "linewidth": 0},
}
_MARKS = {
    "ready": {"marker": ">", "color": "#009E73", "linestyle": "", "markersize": 5},
    "due": {"marker": "D", "color": "#D55E00", "linestyle": "", "markersize": 4},
}


def gantt_chart(schedule: Schedule, instance: Instance | None = None) -> Chart:
    """A Gantt chart with one row for each job: its setup, idle time, ready time and due date.

    If `instance` is given, the chart also shows families and precedence constraints, and names the
    rejected jobs. If the slots name machines, it has one row for each machine instead.
    """
    data = pd.DataFrame(schedule.slots, columns=Slot._fields)
    schedule = _noting_rejected(schedule, instance) if instance else schedule
    if data["machine"].notna().any():
        return Chart(_by_machine(schedule).figure, data)
    data = data.drop(columns="machine")
    times = data.drop(columns=["job", "group", "resource"]).astype(float)
    setups = instance and HostedInstance(instance).setups
    free = times["setup_end"].fillna(times["end"].shift())
    if setups:  # one between jobs may itself wait for its job, and then idle time comes first
        waits = times["setup_start"] > times["end"].shift()
        free = free.mask(waits, times["end"].shift())
    if instance and HostedInstance(instance).may_wait:  # also before a setup, and at the start
        before = times["end"].shift(fill_value=min(0.0, times["start"].min()))
        free = free.mask(free.isna() | (times["setup_start"] > before), before)
    spans = {
        "idle": (free, times["start"].where(times["start"] > free)),
        "setup": (times["setup_start"], times["setup_end"]),
        "job": (times["start"], times["end"]),
    }
    axes = new_axes("time", "", height=1.6 + 0.2 * min(len(data), _MOST_LABELS))
    legend = []
    for name, (begin, end) in spans.items():
        rows = data.index[begin.notna() & end.notna()]
        boxes = [_box(begin[row], end[row], row) for row in rows]
        if boxes:
            axes.add_collection(PolyCollection(boxes, **_BARS[name]))
            legend.append(Patch(label=name, **_BARS[name]))
    for name, look in _MARKS.items():
        if times[name].notna().any():
            axes.plot(times[name], data.index, **look)
            legend.append(Line2D([], [], label=name, **look))
    if instance and (precedence := HostedInstance(instance).precedence):
        legend += _draw_precedence(axes, schedule, precedence.pairs)
    axes.autoscale_view()
    axes.set_ylim(max(len(data), 1) - 0.4, -0.6)
    if len(data) <= _MOST_LABELS:
        owners = ((s.job, setups.family(s.job) if setups else s.group) for s in schedule.slots)
        names = [job if owner is None else f"{owner}: {job}" for job, owner in owners]
        axes.set_yticks(data.index, list(map(shortened, names)), parse_math=False, fontsize=8)
    else:
        axes.set_ylabel("position")
    if times["end"].median() < times["end"].max() / 50 and times.min().min() > 0:
        logarithmic(axes.xaxis)  # deterioration makes the last jobs dwarf the rest
    _show_note(axes, schedule)
    axes.figure.legend(handles=legend[::-1], loc="outside lower center", ncols=6, frameon=False)
    return Chart(axes.figure, data)


def _noting_rejected(schedule: Schedule, instance: Instance) -> Schedule:
    running = (slot.job for slot in schedule.slots if slot.start is not None)
    if not (rejected := HostedInstance(instance).rejected_by(running)):
        return schedule
    names = [*map(shortened, rejected[:_MOST_REJECTED])]
    more = f" and {len(rejected) - len(names):,} more" if len(rejected) > len(names) else ""
    return schedule._replace(note=joined(schedule.note, f"rejected: {', '.join(names)}{more}"))


def _by_machine(schedule: Schedule) -> Axes:
    """A job has one colour on all machines, and its id on each bar that has room for it."""
    machines = list(dict.fromkeys(slot.machine for slot in schedule.slots))
    jobs = {job: index for index, job in enumerate(dict.fromkeys(s.job for s in schedule.slots))}
    axes = new_axes("time", "", height=1.2 + 0.5 * min(len(machines), _MOST_LABELS))
    timed = [
        (s, s.start, s.end) for s in schedule.slots if s.start is not None and s.end is not None
    ]
    span = max((end for *_, end in timed), default=0) - min((t for _, t, _ in timed), default=0)
    boxes = [_box(start, end, machines.index(slot.machine)) for slot, start, end in timed]
    colours = [colormaps["Set3"](jobs[slot.job] % 12) for slot, _, _ in timed]
    axes.add_collection(PolyCollection(boxes, facecolors=colours, edgecolor="0.2", linewidth=0.5))
    for slot, start, end in timed:
        if end - start >= span / 60:
            label = shortened(str(slot.job))
            turn = 90 if end - start < span * len(label) / 70 else 0
            look = {"ha": "center", "va": "center", "fontsize": 7, "rotation": turn}
            axes.text(
                (start + end) / 2, machines.index(slot.machine), label, parse_math=False, **look
            )
    setups = [
        _box(slot.setup_start, slot.setup_end, machines.index(slot.machine))
        for slot in schedule.slots
        if slot.setup_start is not None and slot.setup_end is not None
    ]
    axes.add_collection(PolyCollection(setups, **_BARS["setup"]))
    axes.autoscale_view()
    axes.set_ylim(len(machines) - 0.4, -0.6)
    names = [shortened("" if machine is None else str(machine)) for machine in machines]
    axes.set_yticks(range(len(machines)), names, parse_math=False)
    _show_note(axes, schedule)
    return axes


def _box(begin: float, end: float, row: int) -> list[tuple[float, float]]:
    return [(begin, row - 0.35), (end, row - 0.35), (end, row + 0.35), (begin, row + 0.35)]


def _show_note(axes: Axes, schedule: Schedule) -> None:
    if schedule.note:
        axes.set_title(schedule.note, fontsize=8, loc="left", parse_math=False, wrap=True)


def _draw_precedence(
    axes: Axes, schedule: Schedule, pairs: tuple[tuple[str, str], ...]
) -> list[Line2D]:
    """An arrow from each job's end to its successor's start. Returns the legend's entries."""
    ends = {s.job: (s.end, row) for row, s in enumerate(schedule.slots) if s.end is not None}
    starts = {s.job: (s.start, row) for row, s in enumerate(schedule.slots) if s.start is not None}
    arrows = [(starts[b], ends[a]) for a, b in pairs if a in ends and b in starts]
    look = {"arrowstyle": "->", "color": "0.2", "lw": 0.7, "shrinkA": 0, "shrinkB": 0}
    for head, tail in arrows[:_MOST_ARROWS]:
        axes.annotate("", head, tail, arrowprops=look)
    label = "precedence" if len(arrows) <= _MOST_ARROWS else f"first {_MOST_ARROWS} precedences"
    return [Line2D([], [], color="0.2", linewidth=0.7, label=label)] if arrows else []
