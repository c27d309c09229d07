"""The local search between the passes of `exact`."""

from functools import partial

from solvers.search.evaluation import objective_of
from solvers.search.features import follows_previous
from solvers.search.local.ils import improve, walks
from solvers.search.relaxation.method import BoundingMethod, Proof

_FIRST_WIDTH = 4096
#: With setups: the work of the first pass that waits for `ils`, and how many times that it gets.
_LEAST_WORK, _TIMES_THE_WORK = 5_000_000, 4
#: With no more, the beam usually ends sooner than `ils` would.
_FEW_BLOCKS = 20


def local_search_for(proof: Proof) -> type[BoundingMethod]:
    """Subtrees share their incumbent, so none of them repeats all of `ils`."""
    is_whole = not proof.search.subtree.prefix and proof.blocks.size > _FEW_BLOCKS
    return _WholeIls if is_whole and follows_previous(proof.blocks.model) else _BriefIls


class _BriefIls(BoundingMethod):
    """A better incumbent, for a small share of the beam's work."""

    def applies(self) -> bool:
        return self.proof.width >= _FIRST_WIDTH

    def run(self) -> bool:
        proof, blocks = self.proof, self.proof.blocks
        iterations, work = min(proof.width // 8, 20_000), proof.width * blocks.size**2 // 8
        improve(proof.search, blocks, proof.order, iterations, work)
        return False


class _WholeIls(BoundingMethod):
    """The very walks of `ils`, with most of the work, until they stop by their own rule.

    With setups, the beam finds poor schedules, and a proof needs a good one or may never come.
    """

    def __init__(self, proof: Proof) -> None:
        super().__init__(proof)
        self._walks = walks(proof.search, proof.blocks, proof.first_order, iterations=None)

    def applies(self) -> bool:
        return True

    def cost(self) -> float:
        return _LEAST_WORK

    def run(self) -> bool:
        proof, objective = self.proof, partial(objective_of, self.proof.blocks.model)
        for order, work in self._walks:
            proof.order = min(proof.order, order, key=objective)
            if work >= _TIMES_THE_WORK * proof.work:
                break
        return proof.search.proven
