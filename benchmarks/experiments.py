"""The shipped experiments, reduced to the figures of docs/benchmarks.md."""

from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import pandas as pd

import harness
from benchmarks.common import run, show

_PAPERS = ("bei2024", "wang2022", "lv2024", "he2023")


def grids(scratch: Path) -> None:
    for paper in _PAPERS:
        rows = _rows(scratch, paper, "algorithms=[exact,ils]")
        exact, ils = (rows[rows["algorithm"] == name] for name in ("exact", "ils"))
        show(f"{paper}, exact", f"{_proofs(exact)}, in CPU time {_ms(exact['cpu_seconds'].max())}")
        times = f"mean {_ms(ils['seconds'].mean())}, longest {_ms(ils['seconds'].max())}"
        show(f"{paper}, ils finds the optimum", f"{_optima(ils)}, {times}")
    rows = _rows(scratch, "lv2024", "algorithms=[exact,bnb]", "params.bnb.time_limit=0.5")
    chart = harness.solved_over_time(rows[rows["algorithm"] != "ils"])
    (Path(__file__).parents[1] / "docs" / "solved.png").write_bytes(chart.render("png"))


def harder(scratch: Path) -> None:
    for experiment in ("frontier", "beyond"):
        for label, rows in _by_size(_rows(scratch, experiment)):
            gap = f"largest gap {rows['certified_gap'].max():.3f}%"
            show(label, f"{_proofs(rows)}, {gap}")


def peers(scratch: Path) -> None:
    for label, rows in _by_size(_rows(scratch, "peers")):
        means = rows.groupby("algorithm")["seconds"].agg(geometric_mean)
        ratio = (
            f"{_ms(means['didp'])} / {_ms(means['exact'])} = {means['didp'] / means['exact']:.0f}"
        )
        show(f"{label}: {_proofs(rows)}", ratio)


def heuristics(scratch: Path) -> None:
    for family, rows in _rows(scratch, "heuristics").groupby("family"):
        gaps = rows.groupby("algorithm")["error"].mean()
        show(f"{family}, ils finds the optimum", _optima(rows[rows["algorithm"] == "ils"]))
        show("  mean gaps in percent", ", ".join(f"{k} {gap:.2g}" for k, gap in gaps.items()))
    rows = _rows(scratch, "scale")
    for family, gaps in rows[rows["algorithm"] == "ils"].groupby("family")["certified_gap"]:
        show(
            f"certified gap of ils, {family}", f"mean {gaps.mean():.2g}%, at most {gaps.max():.2g}%"
        )


def _rows(scratch: Path, experiment: str, *overrides: str) -> pd.DataFrame:
    run(scratch / experiment, f"experiment={experiment}", *overrides)
    return harness.score(harness.load_results(scratch / experiment))


def _by_size(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    for (family, n, m), rows in table.groupby(["family", "n", "m"], dropna=False):
        yield f"{family}, n = {n:g}" + ("" if pd.isna(m) else f", m = {m:g}"), rows


def _proofs(rows: pd.DataFrame) -> str:
    seconds, proven = rows["seconds"], (rows["status"] == "optimal").sum()
    return f"{proven}/{len(rows)}, median {_ms(seconds.median())}, longest {_ms(seconds.max())}"


def _optima(rows: pd.DataFrame) -> str:
    """The column `proven` says that the reference of the gap is an optimum."""
    return f"{(rows['proven'] & (rows['error'] <= 0)).sum()}/{len(rows)}"


def _ms(seconds: float) -> str:
    return f"{1000 * seconds:,.1f} ms"
