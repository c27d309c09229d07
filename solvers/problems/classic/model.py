"""The compiled models: one class for each objective. docs/proofs.md has their bounds and rules."""

from typing import Any, NamedTuple

import numpy as np

from solvers.model.interface import Floats, Ints
from solvers.problems import ready_times
from solvers.problems.classic.preemption import Released, preemptive_lateness
from solvers.problems.weighted_tardiness.model import DueJobs
from solvers.search.features import bottleneck, counts_position, follows_previous, kept

_has_deadlines, _has_rounding, _has_penalties = map(kept, ("deadlines", "rounding", "penalties"))
#: An exchange that gains less than this share may be a tie.
_GAIN = 1e-9


class Details(NamedTuple):
    """What `DueJobs` lacks."""

    is_anticipatory: bool
    tick: float  # in units of time
    wait_unit: float
    #: The last ends that meet the due date and the deadline.
    on_time: Floats
    deadline: Floats
    rate: Floats
    factor: Floats  # of learning, by position
    earliness_weight: Floats
    penalty: Floats
    node: Ints  # this and the next are those of `Precedence.arrays`
    before: Any
    relaxed: Released
    binding_deadline: Floats  # infinite for a job that may be rejected
    for_bound: Any  # the objective's own


class Jobs(DueJobs):
    """Without any `OPTIONAL` feature, it is the model of weighted tardiness."""

    OPTIONAL = ("deadlines", "rounding", "penalties", "dominated", "candidates", "settled")

    def step(self, block: int, clock: float, previous: int, position: int) -> tuple[float, float]:  # type: ignore[override]
        setup = self.setup[self.row[previous], self.row[block]] if follows_previous(self) else 0.0
        return self.after_setup(block, clock, setup, position)

    def after_setup(
        self, job: int, clock: float, setup: float, position: int
    ) -> tuple[float, float]:
        if follows_previous(self):
            clock = setup + (clock if self.more.is_anticipatory else max(clock, self.ready[job]))
        start, length = max(clock, self.ready[job]), self.time[job]
        if _has_rounding(self):
            length += self.more.rate[job] * start
        end = start + (length * self.more.factor[position] if counts_position(self) else length)
        is_forbidden = _has_deadlines(self) and end > self.more.deadline[job]
        return end, np.inf if is_forbidden else self.cost(job, end)

    def cost(self, job: int, end: float) -> float:
        if _has_rounding(self) and end <= self.more.on_time[job]:
            return 0.0
        return self.weight[job] * max(0.0, end - self.due[job])

    def least_cost(self, job: int, end: float) -> float:
        """Of that end or a later one."""
        return self.cost(job, end)

    def least_end(self, job: int, clock: float) -> float:
        setup = self.least_setup[job] if follows_previous(self) else 0.0
        return self.after_setup(job, clock, setup, len(self.time) - 1)[0]

    def alone(self, job: int, clock: float) -> float:
        """The least that a job can cost, whether it runs or not."""
        end = self.least_end(job, clock)
        is_forbidden = _has_deadlines(self) and end > self.more.deadline[job]
        cost = np.inf if is_forbidden else self.least_cost(job, end)
        return min(cost, self.more.penalty[job]) if _has_penalties(self) else cost

    def each_alone(self, clock: float, remaining: Ints) -> float:
        total = 0.0
        for index in range(len(remaining)):
            total += self.alone(remaining[index], clock)
        return total

    def misses_a_deadline(self, clock: float, remaining: Ints) -> bool:
        """Even with preemption."""
        jobs, deadline = self.more.relaxed, self.more.binding_deadline
        return _has_deadlines(self) and preemptive_lateness(jobs, deadline, clock, remaining) > 0

    def bound(self, clock: float, remaining: Ints) -> float:
        if self.misses_a_deadline(clock, remaining):
            return np.inf
        return self.each_alone(clock, remaining)

    def dominated(self, previous: int, block: int, clock: float, position: int) -> bool:
        """The other order of the two ends no later, and is cheaper or first by its numbers."""
        end, cost = self.in_turn(previous, block, clock, position)
        other_end, other_cost = self.in_turn(block, previous, clock, position)
        is_cheaper = not bottleneck(self) and other_cost * (1 + _GAIN) < cost
        return other_end <= end and (is_cheaper or (block < previous and other_cost <= cost))

    def in_turn(self, first: int, second: int, clock: float, position: int) -> tuple[float, float]:
        middle, one = self.after_setup(first, clock, 0.0, position)
        end, other = self.after_setup(second, middle, 0.0, position + 1)
        return end, max(one, other) if bottleneck(self) else one + other

    def precedes(self, first: int, second: int) -> bool:
        return bool(self.more.before[self.more.node[first], self.more.node[second]])

    def reject(self, block: int) -> float:
        return float(self.more.penalty[block])

    def wait_unit(self) -> float:
        return float(self.more.wait_unit)


class LateJobs(Jobs):
    def cost(self, job: int, end: float) -> float:
        return self.weight[job] if end > self.more.on_time[job] else 0.0


class EarlinessTardiness(Jobs):
    def cost(self, job: int, end: float) -> float:
        lateness = end - self.due[job]
        return max(self.weight[job] * lateness, -self.more.earliness_weight[job] * lateness)

    def least_cost(self, job: int, end: float) -> float:
        return self.weight[job] * max(0.0, end - self.due[job])

    def regular(self) -> bool:
        return False


class Completion(Jobs):
    """Blocks are numbered by WSPT. `for_bound` has the jobs that must run, as `LinearBlocks`."""

    def cost(self, job: int, end: float) -> float:
        return self.weight[job] * end

    def bound(self, clock: float, remaining: Ints) -> float:
        if self.misses_a_deadline(clock, remaining):
            return np.inf
        total = ready_times.preemptive(self.more.for_bound, clock, remaining)[1]
        for job in remaining[: len(remaining) * _has_penalties(self)]:
            total += self.alone(job, clock) if self.more.penalty[job] < np.inf else 0.0
        return max(total, self.each_alone(clock, remaining)) if _has_rounding(self) else total

    def candidates(self, clock: float, remaining: Ints, chosen: Ints) -> int:
        return ready_times.undominated(self.more.for_bound, clock, remaining, chosen)

    def settled(self, clock: float, remaining: Ints) -> bool:
        return ready_times.all_released(self.more.for_bound, clock, remaining)


class Makespan(Jobs):
    """Blocks are numbered by their release times."""

    def cost(self, job: int, end: float) -> float:
        return 0.0

    def finish(self, clock: float) -> float:
        return float(clock * self.more.tick)

    def bound(self, clock: float, remaining: Ints) -> float:
        """The jobs that must run, by their release times; or all jobs, without idle time."""
        if self.misses_a_deadline(clock, remaining):
            return np.inf
        jobs, tick, end, busy = self.more.relaxed, self.more.tick, clock, clock * self.more.tick
        for job in remaining:
            if not _has_penalties(self) or self.more.penalty[job] == np.inf:
                end = max(end, jobs.release[job]) + jobs.length[job]
            busy += min(jobs.length[job] * tick, self.more.penalty[job])
        return float(max(end * tick, busy))

    def settled(self, clock: float, remaining: Ints) -> bool:
        return True


class MaxLateness(Jobs):
    """Blocks are numbered by `for_bound`: their due dates, moved ahead of their successors'."""

    def cost(self, job: int, end: float) -> float:
        is_on_time = _has_rounding(self) and self.due[job] < end <= self.more.on_time[job]
        return 0.0 if is_on_time else float((end - self.due[job]) * self.more.tick)

    def bottleneck(self) -> bool:
        return True

    def bound(self, clock: float, remaining: Ints) -> float:
        if self.misses_a_deadline(clock, remaining):
            return np.inf
        more = self.more
        return float(
            preemptive_lateness(more.relaxed, more.for_bound, clock, remaining) * more.tick
        )

    def candidates(self, clock: float, remaining: Ints, chosen: Ints) -> int:
        """No job is next if another could end before it is ready."""
        earliest_end, count = np.inf, 0
        for job in remaining:
            earliest_end = min(earliest_end, max(clock, self.ready[job]) + self.time[job])
        for job in remaining:
            chosen[count] = job
            count += self.ready[job] <= earliest_end
        return count

    def settled(self, clock: float, remaining: Ints) -> bool:
        latest = -np.inf
        for job in remaining:
            latest = max(latest, self.ready[job])
        return latest <= clock
