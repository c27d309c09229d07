"""`exact`: the best exact solver there is."""

from solvers.search.bnb import bnb
from solvers.search.context import Search


def exact(search: Search) -> None:
    bnb(search)
