"""`didp`: the problem as a didppy model, with the paper's bound."""

from typing import Any

from solvers.adapters.didp import run_cabs
from solvers.domain.result import Status
from solvers.problems.group_resource.model import LastGroupFirst
from solvers.search.context import Search, Stop


def didp(search: Search) -> None:
    """The state is the set of remaining groups, which fixes the weight after the next one."""
    run_cabs(search, lambda dp: _formulate(dp, search))


def _formulate(dp: Any, search: Search) -> Any:
    groups = search.blocks.model
    if isinstance(groups, LastGroupFirst):
        raise Stop(
            Status.SKIPPED, "the groups' weights differ so much that didp would lose precision"
        )
    weight, setup = groups.weight.tolist(), groups.setup.tolist()
    numbers = range(len(weight))
    time_cost, size = groups.time_cost.tolist(), groups.size.tolist()
    model = dp.Model(float_cost=True)
    kind = model.add_object_type(number=len(weight))
    remaining = model.add_set_var(object_type=kind, target=list(numbers))
    left = model.add_float_var(target=sum(weight))
    model.add_base_case([remaining.is_empty()])
    for group in numbers:
        after = left - weight[group]
        jobs = range(groups.first[group], groups.first[group + 1])
        cost = _total([size[job] * (time_cost[job] + after) ** groups.power for job in jobs])
        transition = dp.Transition(
            name=str(group),
            cost=(cost + setup[group] * left) + dp.FloatExpr.state_cost(),
            effects=[(remaining, remaining.remove(group)), (left, after)],
            preconditions=[remaining.contains(group)],
        )
        model.add_transition(transition)
        search.tick()

    # Equation 12. In Lemma 4's order, a setup delays its own group and those with higher numbers.
    delays = [[setup[one] * weight[other] * (other >= one) for other in numbers] for one in numbers]
    alone = model.add_float_table(groups.as_last.tolist())
    model.add_dual_bound(alone[remaining] + model.add_float_table(delays)[remaining, remaining])
    return model


def _total(terms: list[Any]) -> Any:
    """By halves, which keeps the expression shallow."""
    half = len(terms) // 2
    return _total(terms[:half]) + _total(terms[half:]) if half else terms[0]
