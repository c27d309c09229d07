"""What a report says, section by section."""

import re
import time

import pandas as pd

from harness.analysis import figures, metrics, significance
from harness.analysis.beaten import beaten_values, coverage
from harness.analysis.best_settings import RANKING, best_first
from harness.analysis.formatting import METRICS_NOTE, has_repeats, number
from harness.analysis.known_values import published_values
from harness.analysis.paper_figures import (
    experiments_with_printed_figures,
    load_printed,
    printed_comparison,
)
from harness.analysis.scoring import (
    FAILURES,
    LIMITS,
    attempted,
    axes_of,
    mixed_draws,
    proves_infeasibility,
)
from harness.analysis.speedup import speedup_estimates
from harness.analysis.tables import cell_table, summary_table
from harness.report import layout
from harness.report.elements import Picture, Section, Table
from harness.store.instance_ids import DRAWN
from harness.store.runs import Run
from solvers import problem_names
from solvers.hosting import HostedProblem

_MOST_INSTANCES_LISTED = 200
_MOST_COMPARED = 20
_SLOWEST_SPLITS = 10
_MOST_MACHINES_NAMED, _MOST_SETTINGS_NAMED = 3, 10


def problem_section(
    problem: str, results: pd.DataFrame, position: int, twin: bool = False
) -> Section:
    """A `twin` differs from another problem only in case, as file names on macOS cannot."""
    known = HostedProblem(problem).definition if problem in problem_names() else None
    fit = not twin and re.fullmatch(r"\w{1,60}", problem, re.ASCII)
    name = problem if fit else f"problem{position}"
    labels = {a: f"{a} [{label}]" for a, label in known.labels.items()} if known else {}
    labelled = results.assign(setting=results["setting"].cat.rename_categories(labels))
    section = Section(problem)
    if known and known.citation:
        section.text = (
            f"{known.description.capitalize()}. Names in brackets are those used in "
            f"{known.citation}."
        )
    summary, compared = summary_table(labelled), attempted(labelled)
    rows = compared
    if (total := rows["setting"].nunique()) > _MOST_COMPARED:
        summary = best_first(summary, labelled)
        leaders = summary["setting"][summary["runs"] > 0].head(_MOST_COMPARED)
        compared = rows[rows["setting"].isin(leaders)]
        section.text = f"{section.text} {_left_out(total)}".strip()
    section.tables.append(layout.summary(f"{name}-summary", "All instances", summary))
    if not rows.empty:
        axes, shown = axes_of(rows), set(compared["setting"].unique())
        if not axes and rows["instance"].nunique() <= _MOST_INSTANCES_LISTED:
            axes = ["instance_id"]
        cells = cell_table(rows, axes)
        section.tables += _of_files(name, rows, shown)
        section.tables += layout.by_cell(name, cells, axes, shown)
        if has_repeats(cells).any() and (cells["instance_count"] == 1).all():
            section.tables.append(layout.objectives(f"{name}-objectives", cells, axes, shown))
        section.tables += _metrics(name, rows, axes, shown) + _printed(name, results)
        section.tables += _statistics(name, compared) + _speedups(name, rows)
        section.pictures = _pictures(name, compared)
    return section


def _of_files(name: str, rows: pd.DataFrame, shown: set[str]) -> list[Table]:
    rows = rows[~rows["instance_id"].astype(str).str.contains(DRAWN)]
    if rows.empty:
        return []
    published = published_values(rows).groupby(rows["instance_id"], observed=True).first()
    cells, keys = cell_table(rows, ["instance_id"]), ["instance_id", "setting"]
    proofs = pd.MultiIndex.from_frame(rows.loc[proves_infeasibility(rows), keys].astype(str))
    cells["infeasible"] = pd.MultiIndex.from_frame(cells[keys].astype(str)).isin(proofs)
    return [layout.by_instance(f"{name}-instances", cells, published, shown)]


def _left_out(total: int) -> str:
    return (
        f"There are {total:,} settings. The first table lists them in this order: {RANKING}. The "
        f"figures, the tests and the tables by cell compare only the first {_MOST_COMPARED}, and "
        f"leave out {total - _MOST_COMPARED:,}. The CSV files of the first table and of the "
        "tables by cell have all settings. The tests are not corrected for this selection, so "
        "confirm a difference on other instances."
    )


def published_sections(results: pd.DataFrame) -> list[Section]:
    """None without published values."""
    if (text := coverage(results)) is None:
        return []
    beaten = beaten_values(results)
    table = layout.plain("beaten", "Published values that a solve beats", beaten, digits=12)
    if len(beaten):
        table.shown["", "gap %"] = beaten["gap %"].map(number)
    return [Section("Published values", text, [table] if len(beaten) else [])]


def record_section(results: pd.DataFrame, runs: list[Run]) -> Section:
    """Where the rows come from, and the ones that failed or did not apply."""
    machines = results.groupby(["host", "cpu"]).size().rename("rows").reset_index()
    commands = pd.DataFrame(
        {
            "started (UTC)": time.strftime("%Y-%m-%d %H:%M", time.gmtime(run.started)),
            "state": run.observed_state(),
            "workers": run.workers,
            "physical cores": str(sum(m["physical_cores"] for m in run.machines.values()) or ""),
            "command": run.command,
            "versions": ", ".join(f"{k} {v}" for k, v in run.versions.items() if v),
        }
        for run in runs
    )
    limits = results.groupby(
        ["problem", "algorithm", "time_limit", "memory_limit"], dropna=False
    ).size()
    tables = [
        layout.plain("machines", "Hardware", machines),
        layout.plain("runs", "Commands and versions", commands),
        layout.plain("limits", "Limits, in seconds and MiB", limits.rename("rows").reset_index()),
    ]
    odd = results[results["status"].isin([*FAILURES, "skipped"])]
    reasons = odd.assign(message=odd["message"].astype("string").str[:300])
    reasons = reasons.groupby(["problem", "algorithm", "status", "message"], dropna=False).size()
    failures = reasons.rename("rows").reset_index()
    notes = ["The column solver_output of the results holds what each solve printed."]
    failed = failures["status"].isin(FAILURES).any()
    tables.append(layout.plain("failures", "Failed and skipped", failures, notes if failed else []))
    return Section("Provenance", tables=[table for table in tables if len(table.data)])


def warnings_about(results: pd.DataFrame, runs: list[Run], used: list[Run]) -> list[str]:
    """`runs` are all runs of the outputs, and `used` those that these rows come from."""
    used_ids = {run.id for run in used}
    found = [
        f"Unfinished ({run.observed_state()}): {run.reused + run.done:,} of "
        f"{run.total:,} tasks of {run.command}"
        for run in {run.command: run for run in runs}.values()
        if run.reused + run.done < run.total
        and (run is runs[-1] or run.id in used_ids or run.observed_state() == "running")
    ]
    machines = results[["host", "cpu"]].drop_duplicates()
    if len(machines) > 1:
        kinds = ", ".join(machines["cpu"].unique())
        found.append(f"Timings come from {len(machines)} different machines ({kinds}).")
    changed = ", ".join(_with_several_codes(results))
    versions = {str(sorted(run.versions.items())) for run in used}
    if len(versions) > 1 or changed:
        detail = f"; the code of {changed} itself differs" if changed else ""
        found.append(f"Timings come from different code versions{detail}.")
    limits = results.groupby(["problem", "setting"], observed=True)["time_limit"].nunique(
        dropna=False
    )
    if (limits > 1).any():
        names = list(map(str, limits[limits > 1].index.unique("setting")))
        listed = _first_of(names, _MOST_SETTINGS_NAMED, ", ")
        found.append(f"The rows of {listed} were run under different time limits.")
    found += mixed_draws(results)
    if any(run.oversubscribed for run in used):
        found.append("Some timings come from a run with more workers than cores.")
    found += _shared_cores(used)
    if failed := int(results["status"].isin(FAILURES).sum()):
        found.append(f"{failed:,} tasks failed. They are counted, but are left out of every mean.")
    return found


def _with_several_codes(results: pd.DataFrame) -> list[str]:
    """After a "+" comes the code of the first heuristic, which may differ between settings."""
    codes = results[["problem", "algorithm", "params", "code"]].drop_duplicates()
    codes["own"] = codes["code"].astype("string").str.replace(r"\+.*", "", regex=True)
    own = codes.groupby(["problem", "algorithm"])["own"].transform("nunique")
    whole = codes.groupby(["problem", "algorithm", "params"])["code"].transform("nunique")
    return sorted(set(codes["algorithm"][(own > 1) | (whole > 1)]))


def _shared_cores(runs: list[Run]) -> list[str]:
    crowded = sorted(
        {
            f"{host}: {counts['workers']} workers on {counts['physical_cores']}"
            for run in runs
            for host, counts in run.machines.items()
            if min(counts["workers"], counts["cpus"]) > counts["physical_cores"]
        }
    )
    if not crowded:
        return []
    listed = _first_of(crowded, _MOST_MACHINES_NAMED, "; ")
    return [
        f"Workers shared physical cores as hyperthreads ({listed}), which slows some solves more "
        "than others. To publish times, run at most one worker for each physical core "
        "(ray.num_cpus)."
    ]


def _first_of(names: list[str], most: int, separator: str) -> str:
    more = len(names) - most
    return separator.join([*names[:most], f"and {more:,} more"] if more > 0 else names)


def _metrics(name: str, rows: pd.DataFrame, axes: list[str], shown: set[str]) -> list[Table]:
    numbers = metrics.recorded(rows, axes)
    if numbers.empty:
        return []
    stopped = rows["status"].isin(LIMITS) & rows["setting"].isin(numbers["setting"].unique())
    notes = [METRICS_NOTE] if stopped.any() else []
    views: list[tuple[str, str, list[str]]] = [("metrics", "Recorded metrics", [])]
    if axes:
        views.append(("metrics-cells", "Recorded metrics in each cell", axes))
    return [
        layout.metrics(f"{name}-{end}", title, metrics.metric_table(numbers, by), by, shown, notes)
        for end, title, by in views
    ]


def _printed(name: str, results: pd.DataFrame) -> list[Table]:
    tables = []
    for paper in sorted(
        set(results["experiment"].unique()) & set(experiments_with_printed_figures())
    ):
        _, axes, credit = load_printed(paper)
        comparison = printed_comparison(results, paper)
        tables += layout.side_by_side(f"{name}-{paper}", comparison, axes, credit)
    return tables


def _statistics(name: str, rows: pd.DataFrame) -> list[Table]:
    tests = {
        "intervals": ("Mean {} with its confidence interval", significance.bootstrap_intervals),
        "ranks": ("Friedman ranks by {}", significance.friedman_ranks),
        "wilcoxon": (
            "Paired Wilcoxon tests on {}, with Holm's correction",
            significance.wilcoxon_tests,
        ),
    }
    if rows["setting"].nunique() < 2:
        tests = {"intervals": tests["intervals"]}
    stopped = int(rows["status"].isin(["time_limit", "memory_limit"]).sum())
    notes = [
        f"{stopped:,} solves were stopped at a limit. Their time and best schedule until then are "
        "used."
    ]
    tables = []
    for measure, words in [("error", "gap in percent"), ("seconds", "seconds")]:
        for suffix, (title, test) in tests.items():
            data = test(rows, measure).drop(columns="problem")
            if len(data):
                file = f"{name}-{measure}-{suffix}"
                tables.append(
                    layout.plain(file, title.format(words), data, notes if stopped else [])
                )
    return tables


def _speedups(name: str, rows: pd.DataFrame) -> list[Table]:
    split = rows[rows["subtrees"] > 1].nlargest(_SLOWEST_SPLITS, "seconds")
    if split.empty:
        return []
    note = (
        "These values are not measured. They are estimated from the recorded subtree times of "
        "the longest split searches."
    )
    data = speedup_estimates(split).drop(columns="problem")
    return [layout.plain(f"{name}-speedup", "Estimated speed-up on more cores", data, [note])]


def _pictures(name: str, rows: pd.DataFrame) -> list[Picture]:
    drawn = [
        ("profile", "Performance profile (Dolan and Moré)", figures.performance_profile(rows)),
        ("solved", "Instances solved against time", figures.solved_over_time(rows)),
    ]
    if rows["job_count"].nunique() > 1:
        drawn.append(
            ("time-jobs", "Time against the number of jobs", figures.time_against_size(rows))
        )
    numeric = [axis for axis in axes_of(rows) if pd.api.types.is_any_real_numeric_dtype(rows[axis])]
    others = [axis for axis in numeric if (rows[axis] != rows["job_count"]).mean() > 0.5]
    for index, axis in enumerate(others[:2], start=1):
        drawn.append(
            (f"time-axis{index}", f"Time against {axis}", figures.time_against_size(rows, axis))
        )
    drawn += [
        (
            "gaps",
            "Gaps: minimum, quartiles and maximum; ◇ is the mean",
            figures.gap_distribution(rows),
        ),
        ("incumbents", "The incumbent against time", figures.incumbent_over_time(rows)),
    ]
    return [
        Picture(f"{name}-{end}", title, chart) for end, title, chart in drawn if len(chart.data)
    ]
