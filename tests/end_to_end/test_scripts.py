"""What `harness.run` makes of a script's pools, generators, data files and module settings."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import solvers

INSTANCE = solvers.generate("weighted_tardiness", n=8)
BY_DUE, REVERSED = (
    solvers.solve(
        INSTANCE, lambda _, sign: sorted(INSTANCE.jobs, key=lambda j: sign * j.due), sign=s
    )
    for s in (1, -1)
)


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("script")
    shutil.copy(Path(__file__).with_name("scripts") / "awkward_functions.py", folder)
    command = [sys.executable, "-B", "awkward_functions.py"]
    return json.loads(subprocess.check_output(command, cwd=folder, timeout=300))


def test_a_scripts_functions_can_be_handed_to_a_pool(seen):
    assert seen["first"]["pooled"][0] == BY_DUE.objective


def test_scipys_distributions_draw_from_the_seeded_global_generator(seen):
    """The row is reused though the script has drawn meanwhile, and its recheck agrees."""
    assert seen["copy"]["with_scipy"] == seen["first"]["with_scipy"]
    assert seen["first"]["warnings"] == seen["copy"]["warnings"] == []


@pytest.mark.parametrize("algorithm", ["from_file", "imports_late"])
def test_a_copys_data_file_counts_and_numbas_own_cache_hides_no_edit(seen, algorithm):
    objectives = [seen[call][algorithm][0] for call in ("first", "copy")]
    assert objectives == [BY_DUE.objective, REVERSED.objective]


def test_what_the_caller_has_set_in_a_module_draws_a_warning(seen):
    assert seen["as on file"]["warnings"] == seen["edited"]["warnings"] == []
    (warning,) = seen["set"]["warnings"]
    assert "differs from its file in helper.FACTOR, helper.Limits.most, helper.SIGN." in warning


def test_repeats_that_share_a_generator_draw_a_warning(seen):
    (warning,) = seen["repeats"]["warnings"]
    assert warning.startswith("the repeats of shuffled share the random generator in rng")
