"""What a harness does with the solvers, beyond the public names. It may change in any release."""

from solvers.domain.errors import FieldError, unknown
from solvers.domain.metrics import Metrics
from solvers.domain.result import TOLERANCE
from solvers.domain.size_limits import size_limits
from solvers.hosting.instance import HostedInstance
from solvers.hosting.problem import HostedProblem
from solvers.hosting.sending import CallersCode, WorkersCode
from solvers.hosting.software import installation
from solvers.hosting.solver import Solver
from solvers.runtime.cgroups import folders as cgroup_folders
from solvers.runtime.cores import allowed_cpus, usable_cores
from solvers.runtime.locking import LockWaits, StoppedWaiting, file_lock, retrying_stale
from solvers.runtime.processes import GuardedProcess
from solvers.search.context import Search, Subtree

__all__ = [  # noqa: RUF022
    # It draws or reads the instances of a problem,
    "HostedProblem",
    "HostedInstance",
    "size_limits",
    # sends users' code to where it runs,
    "CallersCode",
    "WorkersCode",
    "installation",
    # and runs a solver, whose search it watches and may split.
    "Solver",
    "Search",
    "Subtree",
    "Metrics",
    "TOLERANCE",
    # It shares their plumbing and their way to word an error.
    "GuardedProcess",
    "usable_cores",
    "allowed_cpus",
    "cgroup_folders",
    "file_lock",
    "LockWaits",
    "StoppedWaiting",
    "retrying_stale",
    "FieldError",
    "unknown",
]
