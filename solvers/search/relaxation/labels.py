"""The two cheapest paths to or from a place, which differ in the block next to it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from solvers.compiler.jit import inlined
from solvers.model.interface import Ints
from solvers.search.context import Search

#: `key` is that block on the best path. `via` is where the best path goes on, or a new number.
LABEL = np.dtype([("best", "f8"), ("second", "f8"), ("key", "i4"), ("via", "i4")])
#: The key of a path that ends here.
END = -2
_ARCS_AT_A_TIME = 2_000_000


@inlined
def without(label: Any, block: int) -> float:
    """The cheapest path that does not have `block` next to this place."""
    return label["second"] if label["key"] == block else label["best"]


@inlined
def relax(label: Any, value: float, key: int) -> None:
    if value < label["best"]:
        if key != label["key"]:
            label["second"] = label["best"]
        label["best"], label["key"] = value, key
    elif value < label["second"] and key != label["key"]:
        label["second"] = value


@inlined
def merge(label: Any, other: Any) -> None:
    """`label` also gets the paths of `other`."""
    relax(label, other["best"], other["key"])
    label["second"] = min(label["second"], other["second"])


def unreached(count: int) -> Any:
    """Labels for paths from the first place."""
    labels = np.array([(np.inf, np.inf, END, 0)], LABEL).repeat(count)  # `full` is slow on records
    labels["best"][0] = 0.0
    return labels


def chunks(
    search: Search, first: Ints, backwards: bool = False, weight: int = 1
) -> Iterator[tuple[int, int]]:
    """Ranges of places that take some milliseconds each. `first` is where their arcs begin."""
    cuts, stride = [0, len(first) - 1], 1 + _ARCS_AT_A_TIME // weight
    if first[-1] > stride:
        cuts[1:1] = np.searchsorted(first, np.arange(stride, first[-1], stride)).tolist()
    ranges = list(pairwise(cuts))
    for each in ranges[::-1] if backwards else ranges:
        yield each
        search.tick()
