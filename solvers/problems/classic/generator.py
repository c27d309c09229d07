"""The literature's schemes. Each starts from the jobs of Potts and Van Wassenhove."""

from itertools import combinations
from typing import Any

from numpy.random import Generator

from solvers.domain.errors import InputError, unknown
from solvers.domain.grid import Range
from solvers.problems.classic.validation import OBJECTIVES
from solvers.problems.random_draws import integers, uniform
from solvers.problems.weighted_tardiness import generator as tardiness

_MOST_JOBS_WITH_PRECEDENCE = 2000

_Form = dict[str, Any]


def generate(
    rng: Generator,
    n: int,
    criterion: str = "tardiness",
    weighted: bool = True,
    tardiness_factor: float = 0.6,
    due_range: float = 0.6,
    ready_spread: float = 0.0,
    slack: float = 0.0,
    common_due: float = 0.0,
    deadline_factor: float = 0.0,
    deadline_range: float = 0.8,
    setups: bool = False,
    setup_severity: float = 0.25,
    precedence_density: float = 0.0,
    penalty: Range = (0, 0),
    rate: Range = (0, 0),
    learning: float = 0.0,
) -> _Form:
    """`criterion` is the objective, whose own name is that of a result column."""
    if criterion not in OBJECTIVES:
        raise unknown("criterion", criterion, OBJECTIVES)
    shares = {"slack": slack, "common_due": common_due, "deadline_factor": deadline_factor}
    shares |= {"deadline_range": deadline_range, "precedence_density": precedence_density}
    for name, value in shares.items():
        if not 0 <= value <= (most := 1 if name == "precedence_density" else 1000):
            raise InputError(f"{name} must be from 0 to {most}, not {value:g}")
    if precedence_density and n > _MOST_JOBS_WITH_PRECEDENCE:
        raise InputError(f"precedence is drawn for at most {_MOST_JOBS_WITH_PRECEDENCE:,} jobs")
    data = tardiness.generate(
        rng, n, tardiness_factor, due_range, ready_spread, setups, setup_severity
    )
    jobs = data["jobs"]
    _fill(jobs, "earliness_weight", integers(rng, (1, 10), n))
    if common_due:  # Biskup and Feldmann
        _fill(jobs, "time", times := integers(rng, (1, 20), n))
        _fill(jobs, "weight", integers(rng, (1, 15), n))
        _fill(jobs, "due", [int(common_due * sum(times) + 1e-9)] * n)
    total = sum(job["time"] for job in jobs)
    for job, extra in zip(
        jobs, integers(rng, (0, slack * total), n) if slack else (), strict=False
    ):
        job["due"] = job["ready"] + job["time"] + extra  # Chu
    _fill(jobs, "penalty", integers(rng, penalty, n) if any(penalty) else [None] * n)
    _fill(jobs, "rate", uniform(rng, rate, n))
    for job in jobs if not weighted else ():
        job |= {"weight": 1, "earliness_weight": 1}
    order = rng.permutation(n).tolist()
    if deadline_factor:  # Potts and Van Wassenhove (1983)
        ends = (max(0, deadline_factor + side * deadline_range / 2) * total for side in (-1, 1))
        _fill(jobs, "deadline", [round(each) for each in uniform(rng, (next(ends), next(ends)), n)])
        order.sort(key=lambda job: jobs[job]["deadline"])
        _allow(data, order)
    pairs = combinations(order if precedence_density else (), 2)
    chosen = [(f"J{a + 1}", f"J{b + 1}") for a, b in pairs if rng.random() < precedence_density]
    return data | {"objective": criterion, "learning": learning, "precedence": chosen}


def _fill(jobs: list[_Form], name: str, values: list[Any]) -> None:
    for job, value in zip(jobs, values, strict=True):
        job[name] = value


def _allow(data: _Form, order: list[int]) -> None:
    """Raise the deadlines that this order misses. Learning would only make it end sooner."""
    now, setups = 0.0, data.get("setups")
    for previous, index in zip([None, *order], order, strict=False):
        job = data["jobs"][index]
        if setups:
            now += (setups["initial"] if previous is None else setups["matrix"][previous])[index]
        now = max(now, job["ready"]) * (1 + job["rate"]) + job["time"]
        job["deadline"] = max(job["deadline"], -(-now // 1))
