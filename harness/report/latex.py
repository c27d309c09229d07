"""A table as LaTeX, split so that each part fits a page. It needs the package booktabs."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from harness.report.elements import Float, Table
from harness.report.fitting import Fit, line_count, text_width
from harness.report.markup import latex_text


class _Size(NamedTuple):
    """A font size, with what a page holds in it: em across, and lines down."""

    command: str
    room: float
    lines: float
    gap: float


class _Block(NamedTuple):
    text: str
    lines: float


#: A4 with margins of 25 mm, in a document of 10 pt.
_A4_SIZES = [
    _Size(r"\small", 48.5, 52, 0.9),
    _Size(r"\footnotesize", 52.8, 60, 0.8),
    _Size(r"\scriptsize", 56.4, 70, 0.6),
]
#: The least that `article` and `elsarticle` have, at 10, 11 and 12 pt.
_FLOAT_SIZES = [
    _Size(r"\small", 34.8, 39, 1.0),
    _Size(r"\footnotesize", 38.2, 44, 0.7),
    _Size(r"\scriptsize", 43.0, 55, 0.6),
]
_TEXT_MM, _HEIGHT_BY_WIDTH = 121, 1.42
_RULE_LINES, _FEWEST_ROWS = 2.0, 5
#: LaTeX fails if too many floats wait for their place, so a longer table is put where it stands.
_MOST_WAITING = 5
#: A longer text, such as a command, would not fit a page. The other formats have all of it.
_MOST_LETTERS = 500


def table_file(table: Table) -> str:
    """A described table is a float with a caption. Any other is `tabular`s and notes."""
    if table.floating:
        return _floats(table, table.floating)
    size, blocks, _ = _fitted(table, _A4_SIZES)
    parts = [rf"{{\noindent{_style(size)}%" f"\n{block.text}}}" for block in blocks]
    notes = [rf"{{\footnotesize {latex_text(note)}\par}}" for note in table.notes]
    return "\n\n".join(["\n\n\\medskip\n".join(parts), *notes]) + "\n"


def document(tables: list[Table]) -> str:
    """These tables in one document, which also shows the preamble that they need."""
    floats = [table.floating for table in tables if table.floating]
    widest = max((each.width or 0 for each in floats), default=0)
    paper = "a4paper,margin=25mm"
    if widest > 160:
        height = _HEIGHT_BY_WIDTH * widest
        paper = f"papersize={{{widest + 50:.0f}mm,{height + 50:.0f}mm}},margin=24mm"
    lines = [r"\documentclass{article}", rf"\usepackage[{paper}]{{geometry}}"]
    lines += [r"\usepackage{booktabs}"]
    lines += [r"\usepackage{rotating}"] * any(each.landscape for each in floats)
    lines += [r"\parindent=0pt", r"\begin{document}"]
    for table in tables:
        if table.floating:
            lines.append(rf"\input{{{table.name}}}\clearpage")
        else:
            lines += [rf"\subsection*{{{latex_text(table.title)}}}", rf"\input{{{table.name}}}"]
    return "\n".join([*lines, r"\end{document}", ""])


def _floats(table: Table, floating: Float) -> str:
    size, blocks, is_split = _fitted(table, _sizes(table, floating))
    pages: list[list[_Block]] = []
    for block in blocks:
        if not pages or sum(each.lines + 1 for each in pages[-1]) + block.lines > size.lines:
            pages.append([])
        pages[-1].append(block)
    kind, place = ("sidewaystable", "") if floating.landscape else ("table", "[htbp]")
    packages = "booktabs,rotating" if floating.landscape else "booktabs"
    lines, caption = [rf"% Needs \usepackage{{{packages}}}"], _breakable(table.title, 20)
    if is_split:
        lines.append("% Split to fit the text width. The keys landscape and width give more room.")
    for number, page in enumerate(pages):
        lines += [rf"\begin{{{kind}}}{place}", r"\centering"]
        if number:
            lines.append(rf"\addtocounter{{table}}{{-1}}\caption[]{{{caption} (continued)}}")
        else:
            lines.append(rf"\caption{{{caption}}}")
            lines += [rf"\label{{{floating.label}}}"] * bool(floating.label)
        lines += [rf"\smallskip{_style(size)}"]
        lines += ["\n\n\\medskip\n".join(block.text for block in page)]
        if table.notes:
            lines += [
                "",
                r"\smallskip\raggedright" + r"\footnotesize" * (size.command == r"\small"),
            ]
            lines += [rf"{latex_text(note)}\par" for note in table.notes]
        lines.append(rf"\end{{{kind}}}")
        lines += [r"\clearpage"] * (len(pages) > _MOST_WAITING)
    return "\n".join(lines) + "\n"


def _sizes(table: Table, floating: Float) -> list[_Size]:
    """With the room that this float has, and the lines that its caption and notes leave."""
    scale, sizes = (floating.width or _TEXT_MM) / _TEXT_MM, []
    for size in _FLOAT_SIZES:
        room, lines = size.room * scale, size.lines
        if floating.landscape:  # the text's width is now the height
            room, lines = size.room * _HEIGHT_BY_WIDTH, lines * scale / _HEIGHT_BY_WIDTH
        # The caption has the size of the text.
        lines -= 1.5 * line_count(f"Table 00: {table.title} (continued)", 0.75 * room) + 1
        lines -= sum(line_count(note, room) for note in table.notes)
        sizes.append(size._replace(room=room, lines=lines))
    return sizes


def _fitted(table: Table, sizes: list[_Size]) -> tuple[_Size, list[_Block], bool]:
    """The size and the blocks in it, and whether the columns are split.

    A smaller size is used only if it needs fewer blocks; the last, only if it keeps all columns
    together.
    """
    fits = {size: Fit(table, size.room, size.gap) for size in sizes}
    split = {size: len(fit.parts()) > 1 for size, fit in fits.items()}
    usable = sizes if split[sizes[-2]] and not split[sizes[-1]] else sizes[:-1]
    blocks = {size: list(_blocks(table, fits[size], size.lines)) for size in usable}
    best = min(usable, key=lambda size: (split[size], len(blocks[size])))
    return best, blocks[best], split[best]


def _style(size: _Size) -> str:
    return rf"{size.command}\setlength{{\tabcolsep}}{{{size.gap / 2:g}em}}"


def _blocks(table: Table, fit: Fit, most_lines: float) -> Iterator[_Block]:
    """A `tabular` for each part of the columns, and for each page of the rows."""
    rows, numeric = [[_cut(cell) for cell in row] for row in table.rows], table.numeric
    for columns in fit.parts():
        alignment = "".join("r" if numeric[column] else "l" for column in columns)
        head = _head(table, fit, columns, numeric)
        heights = [max(line_count(row[c], fit.widths[c]) for c in columns) for row in rows]
        for page in _pages(heights, max(most_lines - head.lines, _FEWEST_ROWS)):
            lines = [rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}", head.text]
            for place in page:
                lines += [r"\midrule"] * (table.has_footer and place == len(rows) - 1 != page[0])
                row = rows[place]
                if table.floating and place != page[0]:
                    row = _without_repeats(row, rows[place - 1], table.key_count)
                cells = (
                    _cell(row[c], fit.widths[c], numeric[c], (place, c) in table.bold)
                    for c in columns
                )
                lines.append(" & ".join(cells) + r" \\")
            lines += [r"\bottomrule", r"\end{tabular}"]
            yield _Block("\n".join(lines), head.lines + sum(heights[place] for place in page))


def _pages(heights: list[int], most: float) -> list[list[int]]:
    """The rows of each page. The pages are about equally full, so that none has a lone row."""
    even = sum(heights) / max(math.ceil(sum(heights) / math.floor(most)), 1)
    pages: list[list[int]] = [[]]
    used = 0
    for place, height in enumerate(heights):
        if used and (used + height > most or used >= even):
            pages.append([])
            used = 0
        pages[-1].append(place)
        used += height
    return pages


def _head(table: Table, fit: Fit, columns: list[int], numeric: list[bool]) -> _Block:
    labels, lines, height = list(table.shown.columns), [r"\toprule"], _RULE_LINES
    for level in range(len(labels[0]) - 1):
        cells, rules, tallest = [], "", 0
        for run in fit.runs(columns, level):
            heading, width = _cut(labels[run[0]][level]), fit.span(run, level)
            first, last = columns.index(run[0]) + 1, columns.index(run[-1]) + 1
            if not heading:
                cells += [""] * len(run)
                continue
            text, is_last = _boxed(heading, width, "b", r"\centering"), last == len(columns)
            cells.append(rf"\multicolumn{{{len(run)}}}{{c{'@{}' * is_last}}}{{{text}}}")
            rules += rf"\cmidrule({'l' if is_last else 'lr'}){{{first}-{last}}}"
            tallest = max(tallest, line_count(heading, width))
        if rules:
            lines += [" & ".join(cells) + r" \\", rules]
            height += tallest + 0.6
    header = [(_cut(labels[c][-1]), fit.widths[c], numeric[c]) for c in columns]
    cells = [_boxed(text, width, "b", _ragged(right)) for text, width, right in header]
    lines += [" & ".join(cells) + r" \\", r"\midrule"]
    return _Block("\n".join(lines), height + max(line_count(t, w) for t, w, _ in header))


def _without_repeats(row: list[str], above: list[str], key_count: int) -> list[str]:
    """As in papers, a value of an outer axis is shown only where it changes."""
    same = 0
    while same < key_count - 1 and row[same] == above[same]:
        same += 1
    return [""] * same + row[same:]


def _cell(text: str, width: float, right: bool, bold: bool) -> str:
    boxed = _boxed(text, width, "t", _ragged(right))
    return rf"\textbf{{{boxed}}}" if bold else boxed


def _ragged(right: bool) -> str:
    return r"\raggedleft" if right else r"\raggedright"


def _boxed(text: str, width: float, anchor: str, alignment: str) -> str:
    if text_width(text) <= width:
        return latex_text(text)
    inside = rf"{alignment}\strut {_breakable(text, width)}\strut"
    return rf"\parbox[{anchor}]{{{width + 0.05:.2f}em}}{{{inside}}}"


def _breakable(text: str, width: float) -> str:
    """TeX breaks lines only at spaces. A word that is too long breaks after signs, or anywhere."""

    def pieces(word: str) -> Iterator[str]:
        if text_width(word) <= width:
            yield word
            return
        for piece in re.findall(r"[^\W_]+[\W_]?|.", word):
            yield from [piece] if text_width(piece) <= width else piece

    return " ".join(r"\allowbreak{}".join(map(latex_text, pieces(w))) for w in text.split())


def _cut(text: str) -> str:
    return text if len(text) <= _MOST_LETTERS else f"{text[:_MOST_LETTERS]}…"
