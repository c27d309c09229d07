"""What more cores would do for the searches that were split. These are estimates."""

import heapq
from collections.abc import Sequence

import pandas as pd

from harness.analysis.scoring import score

_CORES = (16, 64, 256)
# How the harness splits again: an idle core gets work within about this long, and one round of
# splitting multiplies the pieces by about this much.
_ROUND_SECONDS = 0.35
_PIECES_PER_ROUND = 4


def speedup_estimates(results: pd.DataFrame, cores: Sequence[int] = _CORES) -> pd.DataFrame:
    """Two estimates of the speed-up of each split search, for each number of `cores`.

    `as recorded` assigns the recorded subtrees to the cores, longest first. `split again` divides
    their total time evenly, and adds the time for splitting until every core has work.
    """
    scored = score(results)
    split = scored[scored["subtrees"] > 1]
    rows = []
    for row in split[["problem", "instance_id", "setting", "subtree_seconds"]].itertuples():
        root, *parts = map(float, row.subtree_seconds)
        total = root + sum(parts)
        for count in cores:
            recorded = _dealt_out([root, *parts], count)
            spread = min(root, 1.0) + _ramp_seconds(len(parts), count) + total / count
            estimates = (total / recorded, total / min(recorded, spread))
            rows.append((row.problem, row.instance_id, row.setting, total, count, *estimates))
    columns = ["problem", "instance_id", "algorithm", "seconds", "cores"]
    return pd.DataFrame(rows, columns=[*columns, "as recorded", "split again"])


def _dealt_out(seconds: list[float], cores: int) -> float:
    loads = [0.0] * min(cores, len(seconds))
    for piece in sorted(seconds, reverse=True):
        heapq.heapreplace(loads, loads[0] + piece)
    return max(*loads, 1e-9)


def _ramp_seconds(pieces: int, cores: int) -> float:
    rounds = 1  # the last pieces are split once more, whatever the number of cores
    while pieces < cores:
        pieces, rounds = pieces * _PIECES_PER_ROUND, rounds + 1
    return rounds * _ROUND_SECONDS
