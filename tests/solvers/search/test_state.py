"""A model with a state, alone and with each other feature, against enumeration."""

import re

import pytest

from solvers import Status
from solvers.compiler.jit import interpreted
from solvers.model.blocks import NO_OPTIONS, blocks_of
from solvers.registry import GENERIC
from solvers.search import features
from tests.solvers import stateful, wide
from tests.solvers.search.test_wide_model import SETS, assert_right, assert_right_when_split, solve


@pytest.mark.parametrize("feature", ["nothing", *wide.FEATURES])
def test_a_model_that_names_its_state_and_one_feature(feature):
    with interpreted():
        for seed in range(40):
            instance = stateful.drawn((feature,), seed, stateful.naming_just(feature))
            assert_right(instance, GENERIC if seed < 10 else ["bnb", "exact"])


@pytest.mark.parametrize("named", SETS, ids="+".join)
def test_the_compiled_model_that_names_them_all(named):
    for seed in range(40):
        assert_right(stateful.drawn(named, seed, size=6 if seed < 6 else None), GENERIC)


@pytest.mark.parametrize("name", ["bnb", "exact"])
def test_split_searches_carry_the_state(name):
    drawn = (stateful.drawn(named, seed, size=6) for seed, named in enumerate(SETS * 2))
    assert_right_when_split(drawn, name)


def claiming(**members):
    return type("Own", (wide.Plain,), members)


@pytest.mark.parametrize(
    "members",
    [
        {"initial_state": lambda self, job: 7, "regular_state": lambda self, job: True},
        {"step": lambda self, block, clock, state=3: self.place(block, clock, 0, 0.0, -1)},
        {"finish": lambda self, clock, state=0: wide.Plain.finish(self, clock)},
    ],
)
def test_these_names_mean_nothing_to_a_model_without_a_state(members):
    instance = wide.drawn((), 1, claiming(**members), 4)
    assert not features.has_state(blocks_of(instance, NO_OPTIONS).model)
    with interpreted():
        assert_right(instance, ["bnb", "exact", "ils"])


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"initial_state": None}, "needs a method initial_state"),
        ({"step": lambda m, b, t: 0}, "finish has the argument state, but step"),
        ({"initial_state": lambda m: 0.0}, r"1 to 8 numbers, such as \(0.0,\)"),
        ({"initial_state": lambda m: (0.0,) * 9}, "1 to 8 numbers"),
        ({"initial_state": lambda m: [0.0]}, "a tuple"),
        ({"step": lambda m, b, t, state: (t, 1.0)}, "tuple of length 2"),
        ({"step": lambda m, b, t, state: (t, 1.0, (t,))}, "tuple of length 2"),
        ({"step": lambda m, b, t, state: (t, 1.0, t, t)}, "tuple of length 2"),
        ({"step": lambda m, b, t, state: (t, 1.0, state) if b else (t, 1.0)}, "each return"),
    ],
)
def test_a_slip_is_named(members, cause):
    result = solve(
        stateful.drawn((), 0, type("Mistaken", (stateful.Tiring,), members), 3), "dispatch"
    )
    assert result.status is Status.ERROR
    assert re.search(cause, result.message), result.message
