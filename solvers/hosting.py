"""What a harness needs beyond the public names. It is private: it may change in any release."""

from collections.abc import Mapping
from typing import Any

from solvers.adapters.function import SUPPLIED, seed_global_generators
from solvers.adapters.requirements import Needs, needs_of
from solvers.algorithm import Algorithm, forget_users_code, resolve, short_name
from solvers.algorithm_check import examine
from solvers.compiler.cache import cache_entry
from solvers.compiler.jit import debugging, interpreted, is_compiled
from solvers.domain import grid
from solvers.domain.checking import ceiling, timetable
from solvers.domain.code_locations import describe, in_library
from solvers.domain.errors import FieldError, unknown
from solvers.domain.grid import Axis, axis_text, instance_name
from solvers.domain.instance import Instance, noted, notes_of, precedence_of, setups_of, with_notes
from solvers.domain.metrics import LONGEST_NAME, MOST_METRICS, as_json_number
from solvers.domain.result import TOLERANCE, conclude
from solvers.domain.size_limits import size_limits
from solvers.instances import parse_stored
from solvers.model_check.policy import WrongModel, require_sound
from solvers.registry import (
    defining_module,
    introduce,
    is_on_file,
    loaded_plugins,
    offered,
    plugin_of,
    problem,
)
from solvers.runtime.locking import LockWaits, StoppedWaiting, file_lock, retrying_stale
from solvers.runtime.processes import GuardedProcess, descendants, how_it_ended
from solvers.runtime.stopwatch import pauses
from solvers.search.context import ROOT, Search, Stop, Subtree
from solvers.solving import check_arguments, execute, judge, not_offered
from solvers.user_code import content, frozen, import_scopes, imports, loading
from solvers.user_code.fingerprint import Fingerprint, named_in_annotations

__all__ = [
    "LONGEST_NAME",
    "MOST_METRICS",
    "ROOT",
    "SUPPLIED",
    "TOLERANCE",
    "Algorithm",
    "Axis",
    "FieldError",
    "Fingerprint",
    "GuardedProcess",
    "LockWaits",
    "Needs",
    "Search",
    "Stop",
    "StoppedWaiting",
    "Subtree",
    "WrongModel",
    "as_json_number",
    "axes",
    "axis_text",
    "cache_entry",
    "ceiling",
    "cell_name",
    "check_arguments",
    "complete_cell",
    "conclude",
    "content",
    "debugging",
    "defining_module",
    "descendants",
    "describe",
    "draw",
    "examine",
    "execute",
    "file_lock",
    "forget_users_code",
    "frozen",
    "generator_fingerprint",
    "how_it_ended",
    "import_scopes",
    "imports",
    "in_library",
    "instance_name",
    "interpreted",
    "introduce",
    "is_compiled",
    "is_on_file",
    "judge",
    "loaded_plugins",
    "loading",
    "named_in_annotations",
    "needs_of",
    "not_offered",
    "noted",
    "notes_of",
    "offered",
    "parse_stored",
    "pauses",
    "plugin_of",
    "precedence_of",
    "problem",
    "require_sound",
    "resolve",
    "retrying_stale",
    "seed_global_generators",
    "setups_of",
    "short_name",
    "size_limits",
    "timetable",
    "unknown",
    "with_notes",
]


def axes(name: str) -> dict[str, Axis]:
    return grid.axes(problem(name))


def complete_cell(name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    return grid.complete_cell(problem(name), given)


def cell_name(name: str, cell: Mapping[str, Any]) -> str:
    return grid.cell_name(problem(name), cell)


def draw(name: str, cell: Mapping[str, Any], instance_id: str) -> Instance:
    return grid.draw(problem(name), cell, instance_id)


def generator_fingerprint(name: str) -> str:
    """A hash of all code that goes into a drawn instance."""
    return Fingerprint(modules=[defining_module(name), grid.__name__]).digest
