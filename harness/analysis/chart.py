"""What all figures share: print size, colour-blind-safe styles, and labels that stay text."""

import io
from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd
from matplotlib import rc_context, ticker
from matplotlib.figure import Figure

# Okabe and Ito's palette. Dashes and markers repeat the distinction for print in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "osD^vPX*"
_LONGEST_LABEL, _MOST_IN_LEGEND = 44, 16


class Chart(NamedTuple):
    """A Matplotlib `figure`, and its points as the DataFrame `data`."""

    figure: Any
    data: pd.DataFrame

    def render(self, file_format: str) -> bytes:
        """The content of a "png", "pdf" or "svg" file."""
        content = io.BytesIO()
        with rc_context({"pdf.fonttype": 42}):  # publishers refuse the default, Type 3
            self.figure.savefig(content, format=file_format, dpi=200)
        return content.getvalue()

    def _repr_png_(self) -> bytes:
        return self.render("png")


def new_axes(x_label: str, y_label: str, height: float = 3.4) -> Any:
    axes = Figure(figsize=(6.5, height), layout="constrained").subplots()
    axes.set_xlabel(x_label, parse_math=False)
    axes.set_ylabel(y_label, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.9", linewidth=0.6)
    axes.set_axisbelow(True)
    return axes


def styles(settings: pd.Series) -> dict[str, dict[str, Any]]:
    """An algorithm keeps its look in every figure of the same results."""
    return {
        name: {
            "color": _COLOURS[index % len(_COLOURS)],
            "linestyle": _DASHES[index % len(_DASHES)],
            "marker": _MARKERS[index % len(_MARKERS)],
            "markersize": 4.5,
            "linewidth": 1.4,
        }
        for index, name in enumerate(sorted(map(str, settings.unique())))
    }


def logarithmic(axis: Any, zero_below: float | None = None) -> None:
    """With `zero_below`, the scale is linear up to there, so that 0 has a place."""
    scale = getattr(axis.axes, f"set_{axis.axis_name}scale")
    if zero_below:
        scale("symlog", linthresh=zero_below, linscale=0.6)
    else:
        scale("log")
    axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axis.set_minor_locator(ticker.NullLocator())
    low, high = axis.get_view_interval()
    if not zero_below and high < 100 * low:
        close = high < 4 * low
        axis.set_major_locator(
            ticker.MaxNLocator(5) if close else ticker.LogLocator(subs=(1, 2, 5))
        )


def finish(axes: Any, data: pd.DataFrame, lines: dict[str, Any], if_empty: str) -> Chart:
    if data.empty:
        axes.set_axis_off()
        axes.text(0.5, 0.5, if_empty, ha="center", transform=axes.transAxes)
    elif lines:
        shown = list(lines)[:_MOST_IN_LEGEND]
        title = f"first {len(shown)} of {len(lines)}" if len(shown) < len(lines) else None
        handles, blanks = [lines[name] for name in shown], ["x"] * len(shown)
        options = {"frameon": False, "fontsize": 8.5, "handlelength": 3, "title": title}
        legend = axes.figure.legend(handles, blanks, loc="outside right upper", **options)
        set_texts(legend.get_texts(), shown)
    return Chart(axes.figure, data.reset_index(drop=True))


def set_texts(texts: Iterable[Any], names: Iterable[str]) -> None:
    """Matplotlib would hide a label that begins with _, and typeset one with two $."""
    for text, name in zip(texts, names, strict=True):
        text.set(text=shortened(name), parse_math=False)


def shortened(name: str) -> str:
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[:half]}…{name[-half:]}"
