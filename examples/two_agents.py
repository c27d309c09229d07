"""Two agents with ready times: least Σ wC for agent A, with Σ C of agent B at most `limit`."""

from typing import NamedTuple

import numpy as np

from solvers import Field, Problem, Schedule, Slot


def generate(rng, n: int, spread: float = 0.5, looseness: float = 0.5):
    """Jobs as in Hariri and Potts (1983); half of them are B's.

    The limit lies between B's totals if its jobs come first and if they come last.
    """
    time, weight = rng.integers(1, 101, n), rng.integers(1, 11, n)
    ready, of_b = rng.uniform(0, 50.5 * n * spread, n).round(), np.arange(n) % 2

    def total_of_b(order):
        now = total = 0.0
        for job in order:
            now = max(now, ready[job]) + time[job]
            total += now * of_b[job]
        return total

    first, last = (total_of_b(np.lexsort((ready + time, key))) for key in (-of_b, of_b))
    rows = zip(time, ready, weight, of_b, strict=True)
    return {
        "limit": round(first + looseness * (last - first)),
        "jobs": [{"time": t, "ready": r, "weight": w, "agent": "AB"[b]} for t, r, w, b in rows],
    }


def check(instance, jobs):
    now, totals, slots = 0.0, {"A": 0.0, "B": 0.0}, []
    for job in jobs:
        start = max(now, job.ready)
        now = start + job.time
        totals[job.agent] += job.weight * now if job.agent == "A" else now
        slots.append(Slot(job.id, start, now, ready=job.ready, group=job.agent))
    return Schedule(totals["A"] if totals["B"] <= instance.limit else float("inf"), slots)


class TwoAgents(NamedTuple):
    time: np.ndarray
    ready: np.ndarray
    weight: np.ndarray
    of_b: np.ndarray
    limit: float

    def initial_state(self):
        """B's total so far."""
        return (0.0,)

    def step(self, block, clock, state):
        end = max(clock, self.ready[block]) + self.time[block]
        if not self.of_b[block]:
            return end, self.weight[block] * end, state
        total = state[0] + end
        return end, 0.0 if total <= self.limit else np.inf, (total,)

    def bound(self, clock, remaining, state):
        """No job can end sooner than if it came next. That may already break B's limit."""
        cost, total = 0.0, state[0]
        for job in remaining:
            end = max(clock, self.ready[job]) + self.time[job]
            if self.of_b[job]:
                total += end
            else:
                cost += self.weight[job] * end
        return cost if total <= self.limit else np.inf

    def regular(self):
        return True

    def regular_state(self):
        return True


def model(instance):
    columns = (np.array([getattr(job, f) for job in instance.jobs]) for f in TwoAgents._fields[:3])
    return TwoAgents(
        *columns, np.array([job.agent == "B" for job in instance.jobs]), instance.limit
    )


PROBLEM = Problem(
    name="two_agents",
    description="total weighted completion time of agent A, with a limit on the total of agent B",
    instance_fields=[Field("limit")],
    job_fields=[Field("time"), Field("ready"), Field("weight"), Field("agent", choices=("A", "B"))],
    generate=generate,
    check=check,
    model=model,
)
