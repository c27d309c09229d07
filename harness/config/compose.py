"""Composing each job's config with Hydra."""

from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple, cast

import yaml  # type: ignore[import-untyped]
from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import ConfigAttributeError, ConfigKeyError, OmegaConfBaseException

from harness.config.overrides import expand, quoted
from harness.config.schema import RayConfig, RunConfig, validate
from harness.locations import config_folder, shipped_values
from solvers import InputError
from solvers.hosting import unknown

# A user's folder is searched first, so that no shipped experiment hides one of theirs. Under this
# name, the shipped defaults are safe from a config.yaml that another program keeps there.
_DEFAULTS = "schedbench_defaults"
ConfigStore.instance().store(name="schema", node=RunConfig)
ConfigStore.instance().store(name=_DEFAULTS, node=OmegaConf.load(config_folder() / "config.yaml"))


def _on_the_demo_grid(then: Any, otherwise: Any, *, _root_: DictConfig) -> Any:
    """The demo is the default experiment, so it lies under any sweep that names no other."""
    demo = shipped_values("demo")["families"]
    grids = {name: dict(family.grid) for name, family in _root_.families.items()}
    same = grids == {name: family["grid"] for name, family in demo.items()}
    same &= _root_.problem in (None, *(family["problem"] for family in demo.values()))
    return then if same and not _root_.grid and _root_.instances is None else otherwise


OmegaConf.register_new_resolver("on_the_demo_grid", _on_the_demo_grid, replace=True)


class Job(NamedTuple):
    config: RunConfig
    #: The dotted keys that the user gave a value: anywhere, and on the command line.
    own: frozenset[str]
    typed: frozenset[str]


def compose_jobs(
    overrides: list[str],
    multirun: bool = False,
    config_dir: str | None = None,
    config_name: str = "config",
) -> list[Job]:
    """One checked config for each job."""
    folder = Path(config_dir or config_folder()).expanduser().resolve()
    if not folder.is_dir():
        raise InputError(f"--config-dir {config_dir}: no such folder")
    stem = config_name.removesuffix(".yaml")
    primary = _DEFAULTS if stem == "config" else config_name
    shipped = f"hydra.searchpath=[{quoted(f'file://{config_folder()}')}]"
    try:
        with initialize_config_dir(str(folder), version_base="1.3"):
            return [_job(primary, [shipped, *job], stem) for job in expand(overrides, multirun)]
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, UnicodeError) as error:
        raise _explain(error) from error


def as_yaml(config: RunConfig) -> str:
    return OmegaConf.to_yaml(OmegaConf.structured(config))


def _job(primary: str, overrides: list[str], config_name: str) -> Job:
    composed = compose(primary, overrides, True)
    config = _finish(composed, config_name)
    values = {k: v for k, v in _leaves(OmegaConf.to_container(composed)) if v is not None}
    named = {text.partition("=")[0].lstrip("+") for text in overrides}
    shipped = _shipped_leaves(primary, overrides)
    changed = {key for key, value in values.items() if value != shipped.get(key)}
    own = changed | (named & values.keys())
    typed = {key for key in own if any(f"{key}.".startswith(f"{name}.") for name in named)}
    return Job(config, frozenset(own), frozenset(typed))


def _shipped_leaves(primary: str, overrides: list[str]) -> dict[str, Any]:
    """What the shipped files give a job, also through a user's file that builds on them."""
    loader = GlobalHydra.instance().config_loader()
    values = dict(_leaves(yaml.safe_load((config_folder() / "config.yaml").read_bytes())))
    for default in loader.compute_defaults_list(primary, overrides, RunMode.RUN).defaults:
        group, _, name = str(default.config_path).removesuffix(".yaml").rpartition("/")
        if group == "experiment":  # a user's file of that name differs, or is as good as a copy
            values.update(_leaves(shipped_values(name)))
    return values


def _leaves(values: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _finish(composed: DictConfig, config_name: str) -> RunConfig:
    with open_dict(composed):
        choices = composed.pop("hydra").runtime.choices
    typed = OmegaConf.merge(OmegaConf.structured(RunConfig), composed)
    config = cast(RunConfig, OmegaConf.to_object(typed))
    validate(config)
    config.name = config.name or choices.get("experiment") or config_name
    config.output = config.output or f"outputs/{config.name}"
    return config


def _explain(error: BaseException) -> InputError:
    """Hydra's messages list internals; keep the line that names the cause."""
    if isinstance(error, MissingConfigException) and error.options:
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        if Path("conf", group, f"{name}.yaml").is_file():
            return InputError(f"to use conf/{error.missing_cfg_file}.yaml, add --config-dir conf")
        return unknown(group or "config", name, error.options)
    cause: Any = error
    while cause.__cause__ is not None and not isinstance(cause, OmegaConfBaseException):
        cause = cause.__cause__
    if isinstance(cause, ConfigAttributeError | ConfigKeyError) and cause.full_key:
        if cause.full_key == "experiment":
            return InputError("an experiment's file must begin with the line '# @package _global_'")
        keys = ["experiment", *(field.name for field in fields(RunConfig))]
        return unknown("key", cause.full_key, keys + [f"ray.{f.name}" for f in fields(RayConfig)])
    if isinstance(cause, OmegaConfBaseException):
        return InputError(f"{cause.full_key or 'config'}: {str(cause).splitlines()[0]}")
    return InputError(" ".join(str(error).split("\n\n")[0].split()))
