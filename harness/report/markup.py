"""A table as Markdown and as LaTeX. Whatever a cell holds stays text."""

import re
import unicodedata

from harness.report.elements import Table

_ROWS_PER_TABULAR = 36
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
    "∞": r"$\infty$",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
    "§": r"\S{}",
    "–": "--",
    "×": r"$\times$",
}
# What plain pdfLaTeX can set without a further package.
_ACCENTS = set("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327")
_LETTERS = set("ßæÆøØœŒłŁ…")
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"


def markdown(table: Table) -> str:
    header = [" ".join(filter(None, column)) for column in table.shown.columns]
    lines = [" | ".join(map(_markdown_text, row)) for row in (header, *table.rows)]
    lines.insert(1, " | ".join("---:" if right else "---" for right in table.numeric))
    notes = "".join(f"\n{_markdown_text(note)}\n" for note in table.notes)
    return "".join(f"| {line} |\n" for line in lines) + notes


def latex(table: Table) -> str:
    """Needs booktabs. A long table becomes several `tabular`s, so that it breaks across pages."""
    head, first = [], 1
    if table.headings:
        rules, cells = "", []
        for heading, width in table.headings:
            cells.append(rf"\multicolumn{{{width}}}{{c}}{{{latex_text(heading)}}}")
            rules += rf"\cmidrule(lr){{{first}-{first + width - 1}}}" if heading else ""
            first += width
        head = [" & ".join(cells) + r" \\", rules]
    alignment = "".join("r" if right else "l" for right in table.numeric)
    head = [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        *head,
        _row(table.header),
        r"\midrule",
    ]
    rows = [_row(row) for row in table.rows]
    blocks = [
        "\n".join([*head, *rows[at : at + _ROWS_PER_TABULAR], r"\bottomrule", r"\end{tabular}"])
        for at in range(0, max(len(rows), 1), _ROWS_PER_TABULAR)
    ]
    notes = [rf"{{\footnotesize {latex_text(note)}\par}}" for note in table.notes]
    return "\n\n".join(blocks + notes) + "\n"


def latex_document(tables: list[Table]) -> str:
    """Every table in one document, which also shows the preamble that they need."""
    parts = [rf"\subsection*{{{latex_text(t.title)}}}" f"\n\\input{{{t.name}}}" for t in tables]
    preamble = [r"\documentclass{article}", r"\usepackage{booktabs}"]
    preamble += [r"\usepackage[a3paper,landscape,margin=15mm]{geometry}", r"\parindent=0pt"]
    return "\n".join([*preamble, r"\begin{document}\small", *parts, r"\end{document}", ""])


def latex_text(text: str) -> str:
    return "".join(map(_latex_letter, unicodedata.normalize("NFC", text))).replace("---", "-{}-{}-")


def _row(cells: list[str]) -> str:
    return " & ".join(map(latex_text, cells)) + r" \\"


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
    return f"(U+{ord(letter):04X})"


def _markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]|~$#]", r"\\\g<0>", " ".join(text.split()))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
