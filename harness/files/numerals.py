"""Numbers as people write them: either decimal mark, grouped digits, percentages."""

import re
from collections.abc import Iterable
from decimal import Decimal

#: Not NFKC, which would also turn 10² into 102.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {
    ord(wide): ord(plain) for wide, plain in ("\u3000 ", "−-", "。.", "﹪%")
}
_SPACES = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:\{other}\d{{3}})+|\d+)(?:\{mark}\d*)?|\{mark}\d+)"
        r"(?:[eE][+-]?\d{1,4})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def narrow(text: str) -> str:
    """With the full-width forms of East Asian keyboards as ASCII."""
    return text if text.isascii() else text.translate(_NARROW)


def is_number(text: str) -> bool:
    return bool(_possible_marks(text))


def could_be_decimal_point(text: str) -> bool:
    return _possible_marks(text) != [","]


def decimal_mark(texts: Iterable[str], delimiter: str | None) -> str | None:
    """The mark that a table's unmistakable numbers use, or that its delimiter implies."""
    marks = {marks[0] for marks in map(_possible_marks, set(texts)) if len(marks) == 1}
    if marks:
        return marks.pop() if len(marks) == 1 else None
    return {",": ".?", ";": ",?"}.get(delimiter or "")


def parse_number(text: str, mark: str | None, in_percent: bool = False) -> float:
    return float(plain_numeral(text, mark, in_percent))


def plain_numeral(text: str, mark: str | None, in_percent: bool = False) -> str:
    """As Python spells it, with the same digits. Raises ValueError with a reason.

    A `mark` that ends in ? is only implied. That settles 1.234 in a comma-separated file, but
    never makes it a thousand.
    """
    body, marks = _body(text), _possible_marks(text)
    if not marks:
        raise ValueError(f"must be a number, not '{text[:40]}'")
    if len(marks) == 2 and ("." in body or "," in body):
        if mark is None or (mark.endswith("?") and (mark[0] not in body or "，" in text)):
            choice = "give the decimal mark with --decimal . or --decimal ,"
            raise ValueError(
                f"'{text}' could have a decimal mark or a thousands separator; {choice}"
            )
        marks = [mark[0]]
    plain = body.replace("," if marks[0] == "." else ".", "").replace(",", ".")
    in_percent = in_percent or narrow(text).endswith("%")
    return str(Decimal(plain).scaleb(-2)) if in_percent else plain


def _body(text: str) -> str:
    return _SPACES.sub("", narrow(text).removesuffix("%").strip())


def _possible_marks(text: str) -> list[str]:
    body = _body(text)
    return [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(body)]
