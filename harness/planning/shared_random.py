"""Warning of repeats that share one random generator, which no solver seed reaches."""

import random
from collections.abc import Iterator

import numpy as np

from harness.planning.plan import Plan
from solvers.hosting import Algorithm, resolve


def shared_generators(plans: list[Plan]) -> Iterator[str]:
    repeated = {
        (instances.problem, setting.reference): None
        for plan in plans
        for instances, settings in plan.sets
        for setting in settings
        if setting.repeat == 1
    }
    algorithms = filter(None, (resolve(*each) for each in repeated))
    for name, algorithm in {each.name: each for each in algorithms if not each.built_in}.items():
        if holder := _holder_of_generator(algorithm):
            yield (
                f"the repeats of {name} share {holder}, which is made once and never gets a row's "
                "solver_seed. They may all give one result, and each row depends on what its "
                f"worker solved before. Give {name} the argument seed, and make the generator "
                "from it"
            )


def _holder_of_generator(algorithm: Algorithm) -> str | None:
    fingerprint = algorithm.in_memory(algorithm.function)
    if "seed" in algorithm.supplied({}) and "seed" in fingerprint.names:  # as in `rng.seed(seed)`
        return None
    for variable in fingerprint.variables:
        if any(map(_is_generator, variable.content.kinds)):
            is_global = variable.name.isidentifier()
            return f"the random generator in {variable.name}" if is_global else "one generator"
    return None


def _is_generator(kind: type) -> bool:
    kinds = (random.Random, np.random.Generator, np.random.RandomState)
    return issubclass(kind, kinds) and not issubclass(kind, random.SystemRandom)
