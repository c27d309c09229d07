"""What a harness needs beyond the public names. It is private: it may change in any release."""

from solvers.adapters.function import SUPPLIED, seed_global_generators
from solvers.algorithm import Algorithm, forget_users_code, resolve, short_name
from solvers.compiler.cache import cache_entry
from solvers.compiler.jit import debugging, interpreted, is_compiled
from solvers.domain.code_locations import describe, in_library
from solvers.domain.errors import FieldError, unknown
from solvers.domain.metrics import LONGEST_NAME, MOST_METRICS, as_json_number
from solvers.domain.result import TOLERANCE
from solvers.domain.size_limits import size_limits
from solvers.hosting.instance import HostedInstance
from solvers.hosting.problem import HostedProblem
from solvers.model_check.policy import WrongModel, require_sound
from solvers.registry import (
    defining_module,
    introduce,
    is_on_file,
    loaded_plugins,
    offered,
    plugin_of,
)
from solvers.runtime.locking import LockWaits, StoppedWaiting, file_lock, retrying_stale
from solvers.runtime.processes import GuardedProcess, descendants, how_it_ended
from solvers.runtime.stopwatch import pauses
from solvers.search.context import ROOT, Search, Stop, Subtree
from solvers.solving import check_arguments, execute, judge, not_offered
from solvers.user_code import content, frozen, import_scopes, imports, loading
from solvers.user_code.fingerprint import Fingerprint, named_in_annotations
from solvers.user_code.requirements import Needs, needs_of

__all__ = [
    "LONGEST_NAME",
    "MOST_METRICS",
    "ROOT",
    "SUPPLIED",
    "TOLERANCE",
    "Algorithm",
    "FieldError",
    "Fingerprint",
    "GuardedProcess",
    "HostedInstance",
    "HostedProblem",
    "LockWaits",
    "Needs",
    "Search",
    "Stop",
    "StoppedWaiting",
    "Subtree",
    "WrongModel",
    "as_json_number",
    "cache_entry",
    "check_arguments",
    "content",
    "debugging",
    "defining_module",
    "descendants",
    "describe",
    "execute",
    "file_lock",
    "forget_users_code",
    "frozen",
    "how_it_ended",
    "import_scopes",
    "imports",
    "in_library",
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
    "offered",
    "pauses",
    "plugin_of",
    "require_sound",
    "resolve",
    "retrying_stale",
    "seed_global_generators",
    "short_name",
    "size_limits",
    "unknown",
]
