"""Writing a report's folder."""

import base64
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from harness.analysis.scoring import contradictions, names_axis, score
from harness.files.writing import write_files
from harness.report import latex, layout, markup
from harness.report.descriptions import described_section, given_descriptions
from harness.report.elements import Section
from harness.report.sections import (
    problem_section,
    published_sections,
    record_section,
    warnings_about,
)
from harness.store import reading
from harness.store.known_columns import VALUE
from harness.store.runs import load_runs
from solvers import InputError

_MANIFEST = ".files"


class Written(NamedTuple):
    page: Path
    cautions: list[str]
    #: The described tables, and what is left out of them.
    described: Section


def write_report(
    *outputs: str | Path, into: str | Path | None = None, known: Any = None, tables: Any = None
) -> Path:
    """Write index.html, tables/ and figures/, and return the path of index.html.

    They go `into` that folder, or by default into report/ of the first output folder. The page
    contains every table and figure, and needs no network. `known` is as in `score`, and replaces
    the published values that are stored in the output folders. `tables` has descriptions of
    tables, as a mapping or the path of a YAML file, and replaces those of the runs.
    """
    return report_with_warnings(outputs, into, known, tables).page


def report_with_warnings(
    outputs: Sequence[str | Path], into: str | Path | None, known: Any = None, tables: Any = None
) -> Written:
    given = None if tables is None else given_descriptions(tables)
    results = reading.load_without(outputs, ["sequence", "solver_output"])
    if names_axis(results, "solver_output").any():  # a grid axis has that column
        results = reading.load_without(outputs, ["sequence"])
    if results.empty:
        raise InputError("there are no results yet")
    folders = [reading.existing(output) for output in outputs]
    results = score(results, known)
    results.attrs = {}  # pandas copies them in every step
    runs = sorted(
        {r.id: r for f in folders for r in load_runs(f)}.values(), key=lambda r: r.started
    )
    sources = set(results["run"].unique())
    used = [run for run in runs if run.id in sources]

    described, unfit = described_section(results, runs, given)
    problems = enumerate(results.groupby("problem"), start=1)
    folded = [problem.lower() for problem in results["problem"].unique()]
    sections = [
        problem_section(problem, part, index, twin=folded.count(problem.lower()) > 1)
        for index, (problem, part) in problems
    ]
    sections = [*published_sections(results), *sections, record_section(results, used)]
    if described.tables or described.notes:
        sections.insert(0, described)
    cautions = warnings_about(results, runs, used) + unfit
    if len(refuted := contradictions(results)):
        witness, suspect = "a checked schedule", "algorithm"
        if VALUE in results:
            witness, suspect = f"{witness} or a published value", "algorithm or published value"
        table = layout.plain(
            "contradictions", f"Claims that {witness} contradicts", refuted, digits=12
        )
        text = f"At least one {suspect} is wrong. Find the cause before you publish these results."
        sections.insert(0, Section("Contradictions", text, [table]))
        cautions.insert(0, f"{len(refuted):,} results contradict others.")

    files = _exhibit_files(sections)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("harness.report", "."), autoescape=True
    )
    page = environment.get_template("page.html").render(
        title=", ".join(folder.resolve().name for folder in folders),
        rows=len(results),
        instances=results["instance"].nunique(),
        cautions=cautions,
        sections=sections,
        embedded=lambda name: base64.b64encode(files[f"figures/{name}.png"]).decode(),
    )
    folder = Path(into).expanduser() if into else folders[0] / "report"
    _replace_files(folder, files | {"index.html": page.encode(errors="replace")})
    return Written(folder / "index.html", cautions, described)


def _exhibit_files(sections: list[Section]) -> dict[str, bytes]:
    tables = [table for section in sections for table in section.tables]
    files = {"tables/all.tex": latex.document(tables).encode()}
    if described := [table for table in tables if table.floating]:
        files["tables/all-described.tex"] = latex.document(described).encode()
    for table in tables:
        files[f"tables/{table.name}.csv"] = markup.csv(table.data)
        files[f"tables/{table.name}.md"] = markup.markdown(table).encode(errors="replace")
        files[f"tables/{table.name}.tex"] = latex.table_file(table).encode()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the data file has the name intact
        for picture in (picture for section in sections for picture in section.pictures):
            files[f"figures/{picture.name}.csv"] = markup.csv(picture.chart.data)
            for kind in ("pdf", "png"):
                files[f"figures/{picture.name}.{kind}"] = picture.chart.render(kind)
    return files


def _replace_files(folder: Path, files: dict[str, bytes]) -> None:
    """The last report's files go, so that none is stale; files that a user put there stay."""
    manifest = folder / _MANIFEST
    listed = manifest.read_text(errors="replace") if manifest.exists() else ""
    stale = set(listed.splitlines()) - files.keys()
    files = files | {_MANIFEST: "\n".join(files).encode()}
    write_files({folder / name: content for name, content in files.items()})
    for path in folder.glob("*/*"):
        if path.relative_to(folder).as_posix() in stale:
            path.unlink()
