"""`solve`: run an algorithm, then let the checker decide what its answer is worth."""

import math
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

from solvers.algorithm import Algorithm, resolve
from solvers.compiler.compile_errors import CompileError
from solvers.domain import checking
from solvers.domain.code_locations import describe
from solvers.domain.errors import InputError
from solvers.domain.instance import Instance, noted
from solvers.domain.problem import problem_of
from solvers.domain.result import TOLERANCE, Incumbent, Result, Status, absolute_tolerance, conclude
from solvers.model_check.policy import require_sound
from solvers.runtime.stopwatch import paused
from solvers.search.context import NEEDS_A_LIMIT, Search, Stop
from solvers.search.waiting import remark_on_unit


def solve(
    instance: Instance,
    algorithm: str | Callable[..., Any] = "exact",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    memory_limit: float | None = None,
    **params: Any,
) -> Result:
    """Solve one instance in this process, as in `solve(instance, "ils", time_limit=10)`.

    `algorithm` is a name from `algorithms()`, "file.py:function", or a function, and `params` are
    its parameters. The limits are in seconds and MiB. The checker evaluates the returned sequence.
    After Ctrl-C, the result has the best sequence found so far.

    Raises `InputError` for a bad argument, or if the model check fails. If the algorithm raises an
    exception, the result has the status `error`.
    """
    if not isinstance(instance, Instance):
        raise InputError("solve takes an Instance; make one with parse_instance or read_instance")
    check_arguments(time_limit, memory_limit, seed)
    resolved = resolve(instance.problem, algorithm)
    if resolved is None:
        return not_offered(instance, str(algorithm))
    resolved.check_params(params)
    if resolved.is_ours and params.get("whole_time") and time_limit is None:
        raise InputError(NEEDS_A_LIMIT)
    resolved.prepare(params)
    require_sound(resolved, instance, params)
    return execute(resolved, Search(instance, int(seed), time_limit, memory_limit), params)


def check_arguments(time_limit: Any, memory_limit: Any, seed: Any = 0) -> None:
    _check_limit("time_limit", time_limit)
    _check_limit("memory_limit", memory_limit)
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}")


def _check_limit(name: str, value: object) -> None:
    if value is not None and (
        isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0
    ):
        raise InputError(f"{name} must be a number above 0, not {value!r}")


def not_offered(instance: Instance, algorithm: str) -> Result:
    message = f"{algorithm} does not apply to {instance.problem}"
    return Result(status=Status.SKIPPED, message=message, instance=instance)


def execute(algorithm: Algorithm, search: Search, params: Mapping[str, Any]) -> Result:
    stopped = None
    try:
        algorithm.run(search, params)
    except Stop as stop:
        stopped, search.message = stop.status, stop.message or search.message
    except KeyboardInterrupt:
        stopped, search.message = Status.TIME_LIMIT, "interrupted"
    except MemoryError:
        stopped, search.message = Status.MEMORY_LIMIT, "out of memory"
    except CompileError as error:
        stopped, search.message = Status.ERROR, str(error)
    except (Exception, SystemExit) as error:
        stopped, search.message = Status.ERROR, describe(error, algorithm.blamed(search.instance))
    if stopped is Status.SKIPPED:
        return Result(status=stopped, message=search.message, instance=search.instance)
    return judge(search, stopped)


def judge(search: Search, stopped: Status | None) -> Result:
    """The result of a search as it stands, with the checker's objective for its schedule."""
    root_bound, refusal = search.root_bound, None
    if search.nodes is None:  # not a tree search of ours
        root_bound, refusal = search.metrics.root_bound(search.objective)
    measured: dict[str, Any] = {
        "seconds": search.stopwatch.seconds(),
        "cpu_seconds": search.stopwatch.cpu_seconds() + search.child_cpu_seconds,
        "nodes": search.metrics.nodes if search.nodes is None else search.nodes,
        "root_bound": root_bound,
        "metrics": dict(search.metrics),
        "instance": search.instance,
    }
    overran = search.overran()
    sequence, objective, note, on_unit = search.sequence(), None, None, None
    bound = search.bound if search.bound > -math.inf else None
    if sequence is not None:
        try:
            with paused():
                waits = search.waits_of(sequence)
                objective, slots, note = checking.evaluate(search.instance, sequence, waits)
                on_unit = None if waits is None else remark_on_unit(search.blocks.model, slots)
                _require_agreement(search, objective)
                measured["waits"] = waits
                measured["rejected"] = checking.rejected_by(search.instance, sequence)
        except InputError as error:
            return Result(status=Status.INVALID, message=str(error), sequence=sequence, **measured)
        except Exception as error:  # a slip in a user's checker
            message = describe(error, problem_of(search.instance).check)
            return Result(status=Status.ERROR, message=message, sequence=sequence, **measured)

    if search.subtree.prefix or search.given_away:
        status, remark = stopped or Status.FEASIBLE, None  # only the merged parts prove anything
    else:
        # A proof in the model's numbers stands, though the checker's may differ in the last digits.
        tolerance = TOLERANCE if search.bound >= search.cutoff else search.tolerance
        status, bound, remark = conclude(objective, bound, search.ceiling, stopped, tolerance)
    if stopped in (Status.ERROR, Status.INVALID):
        status, bound, remark = stopped, None, None
    elif overran:
        status = Status.TIME_LIMIT
    incumbents = list(search.incumbents)
    if objective is not None:
        incumbents[-1] = Incumbent(incumbents[-1].seconds, objective)
    return Result(
        status=status,
        objective=objective,
        lower_bound=bound,
        sequence=sequence,
        incumbents=incumbents,
        message=noted(search.instance, search.message, remark, refusal, note, on_unit),
        **measured,
    )


def _require_agreement(search: Search, objective: float) -> None:
    # Terms that cancel to zero leave rounding errors that no relative tolerance covers.
    margin = absolute_tolerance(objective) or 1e-12
    if not abs(search.objective - objective) <= margin:
        raise InputError(
            f"the algorithm reports the objective {search.objective!r}, but the checker computes "
            f"{objective!r}"
        )
    if search.bound > objective + margin:
        raise InputError(f"the bound {search.bound!r} is above the objective {objective!r}")
    if (claim := search.highest_claim()) > objective + max(margin, 1e-12):
        raise InputError(
            "the model's bound is wrong, or it is missing although a cost is negative: it gives "
            f"{claim!r} for a partial sequence that leads to the objective {objective!r}"
        )
