"""What a harness needs beyond the public names. It is private: it may change in any release."""

from solvers.adapters.function import SUPPLIED
from solvers.algorithm import Algorithm, forget_users_code, resolve
from solvers.compiler.cache import cache_entry
from solvers.compiler.jit import is_compiled
from solvers.domain.code_locations import describe, in_library
from solvers.domain.errors import FieldError, unknown
from solvers.domain.metrics import Metrics
from solvers.domain.result import TOLERANCE
from solvers.domain.size_limits import size_limits
from solvers.hosting.instance import HostedInstance
from solvers.hosting.problem import HostedProblem
from solvers.hosting.solver import Solver
from solvers.registry import defining_module, introduce, is_on_file, loaded_plugins, plugin_of
from solvers.runtime.locking import LockWaits, StoppedWaiting, file_lock, retrying_stale
from solvers.runtime.processes import GuardedProcess, descendants, how_it_ended
from solvers.search.context import Search, Subtree
from solvers.user_code import content, frozen, import_scopes, imports, loading
from solvers.user_code.fingerprint import Fingerprint, named_in_annotations
from solvers.user_code.requirements import Needs, needs_of

__all__ = [
    "SUPPLIED",
    "TOLERANCE",
    "Algorithm",
    "FieldError",
    "Fingerprint",
    "GuardedProcess",
    "HostedInstance",
    "HostedProblem",
    "LockWaits",
    "Metrics",
    "Needs",
    "Search",
    "Solver",
    "StoppedWaiting",
    "Subtree",
    "cache_entry",
    "content",
    "defining_module",
    "descendants",
    "describe",
    "file_lock",
    "forget_users_code",
    "frozen",
    "how_it_ended",
    "import_scopes",
    "imports",
    "in_library",
    "introduce",
    "is_compiled",
    "is_on_file",
    "loaded_plugins",
    "loading",
    "named_in_annotations",
    "needs_of",
    "plugin_of",
    "resolve",
    "retrying_stale",
    "size_limits",
    "unknown",
]
