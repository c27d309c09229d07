import pickle

import pytest

from solvers.compiler.jit import interpreted
from solvers.model.blocks import NO_OPTIONS, blocks_of
from solvers.model.specialising import FEATURES, specialise
from solvers.search import features
from tests.solvers import wide
from tests.solvers.search.test_wide_model import assert_right

FACTS = {
    "position": features.counts_position,
    "work_done": features.counts_work,
    "previous": features.follows_previous,
    "precedes": features.has_precedence,
    "bottleneck": features.bottleneck,
}


@pytest.mark.parametrize("kept", [[], *([name] for name in FACTS), ["previous", "precedes"]])
def test_searches_see_only_the_kept_features_and_stay_right(kept):
    model_class = specialise(wide.Everything, kept)
    model = blocks_of(wide.drawn(FEATURES, 0, model_class), NO_OPTIONS).model
    assert [name for name, fact in FACTS.items() if fact(model)] == kept
    with interpreted():
        for seed in range(10):
            assert_right(wide.drawn(kept, seed, model_class), ["bnb", "exact", "ils"])


def test_the_class_has_one_name_by_which_it_is_found():
    one = specialise(wide.Everything, ["precedes", "position"])
    assert one is specialise(wide.Everything, {"position", "precedes"})
    assert one.__name__ == "Everything_with_position_precedes"
    assert pickle.loads(pickle.dumps(one)) is one
