"""The flags of `schedbench run` that only print: --cfg, --info, --hydra-help and completion."""

import argparse
import os
from contextlib import suppress
from typing import Any

from omegaconf import OmegaConf

from harness.cli.terminal import warn
from harness.config.compose import Composer
from harness.config.hydra_errors import explained
from harness.config.output_folder import current
from harness.config.overrides import lines, parsed
from harness.config.search_path import SearchPath
from harness.config.shipped import config_folder
from harness.launching.hydra_main import Task, call_hydra, variable
from solvers import InputError

_SOURCE_FLAGS = (("-cd", "--config-dir"), ("-cn", "--config-name"), ("-cp", "--config-path"))


def show_configs(composer: Composer, options: argparse.Namespace) -> None:
    jobs = composer.foreseen()
    for remark in dict.fromkeys(remark for each in jobs for remark in each.job.remarks):
        warn(remark)
    texts = []
    for each in jobs:
        shown: Any = OmegaConf.structured(each.job.config)
        with explained(), current(each.whole):
            if options.cfg != "job":
                hydra: Any = OmegaConf.to_container(each.whole.hydra, resolve=options.resolve)
                del hydra["help"], hydra["hydra_help"]
                job: Any = OmegaConf.to_container(shown) if options.cfg == "all" else {}
                shown = OmegaConf.create({"hydra": hydra, **job})
            if options.package not in (None, "_global_"):
                shown = OmegaConf.select(shown, options.package, default=...)
        if shown is ...:
            raise InputError(f"--package {options.package}: the config has no such key")
        texts.append(OmegaConf.to_yaml(shown) if OmegaConf.is_config(shown) else f"{shown}\n")
    print("---\n".join(texts), end="")


def show_info(composer: Composer, options: argparse.Namespace) -> None:
    fixed = lines(each for each in composer.of_jobs if not each.is_sweep_override())
    flags = ["--info", options.info] if options.info else ["--hydra-help"]
    overrides = [*composer.of_hydra, *fixed] if options.info else []
    call_hydra(composer.search_path, [*overrides, *flags], Task())


def complete(options: argparse.Namespace) -> None:
    """Hydra's completion knows no commands, so it gets the line without `run` and our flags."""
    arguments = ["--config-dir", str(config_folder()), "-sc", *options.overrides]
    if not any(word.startswith("query=") for word in options.overrides):
        call_hydra(SearchPath(), arguments, Task())
        return
    line = os.environ.get("COMP_LINE", "")
    *words, last = [*line.split(), ""] if not line[-1:].strip() else line.split()
    if len(words) == 1:
        print(*(name for name in options.commands if name.startswith(last)))
    elif words[1:2] == ["run"] and not last.startswith("-"):
        with suppress(InputError), explained():  # a half-typed line is no mistake
            folder, name, path = (_value_of(flags, words) for flags in _SOURCE_FLAGS)
            search_path = SearchPath(folder, name or "config", path)
            typed = search_path.without_plus_on_experiment(
                [w for w in words if "=" in w and w[0] != "-"]
            )
            given = parsed([word.strip("'\"") for word in typed], True, search_path.loader)
            fixed = lines(each for each in given if not each.is_sweep_override())
            with variable("COMP_LINE", " ".join(["schedbench", *fixed, last])):
                call_hydra(search_path, arguments, Task())


def _value_of(flags: tuple[str, str], words: list[str]) -> str | None:
    parts = [part for w in words for part in (w.split("=", 1) if w.startswith("-") else [w])]
    return next((parts[i + 1] for i, part in enumerate(parts[:-1]) if part in flags), None)
