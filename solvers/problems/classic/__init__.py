"""The textbook problems: six objectives, with any mix of the usual constraints."""

import math
from dataclasses import replace

from solvers.domain.fields import RATE, READY, TIME, Field
from solvers.domain.problem import Problem
from solvers.problems.classic.building import build
from solvers.problems.classic.checker import check
from solvers.problems.classic.formats import read
from solvers.problems.classic.generator import generate
from solvers.problems.classic.validation import OBJECTIVES, validate


def _optional(field: Field, default: float | None, *synonyms: str) -> Field:
    return replace(field, default=default, synonyms=(*field.synonyms, *synonyms))


def _greek(*names: str) -> list[str]:
    return [name + index for name in names for index in ("", "j", "i")]


_WEIGHT = ("importance", "job weight", "tardiness weight", "tardiness cost", "tardiness penalty")
_EARLINESS = ("early weight", "earliness", "earliness cost", "earliness penalty")
_PENALTY = ("rejection penalty", "rejection cost", "reject penalty", "reject cost")

PROBLEM = Problem(
    name="classic",
    description="six textbook objectives, with ready times, deadlines, setups, precedence and more",
    instance_fields=[
        Field("objective", choices=OBJECTIVES),
        Field("learning", default=0.0),
        Field("setup_timing", "anticipatory", choices=("anticipatory", "non_anticipatory")),
    ],
    job_fields=[
        _optional(TIME, None, "p", "pj", "pi"),
        _optional(READY, 0.0, "arrival time", "earliest start", "r", "rj", "ri"),
        _optional(
            Field("due", minimum=-math.inf), math.inf, "due date", "due time", "d", "dj", "di"
        ),
        _optional(Field("deadline"), math.inf, "hard deadline", "latest end", "latest finish"),
        _optional(Field("weight"), 1.0, *_WEIGHT, "w", "wj", "wi", *_greek("beta", "β")),
        _optional(Field("earliness_weight"), 0.0, *_EARLINESS, *_greek("alpha", "α")),
        _optional(RATE, 0.0),
        _optional(Field("penalty"), math.inf, *_PENALTY),
    ],
    setups="optional",
    precedence="optional",
    rejection=True,
    waiting=True,
    validate=validate,
    generate=generate,
    check=check,
    model=build,
    read=read,
    low_priority=True,
    chosen_by="objective",
    samples=[{"n": 5, "criterion": each, "ready_spread": 0.5} for each in OBJECTIVES],
)
