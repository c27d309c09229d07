"""When the replies of a solver process leave it."""

import io

import pytest

from harness.execution.protocol import IDLE, BestSoFar, Outcome, Started, messages
from harness.execution.worker import replies as module
from harness.execution.worker.replies import Replies

STARTED = Started("digest", 3, 0, None)
QUICK, SLOW = Outcome("feasible", wall_seconds=0.001), Outcome("feasible", wall_seconds=0.1)


class Process:
    def __init__(self):
        self.now, self.stream = 0.0, io.BytesIO()
        self.replies = Replies(self.stream)

    def solve(self, index, kind, *said):
        self.replies.begin_unit(index, kind)
        for message in (STARTED, *said):
            self.replies.send(message)

    @property
    def heard(self):
        return list(messages(self.stream.getvalue()))

    @property
    def finished(self):
        return [index for index, message in self.heard if isinstance(message, Outcome)]


@pytest.fixture
def process(monkeypatch):
    """Two quick units of one kind have ended, and their outcomes still wait."""
    process = Process()
    monkeypatch.setattr(module.time, "monotonic", lambda: process.now)
    for index in range(2):
        process.solve(index, "tiny", QUICK)
    assert process.heard == [(0, STARTED)]
    return process


def test_the_end_of_a_batch_sends_all_in_their_order(process):
    process.replies.end_batch()
    assert process.heard == [(0, STARTED), (0, QUICK), (1, STARTED), (1, QUICK)]
    assert process.stream.getvalue().endswith(IDLE)


@pytest.mark.parametrize("kind", [None, "unseen"])
def test_nothing_waits_while_a_unit_runs_that_may_be_slow(process, kind):
    process.solve(2, kind)
    assert process.finished == [0, 1] and process.heard[-1] == (2, STARTED)


def test_a_unit_without_a_kind_never_waits(process):
    for index in (2, 3):
        process.solve(index, None, QUICK)
        assert process.finished[-1] == index


def test_no_reply_waits_long(process):
    process.now += 0.06
    process.solve(2, "tiny", QUICK)
    assert process.finished == [0, 1]


def test_one_slow_unit_ends_the_waiting_of_its_kind(process):
    process.solve(2, "tiny", SLOW)
    process.solve(3, "tiny")
    assert process.finished == [0, 1, 2] and process.heard[-1] == (3, STARTED)


def test_an_incumbent_leaves_at_once(process):
    process.solve(2, "tiny", BestSoFar(QUICK))
    assert process.heard[-1] == (2, BestSoFar(QUICK))
