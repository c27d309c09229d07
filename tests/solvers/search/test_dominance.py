"""What `dominated` is told about the point before `previous`."""

from typing import NamedTuple

import numpy as np
import pytest

from solvers import Field, InputError, Problem, Schedule
from solvers.compiler.jit import interpreted
from solvers.domain.parsing import parse
from solvers.model.interface import traits
from tests.solvers.search.test_wide_model import solve

TIMES = (1.0, 10.0, 100.0, 1000.0)


def test_it_gets_the_clock_position_and_work_before_previous():
    asked = []

    class Asking(NamedTuple):
        time: np.ndarray

        def start(self, blocks):
            return 0.5

        def work(self, block):
            return 2 * self.time[block]

        def step(self, block, clock):
            return clock + self.time[block], 0.0

        def dominated(self, previous, block, work_done, clock, position):
            asked.append((previous, block, clock, position, work_done))
            return False

        def bound(self, clock, remaining):
            return -1.0

    problem = Problem(
        name="asking",
        job_fields=[Field("time")],
        check=lambda instance, jobs: Schedule(0.0, []),
        model=lambda instance: Asking(np.array(TIMES)),
    )
    with interpreted():
        solve(parse(problem, {"jobs": [{"time": time} for time in TIMES]}), "bnb")
    assert len(asked) == 4 * 3 + 4 * 3 * 2 + 4 * 3 * 2
    for previous, block, clock, position, work_done in asked:
        earlier = f"{int(clock - 0.5):04}"[::-1]  # a digit for each block
        assert earlier[previous] == earlier[block] == "0"
        assert (position, work_done) == (earlier.count("1"), 2 * (clock - 0.5))


def test_another_argument_is_refused():
    class Misspelt(NamedTuple):
        time: np.ndarray

        def step(self, block, clock): ...

        def dominated(self, previous, block, clok): ...

    with pytest.raises(InputError, match="did you mean 'clock'"):
        traits(Misspelt)
