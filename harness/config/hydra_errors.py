"""Hydra's errors as one line each."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import yaml  # type: ignore[import-untyped]
from hydra.errors import HydraException, MissingConfigException
from omegaconf.errors import ConfigAttributeError, ConfigKeyError, OmegaConfBaseException

from harness.config.hidden_plugins import require_installed_plugins
from harness.config.schema import RayConfig, RunConfig
from harness.files.headers import on_request
from solvers import InputError
from solvers.hosting import unknown

_EXTRAS = {
    "hydra/sweeper/optuna": "optuna",
    "hydra/launcher/submitit_slurm": "submitit",
    "hydra/launcher/submitit_local": "submitit",
}


@contextmanager
def explained() -> Iterator[None]:
    """Hydra reports some mistakes, such as an unset variable in env_copy, by built-in errors."""
    try:
        yield
    except InputError:
        raise
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError) as error:
        raise explain(error) from error
    except (LookupError, TypeError, AttributeError, AssertionError, RecursionError) as error:
        raise InputError(f"Hydra cannot compose the config: {error!r}") from error


def explain(error: BaseException) -> InputError:
    """Hydra's messages list internals; keep the line that names the cause."""
    if isinstance(error, MissingConfigException) and error.missing_cfg_file in _EXTRAS:
        require_installed_plugins()  # the extra may be installed, and hidden
        group, _, name = error.missing_cfg_file.rpartition("/")
        extra = _EXTRAS[error.missing_cfg_file]
        return InputError(
            f"{group}={name} needs an extra: pip install '.[{extra}]' in schedbench's folder"
        )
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
        if cause.full_key.startswith("hydra."):
            return InputError(f"unknown key '{cause.full_key}'; --cfg hydra shows Hydra's keys")
        keys = ["experiment", *(field.name for field in fields(RunConfig))]
        keys += [f"set.{problem.chosen_by}" for problem in on_request()]
        return unknown("key", cause.full_key, keys + [f"ray.{f.name}" for f in fields(RayConfig)])
    if isinstance(cause, OmegaConfBaseException):
        return InputError(f"{cause.full_key or 'config'}: {str(cause).splitlines()[0]}")
    return InputError(" ".join(str(error).split("\n\n")[0].split()))
