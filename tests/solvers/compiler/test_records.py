import pytest

from solvers.compiler.jit import kernel
from solvers.compiler.records import Record


class Counters(Record):
    limit: int
    total: float = 0.5
    is_done: bool = False


@kernel
def count_up(model, counters):
    for number in range(counters.limit):
        counters.total += number
    counters.is_done = True


def test_a_kernel_updates_its_own_record_only():
    one, other = Counters(limit=4), Counters(limit=4)
    count_up((), one)
    assert (one.total, one.is_done, other.total, other.is_done) == (6.5, True, 0.5, False)


def test_a_missing_or_unknown_field_is_refused():
    with pytest.raises(TypeError):
        Counters()
    with pytest.raises(ValueError, match="3 fields"):
        Counters(limit=1, totl=2.0)
