"""A depth-first search for `exact`, where its fronts discard too few nodes to pay for themselves.

A node of the beam takes about ten times as long as one of `bnb`, as it is stored and looked up.
"""

import math

from solvers.domain.result import Status
from solvers.model.interface import traits_of
from solvers.search.context import NOT_A_NUMBER, Stop
from solvers.search.features import has_state, is_timed, regular, regular_state
from solvers.search.relaxation.method import BoundingMethod
from solvers.search.tree.depth_first import Progress, new_stack, open_top
from solvers.search.tree.ranked import RankedDescent

_FIRST_WIDTH = 4096
_FEW = 0.5
#: In units of the next pass's work: how long it always searches, and how long at most.
_TRIAL, _MOST = 1 / 64, 4
#: Fixed, so that the speed of the machine does not decide where it pauses.
_STEPS = 50_000


class DepthFirst(BoundingMethod):
    """It goes on from where it paused, while the share of the tree behind it promises an end."""

    _descent: RankedDescent | None = None
    _spent = 0

    def applies(self) -> bool:
        proof, model = self.proof, self.proof.blocks.model
        if is_timed(model) or proof.width < _FIRST_WIDTH or proof.share_merged >= _FEW:
            return False
        needs_equality = not regular(model) or (has_state(model) and not regular_state(model))
        return needs_equality and not traits_of(model).methods & {"tight_bound", "allowed"}

    def run(self) -> bool:
        search, work, before = self.proof.search, self.proof.work, self._spent
        descent = self._descent = self._descent or self._begin()
        while (spent := self._spent - before) < _TRIAL * work or (
            spent + self._steps_left(descent) < _MOST * work
        ):
            if self._search_on(descent):
                self.proof.raise_bound(math.inf)
                return True
            search.tick()
        return False

    def _begin(self) -> RankedDescent:
        proof, top = self.proof, len(self.proof.prefix)
        self._stack = stack = new_stack(proof.blocks, proof.prefix, proof.kinds)
        self._progress = Progress(
            top=top,
            depth=top,
            use_bound=True,
            use_dominated=False,  # `exact` does not rest on that claim
            least_bound_first=False,
            tolerance=proof.search.tolerance / 2,
        )
        open_top(proof.blocks.model, stack, stack.timeline.order.copy(), top, self._progress)
        return RankedDescent(proof.blocks.model, stack, top, proof.order)

    def _search_on(self, descent: RankedDescent) -> bool:
        search, progress = self.proof.search, self._progress
        progress.cutoff, progress.nodes = search.cutoff, 0
        descent.descend(progress, _STEPS)
        self._spent += _STEPS
        search.nodes = (search.nodes or 0) + int(progress.nodes)
        if progress.met_nan:
            raise Stop(Status.INVALID, NOT_A_NUMBER)
        search.offer(self._stack.best, progress.best, self.proof.blocks)
        return bool(progress.depth < progress.top)

    def _steps_left(self, descent: RankedDescent) -> float:
        done = descent.share_done(self._progress)
        return self._spent * (1 - done) / done if done else math.inf
