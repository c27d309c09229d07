"""The walks of `ils` on several threads, in rounds in which each does the same amount of work.

A long first walk is shared: after each round, its threads take over each other's gains. All later
walks belong to one thread, and meet only in the pool.
"""

from collections.abc import Iterator

from solvers.search.local.series import End, Pool, Series
from solvers.search.local.walkers import Walker

#: The work of a round, for each thread that takes part. What Python does between two grows too.
_ROUND = 1_000_000
#: Later rounds are longer, up to this factor: each is this share of a thread's work so far.
_MOST_GROWTH, _SHARE_OF_THE_PAST = 4, 1 / 40


def in_rounds(walker: Walker) -> Iterator[tuple[list[End], int]]:
    """After each round: the walks that have ended in it, and the work of all threads so far.

    `walker` then has the best order. While it walks alone, each walk is a round.
    """
    first, progress = Series(walker), walker.progress
    if walker.search.threads.count > 1 and progress.iterations > 1:
        walker.pause_at = 2 * _ROUND  # a shorter search would gain nothing from threads
    for end in first.ends:
        yield [end] if end else [], progress.work
        if end is None:
            yield from _Rounds(first).run()
            return


class _Rounds:
    def __init__(self, first: Series) -> None:
        self._leader = leader = first.walker
        self._search, self._pool = leader.search, first.pool
        self._most_work = leader.progress.most_work
        count = max(min(leader.search.threads.count, leader.progress.iterations), 1)
        _, *models = leader.search.threads.models(leader.model, count)
        moves = 0 if first.is_in_first_walk else len(leader.order)
        helpers = [Series(leader.twin(model, k), moves) for k, model in enumerate(models, start=1)]
        for helper in helpers:
            helper.walker.progress.iterations, helper.walker.pause_at = 0, 0
            helper.walker.progress.margin = leader.progress.margin
        self._all = [first, *helpers]
        self._sharing = list(self._all) if first.is_in_first_walk else []
        self._spent: list[Series] = []

    def run(self) -> Iterator[tuple[list[End], int]]:
        found: list[Walker] = []
        while len(self._spent) < len(self._all) and self._leader.value > self._leader.goal:
            self._deal_out_effort()
            for each in self._sharing:
                each.walker.sharers = len(self._sharing)
                each.walker.found_by_sharers = [w.order for w in found if w is not each.walker]
            before = [(each.walker, each.walker.value) for each in self._sharing]
            ends = self._round()
            found = [walker for walker, value in before if walker.value < value]
            for end in ends:
                self._pool.add(end)
            yield ends, self._work

    @property
    def _work(self) -> int:
        return sum(int(each.walker.progress.work) for each in self._all)

    def _deal_out_effort(self) -> None:
        """Each thread gets an equal part of the iterations and of the work that are left."""
        walkers = [each.walker for each in self._all if each not in self._spent]
        iterations = sum(int(walker.progress.iterations) for walker in walkers)
        work = (self._most_work - self._work) // len(walkers)
        grown = int(self._leader.pause_at * _SHARE_OF_THE_PAST)
        length = len(self._all) * min(max(grown, _ROUND), _MOST_GROWTH * _ROUND)
        for place, walker in enumerate(walkers):
            progress = walker.progress
            own = iterations // len(walkers) + (place < iterations % len(walkers))
            progress.last_full_scan += own - progress.iterations
            progress.iterations, progress.most_work = own, progress.work + work
            walker.pause_at += length

    def _round(self) -> list[End]:
        ends: list[list[End]] = [[] for _ in self._all]

        def walk_on(thread: int) -> None:
            series = self._all[thread]
            series.pool = Pool(self._pool)
            for end in series.ends:
                if end is None:
                    return
                ends[thread].append(end)
            self._spent += [] if series in self._spent else [series]

        try:
            self._search.together(walk_on, len(self._all))
        finally:
            best = min((each.walker for each in self._all), key=lambda walker: walker.value)
            if best is not self._leader:
                self._leader.keep(best.order)
        # The shared walk counts once, when its last thread has left it.
        left = [
            ends[each.walker.thread].pop(0) for each in self._sharing if not each.is_in_first_walk
        ]
        self._sharing = [each for each in self._sharing if each.is_in_first_walk]
        shared = [] if self._sharing else sorted(left, key=lambda end: end.value)[:1]
        return shared + [end for own in ends for end in own]
