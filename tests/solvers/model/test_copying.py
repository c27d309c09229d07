"""A model's copy for another thread."""

from typing import Any, NamedTuple

import numpy as np

from solvers.model.copying import Copier


class Holder(NamedTuple):
    whole: Any
    part: Any = None
    other: Any = None


def test_what_one_thread_writes_another_does_not_see():
    model = Holder(np.arange(4.0), Holder(np.zeros(2, bool)), (np.ones((2, 3), order="F"), 7))
    copy = Copier().copy(model)
    assert copy.whole.tolist() == [0, 1, 2, 3] and type(copy.part) is Holder and copy.other[1] == 7
    assert copy.other[0].flags.f_contiguous
    copy.whole[0], copy.part.whole[0], copy.other[0][0, 0] = 9, True, 9
    assert (model.whole[0], model.part.whole[0], model.other[0][0, 0]) == (0, False, 1)


def test_arrays_that_share_memory_still_do():
    table = np.arange(12).reshape(3, 4)
    copy = Copier().copy(Holder(table, table[1], table[::-1, 2]))
    assert copy.other.tolist() == [10, 6, 2]
    copy.whole[1, 2] = -1
    assert copy.part[2] == copy.other[1] == -1 and table[1, 2] == 6


def test_a_read_only_array_is_shared_and_no_array_is_copied_twice():
    data, copier = np.arange(1000.0), Copier()
    data.flags.writeable = False
    first = copier.copy(model := Holder(data, np.zeros(10)))
    second = copier.copy(model._replace(other=np.zeros(5)))
    assert first.whole is data and np.shares_memory(first.part, second.part)
    assert copier.bytes == 8 * 15
