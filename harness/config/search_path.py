"""Where Hydra looks for configs."""

from pathlib import Path
from typing import Any

from hydra import initialize_config_dir
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.types import Override
from hydra.core.utils import JobRuntime
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from harness.config.hidden_plugins import require_a_package
from harness.config.overrides import lines
from harness.config.quoting import quoted
from harness.config.schema import RunConfig, as_list
from harness.config.shipped import config_folder, shipped_values
from solvers import InputError

JOB_NAME = "schedbench"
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


class SearchPath:
    """With `config_path`, as in any Hydra program, that folder's config.yaml is the primary one."""

    def __init__(
        self,
        config_dir: str | None = None,
        config_name: str = "config",
        config_path: str | None = None,
    ) -> None:
        flags = {"--config-path": config_path, "--config-dir": config_dir}
        own = [_existing(flag, folder) for flag, folder in flags.items() if folder]
        self.folder, *self._further = *own, config_folder()
        self.stem = config_name.removesuffix(".yaml")
        has_own = config_path and (self.folder / "config.yaml").is_file()
        self.primary = _DEFAULTS if self.stem == "config" and not has_own else config_name
        require_a_package()
        self.loader = _loader(self.folder)

    def with_search_path(self, overrides: list[Override]) -> list[str]:
        """The user's hydra.searchpath comes before the shipped folder."""
        if not self._further:
            return lines(overrides)
        stated = [each for each in overrides if each.key_or_group == "hydra.searchpath"]
        places = as_list(stated[-1].value()) if stated else self._primary_search_path()
        places += [f"file://{folder}" for folder in self._further]
        rest = lines(each for each in overrides if each not in stated)
        return [f"hydra.searchpath=[{','.join(quoted(str(place)) for place in places)}]", *rest]

    def without_plus_on_experiment(self, overrides: list[str]) -> list[str]:
        """`+experiment=NAME` replaces the default experiment, where there is one."""
        habits = [text for text in overrides if text.startswith(("+experiment=", "++experiment="))]
        if not habits:
            return overrides
        search_path = self.with_search_path([])
        defaults = self.loader.compute_defaults_list(self.primary, search_path, RunMode.MULTIRUN)
        if "experiment" not in defaults.overrides.known_choices:
            return overrides
        return [text.lstrip("+") if text in habits else text for text in overrides]

    def _primary_search_path(self) -> list[str]:
        path = self.folder / f"{self.stem}.yaml"
        if self.primary == _DEFAULTS or not path.is_file():
            return []
        return list(OmegaConf.select(OmegaConf.load(path), "hydra.searchpath") or [])


def _existing(flag: str, folder: str) -> Path:
    path = Path(folder).expanduser().resolve()
    if not path.is_dir():
        raise InputError(f"{flag} {folder}: no such folder")
    return path


def _loader(folder: Path) -> ConfigLoader:
    """A caller's own Hydra is left as it was."""
    theirs, name = GlobalHydra.instance().hydra, JobRuntime().get("name")
    GlobalHydra.instance().clear()
    try:
        with initialize_config_dir(str(folder), JOB_NAME, version_base="1.3"):
            return GlobalHydra.instance().config_loader()
    finally:
        if theirs is not None:
            GlobalHydra.instance().initialize(theirs)
            JobRuntime().set("name", name)
