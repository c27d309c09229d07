"""What a front end asks for. It imports no Hydra, so that a caller's process need not."""

from typing import NamedTuple


class Request(NamedTuple):
    overrides: list[str]
    multirun: bool = False
    config_dir: str | None = None
    config_name: str = "config"
    config_path: str | None = None
    #: Whether the jobs run inside `hydra.main`, with its files, logging, sweepers and launchers.
    as_hydra_program: bool = False
