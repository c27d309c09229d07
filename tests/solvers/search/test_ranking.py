"""The ranking that breaks ties between neighbours in the relaxation."""

import numpy as np

from solvers.search.relaxation.ranking import ranking_of


def test_ready_times_rank_until_the_due_dates_begin():
    ready, due = np.array([20.0, 0, 10, 45]), np.array([30.0, 50, 40, 60])
    early, late, switch = ranking_of(ready, due, np.arange(4))
    assert (early.tolist(), late.tolist(), switch) == ([2, 0, 1, 3], [0, 2, 1, 3], 20)


def test_without_ready_times_due_dates_rank_at_every_clock():
    assert ranking_of(np.zeros(3), np.array([5.0, 1, 3]), np.arange(3)).switch == 0


def test_equal_blocks_have_one_order_in_both():
    early, late, _ = ranking_of(
        np.array([4.0, 9, 4]), np.array([20.0, 15, 20]), np.array([2, 1, 0])
    )
    assert early[2] < early[0] and late[2] < late[0]
