from typing import Literal, NamedTuple

import numpy as np

from solvers import Field, Problem, Schedule, Slot


def generate(rng, n: int, rate: float = 0.02):
    times, ready = rng.integers(1, 101, n), rng.integers(0, 70 * n, n)
    jobs = [{"time": a, "ready": r} for a, r in zip(times, ready, strict=True)]
    return {"rate": rate, "jobs": jobs}


def check(instance, jobs):
    end, slots = 0, []
    for job in jobs:
        start = max(end, job.ready)
        end = start + job.time + instance.rate * start
        slots.append(Slot(job.id, start, end, ready=job.ready))
    return Schedule(sum(slot.end for slot in slots), slots)


def earliest_end(instance):
    left, sequence, clock = list(instance.jobs), [], 0
    while left:
        ends = [max(clock, job.ready) * (1 + instance.rate) + job.time for job in left]
        clock = min(ends)
        sequence.append(left.pop(ends.index(clock)))
    return sequence


class Model(NamedTuple):
    time: np.ndarray
    ready: np.ndarray
    rate: float
    use_lb1: bool
    use_lb2: bool
    scratch: np.ndarray

    def step(self, block, clock):
        end = max(clock, self.ready[block]) * (1 + self.rate) + self.time[block]
        return end, end

    def bound(self, clock, remaining):
        first = self.lb1(clock, remaining) if self.use_lb1 else 0.0
        second = self.lb2(clock, remaining) if self.use_lb2 else 0.0
        return max(first, second)

    def lb1(self, clock, remaining):
        total = 0.0
        for job in remaining:
            total += self.step(job, clock)[1]
        return total

    def lb2(self, clock, remaining):
        times, earliest = self.scratch, np.inf
        for count, job in enumerate(remaining):  # insertion sort
            place = count
            while place > 0 and times[place - 1] > self.time[job]:
                times[place] = times[place - 1]
                place -= 1
            times[place] = self.time[job]
            earliest = min(earliest, self.ready[job])
        end, total = max(clock, earliest), 0.0
        for place in range(len(remaining)):
            end = end * (1 + self.rate) + times[place]
            total += end
        return total

    def dominated(self, previous, block, clock):
        middle, _ = self.step(previous, clock)
        end, _ = self.step(block, middle)
        other_middle, _ = self.step(block, clock)
        other_end, _ = self.step(previous, other_middle)
        return other_end <= end and other_middle + other_end < middle + end - 1e-6

    def regular(self):
        return True


def model(instance, bounds: Literal["none", "lb1", "lb2", "both"] = "both"):
    return Model(
        time=np.array([job.time for job in instance.jobs]),
        ready=np.array([job.ready for job in instance.jobs]),
        rate=instance.rate,
        use_lb1=bounds in ("lb1", "both"),
        use_lb2=bounds in ("lb2", "both"),
        scratch=np.zeros(len(instance.jobs)),
    )


PROBLEM = Problem(
    name="deterioration",
    instance_fields=[Field("rate")],
    job_fields=[Field("time"), Field("ready")],
    generate=generate,
    check=check,
    model=model,
    rules=[earliest_end],
)
