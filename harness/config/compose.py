"""Composing each job's config with Hydra. It runs nothing and writes nothing."""

from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from typing import Any, NamedTuple, cast

import yaml  # type: ignore[import-untyped]
from hydra.core.override_parser.types import Override
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict

from harness.config import output_folder
from harness.config.hydra_errors import explained
from harness.config.multirun import every_job, sample_jobs
from harness.config.overrides import lines, parsed, split_off_sweeper_params
from harness.config.schema import RunConfig, validate
from harness.config.search_path import SearchPath
from harness.config.shipped import config_folder, shipped_values
from harness.config.unused_keys import has_grid_sampler, idle_hydra_keys, is_basic, unread_keys
from solvers import InputError

#: Hears how many jobs are composed, and of how many.
Advanced = Callable[[int, int], None]


class HydraJob(NamedTuple):
    config: RunConfig
    #: The dotted keys that the user gave a value: anywhere, and on the command line.
    own: frozenset[str]
    typed: frozenset[str]
    #: Warnings of keys that nothing reads.
    remarks: tuple[str, ...] = ()


class Composed(NamedTuple):
    job: HydraJob
    #: Its own overrides, and all that Hydra made of them, with the node `hydra`.
    overrides: tuple[str, ...]
    whole: DictConfig


class Composer:
    """What a command asks for. `master` is its config without the swept keys."""

    def __init__(self, overrides: list[str], multirun: bool, search_path: SearchPath) -> None:
        self.search_path, self.multirun = search_path, multirun
        with explained():
            overrides, params = split_off_sweeper_params(
                search_path.without_plus_on_experiment(overrides)
            )
            given = parsed(overrides, multirun, search_path.loader)
            self.master = self._master(given)
            if self.master.hydra.mode == RunMode.MULTIRUN and not multirun:
                self.multirun, given = True, parsed(overrides, True, search_path.loader)
                self.master = self._master(given)
            stated = OmegaConf.select(self.master, "hydra.sweeper.params") or OmegaConf.create()
            params = dict(_leaves(OmegaConf.to_container(stated))) | params
            self._remarks = idle_hydra_keys(self.master.hydra, self.multirun, bool(params))
            #: The overrides of Hydra's own keys, and those from which the sweeper makes jobs.
            self.of_hydra: list[str] = list(self.master.hydra.overrides.hydra)
            self.of_jobs = [each for each in given if not each.is_hydra_override()]
            if self.multirun:
                self.of_jobs = self._unless_given(params) + self.of_jobs
        for override in given + self.of_jobs:
            key = override.key_or_group
            if override.is_sweep_override() and override.is_hydra_override():
                raise InputError(f"{key} has several values, and Hydra cannot sweep its own keys")
            if override.is_sweep_override() and not self.multirun:
                advice = f"write {key}=[a,b], or add -m for two jobs"
                raise InputError(f"{key} has several values: {advice}")

    @property
    def is_adaptive(self) -> bool:
        """Whether the sweeper chooses its jobs as it goes."""
        return self.multirun and not is_basic(self.master.hydra.sweeper)

    def foreseen(self, advanced: Advanced = lambda *_: None) -> list[Composed]:
        """Every job, or for an adaptive sweeper some that stand for the rest."""
        with explained():
            if not self.multirun:
                return [self._finish(self.master, lines(self.of_jobs), 0)]
            if self.is_adaptive:
                jobs = sample_jobs(self.of_jobs, has_grid_sampler(self.master.hydra.sweeper))
            else:
                jobs = every_job(self.of_jobs)
        composed = []
        for number, overrides in enumerate(jobs):
            advanced(number, len(jobs))
            composed.append(self.job(overrides, number))
        return composed

    def job(self, overrides: Sequence[str], number: int) -> Composed:
        with explained():
            whole = self.search_path.loader.load_sweep_config(self.master, list(overrides))
            composed = self._finish(whole, overrides, number)
            OmegaConf.copy_cache(whole, self.master)  # one ${now:...} for all jobs
            return composed

    def _master(self, given: list[Override]) -> DictConfig:
        fixed = [each for each in given if not each.is_sweep_override()]
        mode = RunMode.MULTIRUN if self.multirun or len(fixed) < len(given) else RunMode.RUN
        overrides = self.search_path.with_search_path(fixed)
        return self.search_path.loader.load_configuration(self.search_path.primary, overrides, mode)

    def _unless_given(self, params: dict[str, Any]) -> list[Override]:
        given = {each.key_or_group for each in self.of_jobs}
        texts = [f"{key}={'null' if value is None else value}" for key, value in params.items()]
        swept = parsed(
            self.search_path.without_plus_on_experiment(texts), True, self.search_path.loader
        )
        return [each for each in swept if each.key_or_group not in given]

    def _finish(self, whole: DictConfig, overrides: Sequence[str], number: int) -> Composed:
        whole.hydra.mode = RunMode.MULTIRUN if self.multirun else RunMode.RUN
        whole.hydra.job.num, whole.hydra.job.id = number, str(number)
        name = whole.hydra.runtime.choices.get("experiment") or self.search_path.stem
        remarks = self._remarks + unread_keys(whole)
        output, idle = output_folder.settle_output(whole, name)
        task = deepcopy(whole)
        with open_dict(task), output_folder.current(whole):
            del task["hydra"]
            typed = OmegaConf.merge(OmegaConf.structured(RunConfig), task)
            config = cast(RunConfig, OmegaConf.to_object(typed))
        validate(config)
        config.name, config.output = config.name or name, output

        values = {k: v for k, v in _leaves(OmegaConf.to_container(task)) if v is not None}
        named = {text.partition("=")[0].lstrip("+") for text in overrides}
        shipped = self._shipped_leaves([*self.of_hydra, *overrides])
        changed = {key for key, value in values.items() if value != shipped.get(key)}
        own = frozenset(changed | (named & values.keys()))
        keys = frozenset(key for key in own if any(f"{key}.".startswith(f"{n}.") for n in named))
        return Composed(HydraJob(config, own, keys, (*remarks, *idle)), tuple(overrides), whole)

    def _shipped_leaves(self, overrides: list[str]) -> dict[str, Any]:
        """What the shipped files give a job, also through a user's file that builds on them."""
        loader, primary = self.search_path.loader, self.search_path.primary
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
