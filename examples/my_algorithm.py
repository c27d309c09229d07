"""An algorithm for weighted_deterioration: a priority rule with noise, tried several times."""

import random

import solvers


def noisy_greedy(instance, seed, tries=50):
    rng = random.Random(seed)

    def attempt():
        jobs = sorted(instance.jobs, key=lambda job: job.ready * rng.uniform(0.8, 1.2))
        return [job.id for job in jobs]

    best = min(
        (attempt() for _ in range(tries)), key=lambda ids: solvers.evaluate(instance, ids).objective
    )
    bound = sum(job.weight * job.ready * (1 + job.rate) for job in instance.jobs)
    return best, bound
