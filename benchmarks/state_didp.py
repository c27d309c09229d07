"""The examples with a state as didppy models, with the same bounds and the same dominance."""

import didppy as dp

from solvers import Instance

_TIMES = ("time1", "time2", "time3")


class _Sequencing:
    """The remaining jobs, and numbers of which the smaller is the better."""

    def __init__(self, instance: Instance, float_cost: bool = False) -> None:
        self.model, self.jobs = dp.Model(float_cost=float_cost), list(enumerate(instance.jobs))
        self.kind = self.model.add_object_type(number=len(self.jobs))
        self.left = self.model.add_set_var(object_type=self.kind, target=[*range(len(self.jobs))])
        self.model.add_base_case([self.left.is_empty()])
        self._float_cost = float_cost

    def number(self, target: int = 0):
        model = self.model
        add = model.add_float_resource_var if self._float_cost else model.add_int_resource_var
        return add(target=target, less_is_better=True)

    def step(self, block: int, cost, effects: list) -> None:
        ahead = (dp.FloatExpr if self._float_cost else dp.IntExpr).state_cost()
        transition = dp.Transition(
            name=str(block),
            cost=cost + ahead,
            effects=[(self.left, self.left.remove(block)), *effects],
            preconditions=[self.left.contains(block)],
        )
        self.model.add_transition(transition)

    def total(self, terms: dict):
        """Over the remaining jobs."""
        zero = 0.0 if self._float_cost else 0
        return sum(self.left.contains(k).if_then_else(term, zero) for k, term in terms.items())


def two_agents(instance: Instance) -> dp.Model:
    each = _Sequencing(instance)
    clock, total, costs, ends_of_b = each.number(), each.number(), {}, {}
    for k, job in each.jobs:
        end = dp.max(clock, int(job.ready)) + int(job.time)
        if job.agent == "A":
            costs[k] = int(job.weight) * end
            each.step(k, costs[k], [(clock, end)])
        else:
            ends_of_b[k] = end
            each.step(k, 0, [(clock, end), (total, total + end)])
    each.model.add_state_constr(total + each.total(ends_of_b) <= int(instance.limit))
    each.model.add_dual_bound(each.total(costs))
    return each.model


def actual_learning(instance: Instance) -> dp.Model:
    def factor(worked):
        return (1 + worked / instance.scale) ** -instance.learning

    each = _Sequencing(instance, float_cost=True)
    clock, minus_worked = each.number(), each.number()
    now = each.model.add_float_state_fun(factor(0 - minus_worked))
    for k, job in each.jobs:
        end = dp.max(clock, job.ready) + job.time * now
        each.step(k, end, [(clock, end), (minus_worked, minus_worked - job.time * now)])
    work = each.model.add_float_table([job.time for _, job in each.jobs])[each.left]
    starts = each.total({k: dp.max(clock, job.ready) for k, job in each.jobs})
    each.model.add_dual_bound(starts + work * factor(work * now - minus_worked))
    return each.model


def maintenance(instance: Instance) -> dp.Model:
    each = _Sequencing(instance, float_cost=True)
    clock, is_due, least = each.number(), each.number(1), {}
    for k, job in each.jobs:
        start = dp.max(clock, job.ready)
        end = start + (is_due > 0).if_then_else(job.time, job.modifier * job.time)
        done = [(is_due, 0)] if job.kind == "maintenance" else []
        each.step(k, job.weight * end, [(clock, end), *done])
        least[k] = job.weight * (start + min(1, job.modifier) * job.time)
    each.model.add_dual_bound(each.total(least))
    return each.model


def flow_shop(instance: Instance) -> dp.Model:
    each = _Sequencing(instance)
    free = [each.number() for _ in _TIMES]
    times = [[int(getattr(job, name)) for name in _TIMES] for job in instance.jobs]
    for k, own in enumerate(times):
        ends = [free[0] + own[0]]
        for machine in (1, 2):
            ends.append(dp.max(ends[-1], free[machine]) + own[machine])
        each.step(k, ends[-1], list(zip(free, ends, strict=True)))
    for machine in range(3):
        table = each.model.add_int_table([own[machine] for own in times])
        order, terms = sorted(range(len(times)), key=lambda k: times[k][machine]), {}
        for place, k in enumerate(order):
            up_to = each.model.create_set_const(object_type=each.kind, value=order[: place + 1])
            terms[k] = free[machine] + table[each.left & up_to] + sum(times[k][machine + 1 :])
        each.model.add_dual_bound(each.total(terms))
    return each.model
