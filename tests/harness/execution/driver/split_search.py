"""A search that is split as the driver splits it, but in this process."""

from harness.execution.driver.splitting import SplitSearch
from harness.execution.protocol import Outcome
from solvers.search.context import ROOT, Search
from solvers.solving import execute


def split_at_every_chance(instance, algorithm, params=None):
    split, waiting = SplitSearch(None, instance, 0.0), [ROOT]
    while waiting:
        subtree, search = waiting.pop(), Search(instance)
        search.subtree, search.split_at_root = subtree, not subtree.prefix
        search.shared_objective = split.objective
        search.slices = lambda thread=0, s=search: (
            setattr(s, "split_wanted", i > 0) or 8 for i in range(10**9)
        )
        result = execute(algorithm, search, params or {})
        if not subtree.prefix and not search.given_away:
            return result.status, result.objective, 1
        outcome = Outcome(result.status, result.objective, result.lower_bound, result.sequence)
        outcome = outcome._replace(incumbents=result.incumbents, given_away=search.given_away)
        waiting += split.hear(subtree, outcome)
        split.finish(subtree, outcome)
    merged, seconds = split.merged()
    return merged.status, merged.objective, len(seconds)
