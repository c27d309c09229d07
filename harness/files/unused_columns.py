"""Columns that look like a scheduling field and are not read, so a schedule may break them."""

import difflib
import re

from harness.files.headers import (
    Header,
    columns_read_by,
    how_to_choose,
    is_field_of_any_problem,
    on_request,
)
from harness.files.numerals import narrow
from harness.files.sheets import NO_VALUE, Row
from harness.messages.wording import printable

#: These count anywhere in a title, and also with a typing error.
_TERMS = (
    *("deadline", "duedate", "release", "arrival", "earliest", "latest", "available"),
    *("setup", "changeover", "family", "families", "weight", "priority", "penalty", "importance"),
    *("predecessor", "successor", "precedence", "prerequisite", "dependency"),
    *("processing", "duration", "tardiness", "earliness", "lateness", "deterioration", "rejection"),
)
#: These count only as whole words.
_WORDS = re.compile(
    r"\b(due\w*|ready\w*|arriv\w*|availab\w*|priorit\w*|prio|penalt\w*|urgency|wt|wgt|ddl"
    r"|pred|prec|succ|preced\w*|prereq\w*|depend\w*|deps|after|before|follow|require|blocked"
    r"|group|batch|machine|time|tail|window|cut ?off|cleaning|resource|reject"
    r"|(late|early) cost|revenue|profit"
    r"|(finish|complete|completed|done|end|deliver|needed|required|start) (by|from)"
    r"|(delivery|promised?|target|start|finish|end|completion) date|no later|max (end|finish))s?\b"
)
#: The notation of papers, such as r_j.
_SYMBOL = re.compile(r"[dpqrsw]( ?[ij]{1,2})?|d ?bar( ?[ij])?")
_PRECEDENCE = re.compile("pre[cd]e[cd]e|successor")
_MOST_NAMED, _LONGEST_TITLE = 30, 60


def unused_columns(header: Header, rows: list[Row]) -> list[str]:
    """Notes on those that are not empty."""
    read = set(header.columns.values())
    unused = {
        index: str(title)
        for index, title in enumerate(header.row.cells)
        if index not in read and looks_like_a_field(str(title)) and _is_filled(index, rows)
    }
    problem, titles, notes = header.problem, list(unused.values()), []
    if not problem.precedence and (pairs := list(filter(names_precedence, titles))):
        notes.append(f"{_not_used(pairs)}: {problem.name} has no precedence constraints")
        titles = [title for title in titles if title not in pairs]
    if titles:
        fields = [*problem.job_fields, *problem.group_fields, *problem.position_fields]
        names = [field.name for field in (*fields, *problem.instance_fields)]
        names += ["predecessors"] * bool(problem.precedence)
        names += ["a setup matrix"] * bool(problem.setups)
        notes.append(f"{_not_used(titles)}: {problem.name} reads only {', '.join(names)}")
    for other in on_request() if unused and not problem.group_fields else ():
        if used := sorted(unused.keys() & (columns_read_by(other, header.row) or ())):
            notes[-1] += (
                f"; to use {', '.join(_quoted(unused[k]) for k in used)}, {how_to_choose(other)}"
            )
    return notes


def looks_like_a_field(title: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", narrow(title[:200]))
    words = re.findall(r"[^\W\d_]+", spaced.casefold())
    return bool(words) and bool(
        any(term in "".join(words) for term in _TERMS)
        or _WORDS.search(" ".join(words))
        or _SYMBOL.fullmatch(" ".join(words))
        or any(map(_is_mistyped, words))
        or is_field_of_any_problem(title)
    )


def names_precedence(title: str) -> bool:
    return bool(_PRECEDENCE.search(title.casefold()))


def _is_mistyped(word: str) -> bool:
    """With the same first letter, so that `height` is no `weight`."""
    terms = [term for term in (*_TERMS, "ready") if term[0] == word[0]]
    return len(word) > 4 and bool(difflib.get_close_matches(word, terms, cutoff=0.8))


def _is_filled(index: int, rows: list[Row]) -> bool:
    return any(str(row.cell(index)).casefold() not in NO_VALUE for row in rows)


def _quoted(title: str) -> str:
    return f"'{printable(title[:_LONGEST_TITLE])}'"


def _not_used(titles: list[str]) -> str:
    named = list(map(_quoted, titles))
    if len(named) == 1:
        return f"column {named[0]} is not used"
    more = f" and {len(named) - _MOST_NAMED:,} more" * (len(named) > _MOST_NAMED)
    return f"columns {', '.join(named[:_MOST_NAMED])}{more} are not used"
