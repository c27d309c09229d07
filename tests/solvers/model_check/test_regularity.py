"""The claims `regular` and `regular_state` of a model with a state."""

import math

import pytest

from solvers.model_check.faults import on_given
from tests.solvers import stateful
from tests.solvers.search.test_wide_model import SETS


@pytest.mark.parametrize("features", SETS[:7], ids="+".join)
def test_true_claims_pass(features):
    for seed in range(8):
        assert on_given(stateful.drawn(features, seed, size=5, signed=1, declared=3)) == {}


def faults_of(model_class, **values):
    found = {}
    for seed in range(12):
        found |= on_given(stateful.drawn((), seed, model_class, 5, **values))
    return found


@pytest.mark.parametrize("claim", ["regular", "regular_state"])
def test_earliness_costs_make_each_claim_false(claim):
    model_class = type("Early", (stateful.Tiring,), {claim: lambda self: True})
    faults = faults_of(model_class, signed=0, fatigue=1)
    assert list(faults) == [claim] and f"Early.{claim} is not true" in faults[claim]


class BudgetLeft(stateful.Tiring):
    """It counts the limit down, so that a larger number is the better one."""

    def initial_state(self):
        return 0.0, self.limit

    def step(self, block, clock, state):
        used = state[0], self.limit - state[1]
        end, cost, (tired, total) = self.place(block, clock, 0, 0.0, -1, used)
        return end, cost, (tired, self.limit - total)


def test_a_number_that_counts_down_is_not_regular():
    faults = faults_of(BudgetLeft, signed=1, declared=3, limit=10)
    assert (
        list(faults) == ["regular_state"] and "from the larger state (" in faults["regular_state"]
    )
    assert faults_of(BudgetLeft, signed=1, declared=1, limit=10) == {}


def test_a_wrong_initial_state_is_a_suspect():
    model_class = type("Tired", (stateful.Tiring,), {"initial_state": lambda self: (1.0, 0.0)})
    assert "initial_state" in faults_of(model_class, charge=2)["step"]


def test_a_state_that_holds_nan_is_named():
    def step(self, block, clock, state):
        end, cost, (tired, _) = self.place(block, clock, 0, 0.0, -1, state)
        return end, cost, (tired, math.nan)

    assert "holds NaN" in faults_of(type("Lost", (stateful.Tiring,), {"step": step}))["step"]


def test_a_state_that_gets_shorter_is_left_to_the_compiler():
    """Here it would show as an index out of range, in the line that reads the state."""
    members = {"step": lambda self, block, clock, state: (clock + state[1], 1.0, (0.0,))}
    assert faults_of(type("Short", (stateful.Tiring,), members)) == {}
