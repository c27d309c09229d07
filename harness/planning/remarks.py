"""What a run says at its start: the algorithms and limits, and the keys that have no effect."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from harness.config.schema import RunConfig
from harness.locations import shipped_values
from harness.planning.instance_sets import InstanceSet
from harness.planning.plan import Plan
from harness.planning.tasks import Setting

_SPLIT = ("bnb", "exact")


def algorithms_and_limits(plan: Plan) -> list[str]:
    """A line for each set of limits."""
    names: dict[str, dict[str, None]] = defaultdict(dict)
    for _, settings in plan.sets:
        for setting in settings:
            names[_limits(setting)][setting.name] = None
    return [f"{', '.join(each)}: {limits}" for limits, each in names.items()]


def keys_without_effect(plans: list[Plan], overridden: Iterable[str]) -> list[str]:
    """Only keys that the user has set, and that no job of a multirun uses."""
    named, jobs = {key.lstrip("+~") for key in overridden}, []
    for plan in plans:
        for config in plan.configs:
            own = [(each, settings) for each, settings in plan.sets if each.config is config]
            jobs.append({k: why for k, why in _idle(config, own) if _is_set(config, k, named)})
    return [f"{k} has no effect: {why}" for k, why in jobs[0].items() if all(k in j for j in jobs)]


def _limits(setting: Setting) -> str:
    parts = [f"time limit {setting.time_limit:g} s" if setting.time_limit else "no time limit"]
    parts += [f"memory limit {setting.memory_limit:g} MiB"] if setting.memory_limit else []
    parts += [f"{setting.cores} cores"] if setting.cores > 1 else []
    parts += [f"{setting.at_once} at once"] if setting.at_once else []
    return ", ".join(parts)


def _idle(
    config: RunConfig, sets: list[tuple[InstanceSet, list[Setting]]]
) -> Iterator[tuple[str, str]]:
    if config.instances is not None:
        yield "replicates", "it draws instances of a grid; to solve a file again, set repeats"
        yield from ((key, "instances takes the grid's place") for key in ("grid", "only"))
    else:
        yield from ((key, "it is for instance files") for key in ("encoding", "decimal", "sheet"))
    names = {setting.name for _, settings in sets for setting in settings}
    for section in ("params", "programs", "needs"):
        for name in getattr(config, section).keys() - names:
            yield f"{section}.{name}", f"{name} is not among the algorithms"
    own = {name: config.params.get(name) or {} for name in names}
    for key in ("time_limit", "memory_limit", "split"):
        if all(key in params for params in own.values()):
            yield key, "every algorithm has its own under params"
    reason = f"only {' and '.join(_SPLIT)} are split"
    if names.isdisjoint(_SPLIT):
        yield "split", reason
    for name in (name for name in names if name not in _SPLIT and "split" in own[name]):
        yield f"params.{name}.split", reason


def _is_set(config: RunConfig, key: str, overridden: set[str]) -> bool:
    """On the command line, or to something else than a shipped experiment has it."""
    shipped = _value(vars(RunConfig()) | shipped_values(str(config.name)), key)
    computed = str(shipped).startswith("${")
    return key in overridden or (not computed and _value(vars(config), key) != shipped)


def _value(values: Any, key: str) -> Any:
    for name in key.split("."):
        values = values.get(name) if isinstance(values, dict) else None
    return values
