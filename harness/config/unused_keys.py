"""Keys that Hydra accepts, and that nothing would read."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any, get_args, get_origin, get_type_hints

from hydra.conf import HydraConf
from omegaconf import DictConfig, OmegaConf

from harness.config.output_folder import is_set
from harness.config.schema import RayConfig, RunConfig
from solvers import InputError

_NEAR = 0.8  # two swapped letters in a key of five


def is_basic(plugin: DictConfig | None) -> bool:
    """Whether this is the sweeper or launcher that Hydra comes with."""
    target = str(plugin.get("_target_")) if plugin else ""
    return target.startswith("hydra.") and target.endswith((".BasicSweeper", ".BasicLauncher"))


def has_grid_sampler(sweeper: DictConfig | None) -> bool:
    target = OmegaConf.select(sweeper, "sampler._target_") if sweeper else None
    return str(target).endswith(".GridSampler")


def idle_hydra_keys(hydra: DictConfig, multirun: bool, has_params: bool) -> list[str]:
    idle = {}
    used, other = ("sweep", "run") if multirun else ("run", "sweep")
    if is_set(hydra, other) and not is_set(hydra, used):
        idle[f"hydra.{other}.dir"] = f"{'with' if multirun else 'without'} -m, set hydra.{used}.dir"
    if hydra.job.chdir:
        idle["hydra.job.chdir"] = "paths are relative to the working folder"
    if multirun and is_basic(hydra.launcher):
        extra = (key for key in hydra.launcher if key != "_target_")
        idle |= {f"hydra.launcher.{key}": "no hydra/launcher is chosen" for key in extra}
    if not multirun:
        keys = [f"hydra/{kind}" for kind in ("sweeper", "launcher") if not is_basic(hydra[kind])]
        keys += ["hydra.sweeper.params"] if has_params else []
        idle |= dict.fromkeys(keys, "it is for a multirun; add -m")
    return [f"{key} has no effect: {why}" for key, why in idle.items()]


def unread_keys(whole: DictConfig) -> list[str]:
    """A warning for each added key that no interpolation names. A near miss is refused."""
    values: Any = OmegaConf.to_container(whole)
    hydra = values.pop("hydra")
    del hydra["overrides"], hydra["job"]["override_dirname"]
    hydra.pop("env", None)  # from a default of Hydra's, though not in its schema
    named = set(
        re.findall(r"\$\{\s*(?:oc\.[\w.]+:\s*)?\.*([\w-]+(?:\.[\w-]+)*)", f"{values}{hydra}")
    )
    remarks = []
    for section, name, real in (*_added(values, RunConfig), *_added(hydra, HydraConf, "hydra.")):
        key = section + name
        if any(f"{each}.".startswith((f"{key}.", f"{name}.")) for each in named):
            continue
        choices = {each: section + each for each in real}
        if not section:
            choices |= {each.name: f"ray.{each.name}" for each in fields(RayConfig)}
            choices |= {"experiment": "experiment", "hydra": "hydra"}
        if near := difflib.get_close_matches(name.lower(), choices, 1, _NEAR) or _swaps(name, real):
            raise InputError(f"unknown key '{key}'; did you mean '{choices[near[0]]}'?")
        remarks.append(f"{key} has no effect: nothing reads it")
    for plugin in ("launcher", "sweeper"):  # a plugin may take more keys than its schema has
        kind = OmegaConf.get_type(whole.hydra, plugin)
        known = [each.name for each in fields(kind)] if kind and is_dataclass(kind) else []
        for name in hydra[plugin].keys() - known if known else ():
            if near := difflib.get_close_matches(name, known, 1, _NEAR):
                raise InputError(f"unknown key 'hydra.{plugin}.{name}'; did you mean '{near[0]}'?")
    return remarks


def _swaps(name: str, real: list[str]) -> list[str]:
    """In a short key such as `sede`, one swap of neighbours is a large share."""
    swapped = {name[:i] + name[i + 1] + name[i] + name[i + 2 :] for i in range(len(name) - 1)}
    return [each for each in real if each in swapped]


def _added(values: Any, kind: Any, section: str = "") -> Iterator[tuple[str, str, list[str]]]:
    """The section and name of each key that the schema lacks, with the names that it has there."""
    if not isinstance(values, dict):
        return
    if get_origin(kind) is dict:
        for key, value in values.items():
            yield from _added(value, get_args(kind)[1], f"{section}{key}.")
    elif is_dataclass(kind):
        kinds = get_type_hints(kind)
        for key, value in values.items():
            if key in kinds:
                yield from _added(value, kinds[key], f"{section}{key}.")
            else:
                yield section, str(key), list(kinds)
