"""A table as Markdown and CSV, and text as LaTeX. Whatever a cell holds stays text."""

import re
import unicodedata

import pandas as pd

from harness.files.writing import csv_bytes
from harness.report.elements import Table

_LATEX = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "[": "{[}",  # after \\ these two would be read as its arguments
    "*": "{*}",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "∈": r"$\in$",
    "¶": r"$\mathparagraph$",
    "°": r"$^\circ$",
    "∞": r"$\infty$",
    "†": r"$\dagger$",
    "‡": r"$\ddagger$",
    "§": r"$\mathsection$",
    "–": "--",
    "×": r"$\times$",
    "−": "$-$",
    "±": r"$\pm$",
    "·": r"$\cdot$",
    "≠": r"$\neq$",
    "≈": r"$\approx$",
    "→": r"$\to$",
    "∑": r"$\sum$",
    "∏": r"$\prod$",
    "\N{MICRO SIGN}": r"$\mu$",
    "\N{INCREMENT}": r"$\Delta$",
}
# What plain pdfLaTeX can set without a further package.
_ACCENTS = set("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327")
_LETTERS = set("ßæÆøØœŒłŁ…")
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_SCRIPTS = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}
#: The sign of a number or of its exponent, and not the hyphen of a name or a range.
_MINUS = re.compile(r"(?<![^\s=(\[≥≤])-(?=[\d∞])|(?<=\de)-(?=\d\d\b)")


def markdown(table: Table) -> str:
    header = [" ".join(filter(None, column)) for column in table.shown.columns]
    cells = [list(map(_markdown_text, row)) for row in (header, *table.rows)]
    for row, column in table.bold:
        cells[row + 1][column] = f"**{cells[row + 1][column]}**"
    lines = [" | ".join(row) for row in cells]
    lines.insert(1, " | ".join("---:" if right else "---" for right in table.numeric))
    notes = "".join(f"\n{_markdown_text(note)}\n" for note in table.notes)
    caption = f"Table: {_markdown_text(table.title)}\n\n" if table.floating and table.title else ""
    return caption + "".join(f"| {line} |\n" for line in lines) + notes


def csv(data: pd.DataFrame) -> bytes:
    return csv_bytes(
        list(data.columns), data.astype(object).where(data.notna(), None).to_numpy().tolist()
    )


def latex_text(text: str) -> str:
    letters = with_minus_signs(unicodedata.normalize("NFC", text))
    return "".join(map(_latex_letter, letters)).replace("---", "-{}-{}-")


def with_minus_signs(text: str) -> str:
    return _MINUS.sub("−", text)


def _latex_letter(letter: str) -> str:
    if letter in _LATEX:
        return _LATEX[letter]
    if letter.isspace() or not letter.isprintable():
        return " "
    base, *marks = list(unicodedata.normalize("NFD", letter))
    accented = ord(letter) < 0x180 and base.isascii() and set(marks) <= _ACCENTS
    if accented or letter in _LETTERS:
        return letter
    if letter in _GREEK:
        name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.title() if letter.isupper() else name}$"
    if command := _SCRIPTS.get(unicodedata.decomposition(letter).partition(" ")[0]):
        return f"{command}{{{latex_text(unicodedata.normalize('NFKC', letter))}}}"
    return f"(U+{ord(letter):04X})"


def _markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]|~$#]", r"\\\g<0>", " ".join(text.split()))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
