"""Asking an autoscaler for cores. It adds none for workers that are hired only as cores appear."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from harness.planning.plan import Plan
from harness.planning.settings import may_split

_MOST_WITHOUT_A_LIMIT = 1024


class Demand(NamedTuple):
    cores: int
    #: The most cores that one solve needs, which have to be on one node.
    widest: int


def demand_of(plans: Sequence[Plan], most: int | None) -> Demand:
    """The cores that the tasks could use at once. A split search can use all that are allowed."""
    by_name: dict[str, int] = {}
    widest = 1
    for plan in plans:
        for (problem, key), setting in plan.pending.items():
            cores = plan.pending_tasks[problem, key] * setting.cores
            if most and may_split(problem, setting):
                cores = most
            cores += by_name.get(setting.name, 0)
            by_name[setting.name] = min(cores, (setting.at_once or cores) * setting.cores)
            widest = max(widest, setting.cores)
    return Demand(min(sum(by_name.values()), most or max(widest, _MOST_WITHOUT_A_LIMIT)), widest)


@contextmanager
def requested(demand: Demand, warn: Callable[[str], None]) -> Iterator[None]:
    """A request stands until the next one. A cluster without an autoscaler ignores it."""

    def request(bundles: list[dict[str, int]], failure: str) -> None:
        try:
            from ray.autoscaler.sdk import request_resources

            request_resources(bundles=bundles)
        except Exception as error:  # the sweep can do with the cores that there are
            warn(f"{failure}: {error}")

    singles = [{"CPU": 1}] * (demand.cores - demand.widest)
    try:
        request([{"CPU": demand.widest}, *singles], "the autoscaler could not be asked for cores")
        yield
    finally:
        request([], "the request for cores could not be withdrawn, so nodes may keep running")
