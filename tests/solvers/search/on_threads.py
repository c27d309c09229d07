"""What the tests of searches on several threads share."""

import time
from typing import NamedTuple

import numpy as np
import pytest

from solvers.compiler.jit import interpreted
from solvers.search import marks
from solvers.search.threads import Threads
from tests.solvers import choosing, stateful, wide
from tests.solvers.search.test_wide_model import SETS, optimum_of

_RUN = Threads.run


@pytest.fixture
def in_python(monkeypatch):
    """For many kinds of model, which would take minutes to compile."""
    monkeypatch.setattr(marks, "_LOOKS", 1)
    with interpreted():
        yield


EVERY_KIND = pytest.mark.parametrize(
    ("draw", "optimum"),
    [
        (lambda seed: wide.drawn(SETS[seed % len(SETS)], seed, size=6), optimum_of),
        (lambda seed: stateful.drawn(SETS[seed % len(SETS)], seed, size=6), optimum_of),
        (lambda seed: choosing.drawn(("rejection",), (), seed, size=5), choosing.optimum),
        (lambda seed: choosing.drawn(("waiting",), (), seed, size=3), choosing.optimum),
    ],
    ids=["wide", "state", "rejection", "waiting"],
)


def delay(monkeypatch, slow):
    """One thread begins each of its tasks late."""

    def delayed(self, task, count, tick):
        _RUN(self, lambda thread: (time.sleep(0.002 * (thread == slow)), task(thread)), count, tick)

    monkeypatch.setattr(Threads, "run", delayed)


class Scratch(NamedTuple):
    """Weighted tardiness. A step that met another thread's scratch would cost NaN."""

    time: np.ndarray
    due: np.ndarray
    scratch: np.ndarray

    def step(self, block, clock):
        for place in range(len(self.scratch)):
            self.scratch[place] = clock + self.time[block]
        end = self.scratch[block]
        late = (1 + block % 5) * max(end - self.due[block], 0.0)
        return end, late if end == clock + self.time[block] else np.nan

    def regular(self):
        return True


def with_scratch(size, seed=0):
    rng = np.random.default_rng(seed)
    return Scratch(rng.uniform(1, 9, size), rng.uniform(0, 3 * size, size), np.zeros(size))
