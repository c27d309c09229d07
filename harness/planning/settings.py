"""From algorithm names and swept parameters to settings."""

import json
import math
from collections import defaultdict
from itertools import chain, product
from pathlib import Path
from typing import Any, get_origin

from harness.config.schema import RunConfig, as_list, check_solve_limits
from harness.machine.environment import folder_and_variables_kept
from harness.planning.loaded_files import content_hash
from harness.planning.needs import needs_for
from harness.planning.tasks import Setting
from harness.store.keys import short_hash
from solvers import InputError, algorithms, problem_names
from solvers.hosting import HostedProblem, Solver, unknown

SPLIT_ALGORITHMS = ("bnb", "exact")
_LIMITS = ("time_limit", "memory_limit", "split")
_MAX_SETTINGS = _MAX_REPEATS = 10_000


def settings_for(config: RunConfig, problem: str, name: str) -> list[Setting]:
    """One setting for each combination of the algorithm's parameter values."""
    command = config.programs.get(name)
    with folder_and_variables_kept():
        solver = Solver(problem, "external" if command is not None else name)
    if solver.hides_a_built_in:
        raise InputError(f"'{solver.name}' is a built-in algorithm; give yours another name")
    name, reference, python_code = Solver.name_of(name), solver.reference, solver.fingerprint()
    wanted = needs_for(config, name, solver)
    settings = []
    for params in _combinations(name, config.params, solver):
        limits = {key: params.pop(key, getattr(config, key)) for key in _LIMITS}
        check_solve_limits(**limits)
        limits |= {key: None for key in _LIMITS if limits[key] == math.inf}
        arguments = dict(params) if command is None else {"command": command, **params}
        if heuristic := _heuristic(config, problem, solver, params):
            del arguments["incumbent"]
            params["incumbent"] = heuristic.name
            params |= {f"incumbent.{k}": v for k, v in json.loads(heuristic.params).items()}
        solver.check_params(arguments)
        if solver.records_metrics(arguments) and "metrics" in HostedProblem(problem).axes:
            reason = f"the grid axis 'metrics' of {problem} uses that column"
            raise InputError(f"{solver.name} cannot record metrics: {reason}")
        words = arguments["command"] if reference == "external" else None
        files = [*(_program_files(words) if words else []), *wanted.files]
        code = python_code
        if words or files:
            code = short_hash(json.dumps([python_code, words, list(map(content_hash, files))]))
        identity = _identity(name, params)
        limits |= {"cores": max(wanted.cores, solver.cores(arguments)), "at_once": wanted.at_once}
        limits |= {"setup_limit": config.setup_limit, "files": tuple(files)}
        setting = Setting(*identity, reference, arguments, python_code, code, **limits)
        settings.append(_started_by(setting, heuristic) if heuristic else setting)
    return settings


def _heuristic(
    config: RunConfig, problem: str, solver: Solver, params: dict[str, Any]
) -> Setting | None:
    """A user's algorithm as `incumbent`. One of the sweep's own may go by its short name."""
    families = (family.algorithms or [] for family in config.families.values())
    listed = map(str, chain(as_list(config.algorithms), *families))
    users = {Solver.name_of(each): each for each in listed if ":" in each}
    if (name := solver.heuristic_in(params, {*users, *config.programs})) is None:
        return None
    heuristic, *others = settings_for(config, problem, users.get(name, name))
    if others:
        raise InputError(
            f"{heuristic.name} gives {solver.name} its first incumbent, so each of its parameters "
            "can have only one value"
        )
    return heuristic


def _started_by(setting: Setting, heuristic: Setting) -> Setting:
    """The heuristic's code and needs become those of the whole solve."""
    return setting._replace(
        heuristic=heuristic,
        code=f"{setting.code}+{heuristic.code}",  # the report compares the first part alone too
        cores=max(setting.cores, heuristic.cores),
        at_once=min(filter(None, (setting.at_once, heuristic.at_once)), default=None),
        files=setting.files + heuristic.files,
    )


def check_params_are_used(config: RunConfig, names: set[str]) -> None:
    """Parameters for a built-in that is not selected are harmless; for a misspelt one, not."""
    known = {name for problem in problem_names() for name in algorithms(problem)}
    known |= set(map(Solver.name_of, names)) | set(config.programs)
    for section in ("params", "needs"):
        for name in getattr(config, section).keys() - known:
            raise unknown(f"algorithm in {section}", name, sorted(known))


def told_apart(groups: list[tuple[str, list[Setting]]]) -> list[list[Setting]]:
    """Settings that differ only in a limit get it among their params, so each has its own row."""
    namesakes = defaultdict(list)
    for problem, settings in groups:
        for setting in settings:
            namesakes[problem, setting.key].append(setting)
    differing = {}
    for key, same in namesakes.items():
        if len({setting.code for setting in same}) > 1:
            raise InputError(f"two different algorithms are called '{same[0].name}'; rename one")
        differing[key] = [
            limit for limit in (*_LIMITS, "cores") if len({getattr(s, limit) for s in same}) > 1
        ]

    def renamed(problem: str, setting: Setting) -> Setting:
        limits = {limit: getattr(setting, limit) for limit in differing[problem, setting.key]}
        limits = {k: float(v) if type(v) is int and k != "cores" else v for k, v in limits.items()}
        _, params, key = _identity(setting.name, json.loads(setting.params) | limits)
        return setting._replace(params=params, key=key)

    return [
        list({s.key: s for s in (renamed(problem, s) for s in settings)}.values())
        for problem, settings in groups
    ]


def repeated(config: RunConfig, problem: str, settings: list[Setting]) -> list[Setting]:
    """Each setting once for each repeat. Repeat 0 keeps its key, so earlier rows count as it."""
    if config.repeats > 1 and "repeat" in HostedProblem(problem).axes:
        raise InputError(f"{problem} cannot have repeats: its grid axis 'repeat' uses that column")
    if config.repeats > _MAX_REPEATS:
        raise InputError(f"repeats must be at most {_MAX_REPEATS:,}")
    return settings + [
        setting._replace(key=short_hash(f"{setting.key} {repeat}"), repeat=repeat)
        for repeat in range(1, config.repeats)
        for setting in settings
    ]


def may_split(problem: str, setting: Setting) -> bool:
    has_tree = setting.name in SPLIT_ALGORITHMS and bool(HostedProblem(problem).definition.model)
    return has_tree and setting.split != "never"


def _program_files(words: list[Any]) -> list[str]:
    """The files that an external command names, which count as its code and travel with it."""
    command = [str(word) for word in words]
    named = command if "/" in command[0] else command[1:]
    return [str(Path(w).absolute()) for w in named if len(w) < 256 and Path(w).is_file()]


def _identity(name: str, params: dict[str, Any]) -> tuple[str, str, str]:
    text = json.dumps(params, sort_keys=True, ensure_ascii=False)
    return name, text, short_hash(f"{name} {text}")


def _combinations(name: str, all_params: dict[str, Any], solver: Solver) -> list[dict[str, Any]]:
    given = all_params.get(name) or {}
    if not isinstance(given, dict):
        raise InputError(f"params.{name} needs a parameter name, as in params.{name}.key=value")
    columns = {}
    for key, value in given.items():
        parameter = solver.parameters.get(key)
        takes_list = parameter and list in (parameter.annotation, get_origin(parameter.annotation))
        if value == []:
            raise InputError(f"params.{name}.{key} has no values")
        swept = isinstance(value, list) and (not takes_list or isinstance(value[0], list))
        columns[key] = value if swept else [value]
    if math.prod(map(len, columns.values())) > _MAX_SETTINGS:
        raise InputError(f"params.{name} has more than {_MAX_SETTINGS:,} combinations")
    return [dict(zip(columns, row, strict=True)) for row in product(*columns.values())]
