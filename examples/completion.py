from typing import NamedTuple

import numpy as np

from solvers import Field, Problem, Schedule, Slot


def generate(rng, n: int, learning: float = 0.2):
    jobs, end = [], 0
    for _ in range(n):
        time, weight = rng.integers(1, 101), rng.integers(1, 11)
        ready = rng.integers(0, end + 1)
        end += time
        deadline = end + rng.integers(0, 25 * n)
        jobs.append({"time": time, "weight": weight, "ready": ready, "deadline": deadline})
    rng.shuffle(jobs)
    return {"learning": learning, "jobs": jobs}


def check(instance, jobs):
    end, total, slots = 0, 0, []
    for r, job in enumerate(jobs, start=1):
        start = max(end, job.ready)
        end = start + job.time / r**instance.learning
        total += job.weight * end if end <= job.deadline else np.inf
        slots.append(Slot(job.id, start, end))
    return Schedule(total, slots)


class Model(NamedTuple):
    time: np.ndarray
    weight: np.ndarray
    ready: np.ndarray
    deadline: np.ndarray
    learning: float

    def step(self, block, clock, position):
        end = max(clock, self.ready[block]) + self.time[block] / (position + 1) ** self.learning
        if end > self.deadline[block]:
            return end, np.inf
        return end, self.weight[block] * end

    def regular(self):
        return True


def model(instance):
    return Model(
        time=np.array([job.time for job in instance.jobs]),
        weight=np.array([job.weight for job in instance.jobs]),
        ready=np.array([job.ready for job in instance.jobs]),
        deadline=np.array([job.deadline for job in instance.jobs]),
        learning=instance.learning,
    )


PROBLEM = Problem(
    name="completion",
    instance_fields=[Field("learning")],
    job_fields=[Field("time"), Field("weight"), Field("ready"), Field("deadline")],
    generate=generate,
    check=check,
    model=model,
)
