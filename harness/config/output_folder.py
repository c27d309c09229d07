"""A job's output, and Hydra's folders, which are made to agree with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from harness.config.quoting import escaped
from solvers import InputError

_DATED = "${now:%Y-%m-%d}/${now:%H-%M-%S}"
_HYDRAS_OWN = {"run": f"outputs/{_DATED}", "sweep": f"multirun/{_DATED}"}


@contextmanager
def current(whole: DictConfig) -> Iterator[None]:
    """Within it, ${hydra:...} refers to this job."""
    holder: Any = HydraConfig.instance()
    before, holder.cfg = holder.cfg, whole  # set_config would copy it, and freeze it
    try:
        yield
    finally:
        holder.cfg = before


def is_set(hydra: DictConfig, kind: str) -> bool:
    """Whether the user has set hydra.run.dir or hydra.sweep.dir."""
    return _raw(hydra[kind], "dir") != _HYDRAS_OWN[kind]


def settle_output(whole: DictConfig, default_name: str) -> tuple[str, list[str]]:
    """The output and any warnings. Hydra's folder in `whole` becomes that output."""
    hydra = whole.hydra
    kind = "sweep" if hydra.mode.name == "MULTIRUN" else "run"
    stated, has_own = _raw(whole, "output"), is_set(hydra, kind)
    with current(whole):
        folder = str(hydra[kind].dir)
        subdir = str(hydra.sweep.subdir) if kind == "sweep" else ""
    if has_own and not folder.strip():
        raise InputError(f"hydra.{kind}.dir is empty; it must name the output folder")
    hydra.runtime.output_dir = escaped(Path(folder, subdir).absolute())
    with current(whole):
        given = whole.get("output")
        if given is None:
            output = folder if has_own else f"outputs/{whole.get('name') or default_name}"
        else:
            output = str(given)
    path = Path(output).expanduser()
    if Path(subdir).parts[:1] in [("results",), ("instances",), ("superseded",)]:
        raise InputError(
            f"hydra.sweep.subdir cannot be '{subdir}'; the output folder uses that name"
        )
    hydra[kind].dir = escaped(path)
    hydra.runtime.output_dir = escaped((path / subdir).absolute())
    if has_own and Path(folder) != Path(output) and "${hydra:" not in str(stated):
        return output, [f"hydra.{kind}.dir has no effect: the key output takes priority"]
    return output, []


def _raw(node: DictConfig, key: str) -> object:
    return dict(node.items_ex(resolve=False)).get(key)
