"""The value that a job gives to Hydra's sweeper."""

import pytest

from harness.launching.measures import _value


@pytest.mark.parametrize("status", ["error", "invalid", "skipped", "memory_limit"])
def test_a_failed_solve_is_not_a_quick_one(status):
    assert _value("seconds", {"status": status, "seconds": 0.5}) is None
    assert _value("seconds", {"status": "time_limit", "seconds": 0.5}) == 0.5
