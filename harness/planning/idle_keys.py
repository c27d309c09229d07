"""Keys that the user has set, and that have no effect on the planned tasks."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from zipfile import is_zipfile

from harness.config.compose import HydraJob
from harness.config.schema import RunConfig, as_list
from harness.planning.instance_sets import InstanceSet
from harness.planning.plan import Plan
from harness.planning.settings import SPLIT_ALGORITHMS
from harness.planning.tasks import Setting, is_named
from harness.store.instance_ids import absolute
from solvers.hosting import HostedProblem

_Sets = list[tuple[InstanceSet, list[Setting]]]
#: Keys, each with the reason why it has no effect.
_Idle = Iterator[tuple[str, str]]


def keys_without_effect(plans: list[Plan], jobs: list[HydraJob]) -> list[str]:
    """Only keys that the user has set, and that no job of a multirun uses."""
    idle: dict[str, str] = {}
    reasons = []
    for job in jobs:
        sets = [pair for plan in plans for pair in plan.sets if pair[0].config is job.config]
        # An experiment's file holds families in order that a run may leave some out.
        unused = {k: why for k, why in _idle_families(job.config, sets) if _covers(k, job.typed)}
        reasons.append(unused | dict(_idle(job.config, sets)))
        idle |= {key: why for key, why in reasons[-1].items() if _covers(key, job.own)}
    for job, own in zip(jobs, reasons, strict=True):
        idle = {key: why for key, why in idle.items() if key in own or not _covers(key, job.own)}
    unread = dict.fromkeys(remark for job in jobs for remark in job.remarks)
    return [*unread, *(f"{key} has no effect: {why}" for key, why in idle.items())]


def _covers(section: str, keys: Iterable[str]) -> bool:
    return any(f"{key}.".startswith(f"{section}.") for key in keys)


def _idle(config: RunConfig, sets: _Sets) -> _Idle:
    yield from _idle_for_instances(config, sets)
    yield from _idle_for_algorithms(config, sets)
    if all(HostedProblem(each.problem).is_built_in for each, _ in sets):
        yield "plugins", "all instances are of built-in problems; name yours with problem=NAME"
    if config.known is None:
        yield "known_proven", "it applies only together with known"
    if config.force:
        yield "keep_stale", "force runs everything again"


def _idle_for_instances(config: RunConfig, sets: _Sets) -> _Idle:
    if config.instances is None:
        keys = ("encoding", "sheet") if config.known else ("encoding", "decimal", "sheet")
        yield from ((key, "it applies only to instance files") for key in keys)
        return
    yield "replicates", "it applies only to a grid; to solve a file several times, set repeats"
    yield from ((key, "instances replaces the grid") for key in ("grid", "only", "same_draws"))
    if config.sheet is not None or config.encoding is not None:
        output = Path(str(config.output)).expanduser()
        paths = {str(source.path) for each, _ in sets for source in each.files}
        workbooks = [is_zipfile(absolute(path, output)) for path in paths]
        if not any(workbooks):
            yield "sheet", "none of the files is a workbook"
        if all(workbooks):
            yield "encoding", "all the files are workbooks"


def _idle_for_algorithms(config: RunConfig, sets: _Sets) -> _Idle:
    chosen = {(each.problem, s.name) for each, settings in sets for s in settings}
    names = {name for _, name in chosen}
    heuristics = {s.heuristic.name for _, settings in sets for s in settings if s.heuristic}
    for section in ("params", "programs", "needs"):
        for name in sorted(getattr(config, section).keys() - names - heuristics):
            yield f"{section}.{name}", f"{name} is not among the algorithms"
    redo = as_list(config.redo)
    if not any(is_named(redo, each.problem, s) for each, settings in sets for s in settings):
        yield "redo", f"it names none of the algorithms, which are {', '.join(sorted(names))}"
    own = {name: config.params.get(name) or {} for name in names}
    for key in ("time_limit", "memory_limit"):
        if all(key in params for params in own.values()):
            yield key, "every algorithm sets it under params"
    split = {
        name
        for problem, name in chosen
        if name in SPLIT_ALGORITHMS and HostedProblem(problem).definition.model
    }
    reason = f"only the tree searches of {' and '.join(SPLIT_ALGORITHMS)} are split"
    if all("split" in own[name] for name in split):
        yield "split", "every algorithm that splits sets it under params" if split else reason
    yield from ((f"params.{name}.split", reason) for name in sorted(names - split))


def _idle_families(config: RunConfig, sets: _Sets) -> _Idle:
    for name in config.families:
        key = f"families.{name}"
        if config.instances is not None:
            yield f"{key}.grid", "instances replaces the grid"
        elif all(each.family != name for each, _ in sets):
            yield key, f"{name} is not among the families that run"
            continue
        else:
            yield from (
                (f"{key}.grid.{axis}", f"grid.{axis} takes priority") for axis in config.grid
            )
        if config.algorithms is not None:
            yield f"{key}.algorithms", "the top-level key algorithms takes priority"
