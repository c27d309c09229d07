"""What a run says at its start: its tasks, algorithms and limits, and keys that have no effect."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from zipfile import is_zipfile

from harness.config.compose import Job
from harness.config.schema import RunConfig, as_list
from harness.planning.instance_sets import InstanceSet
from harness.planning.plan import Plan
from harness.planning.reuse import Verdict
from harness.planning.tasks import Setting, is_named
from harness.store.instance_ids import absolute
from solvers.hosting import HostedProblem

_SPLIT = ("bnb", "exact")

_Sets = list[tuple[InstanceSet, list[Setting]]]
#: Keys, each with the reason why it has no effect.
_Idle = Iterator[tuple[str, str]]


def opening_lines(plan: Plan) -> list[str]:
    def listed(*verdicts: Verdict) -> str:
        parts = [f"{plan.verdicts[v]:,} {v.value}" for v in verdicts if plan.verdicts[v]]
        return f" ({', '.join(parts)})" if parts else ""

    again = listed(
        *(v for v in Verdict if v not in (Verdict.REUSED, Verdict.KEPT_STALE, Verdict.NEW))
    )
    reused = f"{plan.reused:,} reused{listed(Verdict.KEPT_STALE)}"
    todo = f"{plan.total - plan.reused:,} to run{again}"
    lines = [f"{plan.output}: {_tasks(plan.total)}, {reused}, {todo}"]
    lines += [f"  {line}" for line in algorithms_and_limits(plan)]
    if proofs := [proven for *_, value, proven in plan.known if value is not None]:
        lines.append(f"  published values: {len(proofs):,}, of which {sum(proofs):,} proven")
    if plan.configs[0].dry_run:
        open_ended = f", plus {_tasks(plan.unlimited)} with no time limit" if plan.unlimited else ""
        hours = f"{plan.limited_seconds / 3600:,.2f} core hours"
        lines.append(f"Worst case: {hours}{open_ended}. Nothing was run.")
    return lines


def algorithms_and_limits(plan: Plan) -> list[str]:
    """A line for each set of limits."""
    names: dict[str, dict[str, None]] = defaultdict(dict)
    for _, settings in plan.sets:
        for setting in settings:
            names[_limits(setting)][setting.name] = None
    return [f"{', '.join(each)}: {limits}" for limits, each in names.items()]


def keys_without_effect(plans: list[Plan], jobs: list[Job]) -> list[str]:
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


def limits_beyond(plans: list[Plan], job_seconds: float | None) -> list[str]:
    """A warning if a solve may need more time than its Slurm job has."""
    longest = max((s.time_limit or 0 for plan in plans for s in plan.pending.values()), default=0)
    if not job_seconds or longest < job_seconds:
        return []
    return [
        f"time_limit is {longest:g} s, and the Slurm job can last {job_seconds:g} s. A solve that "
        "needs all its time is never stored, however often the job is requeued"
    ]


def may_split(problem: str, setting: Setting) -> bool:
    has_tree = setting.name in _SPLIT and bool(HostedProblem(problem).definition.model)
    return has_tree and setting.split != "never"


def _tasks(number: int) -> str:
    return f"{number:,} task{'' if number == 1 else 's'}"


def _limits(setting: Setting) -> str:
    parts = [f"time limit {setting.time_limit:g} s" if setting.time_limit else "no time limit"]
    parts += [f"memory limit {setting.memory_limit:g} MiB"] if setting.memory_limit else []
    parts += [f"{setting.cores} cores"] if setting.cores > 1 else []
    parts += [f"{setting.at_once} at once"] if setting.at_once else []
    return ", ".join(parts)


def _covers(section: str, keys: Iterable[str]) -> bool:
    return any(f"{key}.".startswith(f"{section}.") for key in keys)


def _idle(config: RunConfig, sets: _Sets) -> _Idle:
    yield from _idle_for_instances(config, sets)
    yield from _idle_for_algorithms(config, sets)
    if config.known is None:
        yield "known_proven", "it is for the values that known gives"
    if config.force:
        yield "keep_stale", "force runs everything again"


def _idle_for_instances(config: RunConfig, sets: _Sets) -> _Idle:
    if config.instances is None:
        keys = ("encoding", "sheet") if config.known else ("encoding", "decimal", "sheet")
        yield from ((key, "it is for instance files") for key in keys)
        return
    yield "replicates", "it draws instances of a grid; to solve a file again, set repeats"
    yield from ((key, "instances takes the grid's place") for key in ("grid", "only"))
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
    for section in ("params", "programs", "needs"):
        for name in sorted(getattr(config, section).keys() - names):
            yield f"{section}.{name}", f"{name} is not among the algorithms"
    redo = as_list(config.redo)
    if not any(is_named(redo, each.problem, s) for each, settings in sets for s in settings):
        yield "redo", f"it names none of the algorithms, which are {', '.join(sorted(names))}"
    own = {name: config.params.get(name) or {} for name in names}
    for key in ("time_limit", "memory_limit"):
        if all(key in params for params in own.values()):
            yield key, "every algorithm has its own under params"
    split = {
        name
        for problem, name in chosen
        if name in _SPLIT and HostedProblem(problem).definition.model
    }
    reason = f"only the tree searches of {' and '.join(_SPLIT)} are split"
    if all("split" in own[name] for name in split):
        yield "split", "every algorithm that splits has its own under params" if split else reason
    yield from ((f"params.{name}.split", reason) for name in sorted(names - split))


def _idle_families(config: RunConfig, sets: _Sets) -> _Idle:
    for name in config.families:
        key = f"families.{name}"
        if config.instances is not None:
            yield f"{key}.grid", "instances takes the grid's place"
        elif all(each.family != name for each, _ in sets):
            yield key, f"{name} is not among the families that run"
            continue
        else:
            yield from ((f"{key}.grid.{axis}", f"grid.{axis} wins") for axis in config.grid)
        if config.algorithms is not None:
            yield f"{key}.algorithms", "the top-level algorithms wins"
