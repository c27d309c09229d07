"""`didp`: the problem as a didppy model, with the paper's bounds."""

from typing import Any

import numpy as np

from solvers.adapters.didp import run_cabs
from solvers.search.context import Search
from solvers.search.evaluation import replay


def didp(search: Search) -> None:
    """The state is the set of remaining jobs, with time as a resource."""
    run_cabs(search, lambda dp: _formulate(dp, search))


def _formulate(dp: Any, search: Search) -> Any:
    jobs = search.blocks.model
    ready, rate = jobs.blocks.release.tolist(), jobs.blocks.growth.tolist()
    slope, numbers = jobs.blocks.slope.tolist(), range(len(ready))
    search.calibrate(*replay(jobs, np.arange(len(ready)))[1:])
    model = dp.Model(float_cost=True)
    kind = model.add_object_type(number=len(ready))
    remaining = model.add_set_var(object_type=kind, target=list(numbers))
    now = model.add_float_resource_var(target=jobs.t0, less_is_better=True)
    model.add_base_case([remaining.is_empty()])

    ready_of, factor_of = model.add_float_table(ready), model.add_float_table([1 + b for b in rate])
    each = model.add_local_var()
    first_end = remaining.min(each, dp.max(now, ready_of[each]) * factor_of[each])
    first_end = model.add_float_state_fun(first_end)
    for job in numbers:
        transition = dp.Transition(
            name=str(job),
            cost=slope[job] * dp.max(now, ready[job]) + dp.FloatExpr.state_cost(),
            effects=[
                (remaining, remaining.remove(job)),
                (now, dp.max(now, ready[job]) * (1 + rate[job])),
            ],
            # No job starts if another would end before it is ready.
            preconditions=[remaining.contains(job), first_end >= ready[job]],
        )
        model.add_transition(transition)

    in_order = dp.FloatExpr(0.0)  # Lemma 1 by Horner's rule, in time linear in the jobs
    for job in reversed(numbers):
        present = remaining.contains(job)
        in_order = in_order * present.if_then_else(1 + rate[job], 1.0)
        in_order = in_order + present.if_then_else(slope[job], 0.0)
        search.tick()
    first_ready = remaining.is_empty().if_then_else(0.0, ready_of.min(remaining))
    model.add_dual_bound(dp.max(now, first_ready) * in_order)
    model.add_dual_bound(
        model.add_float_table([slope[job] * ready[job] for job in numbers])[remaining]
    )
    return model
