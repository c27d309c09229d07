"""Warning of repeats that share one random generator, which no solver seed reaches."""

from collections.abc import Iterator

from harness.planning.plan import Plan
from solvers.hosting import Solver


def shared_generators(plans: list[Plan]) -> Iterator[str]:
    repeated = {
        (instances.problem, setting.reference): None
        for plan in plans
        for instances, settings in plan.sets
        for setting in settings
        if setting.repeat == 1
    }
    solvers = (Solver(*each) for each in repeated)
    for name, solver in {each.name: each for each in solvers if each.is_users_function}.items():
        if holder := solver.shared_generator():
            yield (
                f"the repeats of {name} share {holder}, which is created once and never gets a "
                "row's solver_seed. They may all give the same result, and each row depends on "
                f"what its worker solved before. Give {name} the argument seed, and create the "
                "random generator from it"
            )
