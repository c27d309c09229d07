"""What `harness.run` sends to its driver, and what it refuses to send."""

import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import harness
from harness.calling.overrides import as_overrides
from solvers import InputError
from solvers.hosting import CallersCode
from tests.harness.composing import compose_jobs
from tests.solvers.user_code.notebook_cell import CELL, defined


def test_values_reach_the_config_as_they_are(tmp_path):
    texts = ["a,b", "é=(1)", "${seed}", "\\${x}\\", 'it\'s "so"', "null", "1", "a\\\n", "[", ""]
    own = {"texts": texts, "deep": [{"a": None}], "small": 1e-7, "on": np.True_}
    keys = {"params": {"f": own}, "grid": {"n": range(3, 5)}, "seed": np.int8(3)}
    keys |= {"output": Path("my ${runs}, 'é'"), "time_limit": None, "experiment": "lv2024"}
    (job,) = compose_jobs(list(as_overrides(keys, CallersCode(tmp_path))))
    config = job.config
    assert (config.params["f"], config.grid["n"], config.seed) == (own, [3, 4], 3)
    assert (config.output, config.time_limit, config.name) == (str(keys["output"]), None, "lv2024")


LOCK = threading.Lock()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"algorithms": [3]}, "a name or a function, not 3"),
        ({"algorithms": lambda: 1}, "takes an instance"),
        ({"algorithms": lambda instance: LOCK}, "it uses LOCK"),
        ({"algorithms": [lambda instance: 1, lambda instance: 2]}, "name them"),
        ({"grid": {"n": object()}}, "grid.n takes numbers"),
        ({"grid": {"n=3": 1}}, "is not a valid key"),
    ],
)
def test_what_cannot_be_sent_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        harness.run(**keys)


def test_a_definition_works_from_its_module_and_keeps_its_digest(tmp_path):
    function = defined(CELL)
    code = CallersCode(tmp_path)
    reference = code.algorithm(partial(function, span=(1, 2)))
    assert code.algorithm(partial(function, span=(1, 2))) == reference
    command = f"from solvers.user_code.loading import *; print(*import_member({reference!r})(None))"
    printed = subprocess.check_output([sys.executable, "-c", command], text=True)
    assert printed.split() == ["23", "14", "5", "13", "3", "2"]
