"""Which tables are described for a report, and their section of it."""

import os
from pathlib import Path
from typing import Any

import pandas as pd
import yaml  # type: ignore[import-untyped]
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from harness.analysis.scoring import attempted
from harness.analysis.selection import NoRows, select
from harness.config.tables import Description, about, parse_tables, require_own_name
from harness.report.described import described_table
from harness.report.elements import Section
from harness.store.runs import Run
from solvers import InputError


def given_descriptions(tables: Any) -> dict[str, Description]:
    """From a mapping, or from the path of a file."""
    if not isinstance(tables, str | os.PathLike):
        return parse_tables(tables)
    with about(os.fsdecode(tables)):
        return parse_tables(_read(Path(tables).expanduser()))


def described_section(
    results: pd.DataFrame, runs: list[Run], given: dict[str, Description] | None
) -> tuple[Section, list[str]]:
    """With warnings. A description that a run has stored never prevents the report."""
    section, unfit, rows = Section("Described tables"), [], attempted(results)
    stored = _stored(runs) if given is None else {}
    for name in stored if given is None else given:
        try:
            description = (given or parse_tables({name: stored[name]}))[name]
            with about(f"tables.{name}"):
                require_own_name(name, results["problem"].unique())
                selection = select(rows, description, partial=given is None)
                section.tables.append(described_table(name, description, selection))
            section.notes += [f"Left out: tables.{name}: {why}" for why in selection.missing]
        except InputError as error:
            if given is not None:
                raise
            if isinstance(error, NoRows):
                section.notes.append(f"The whole table is left out: {error}")
            else:
                unfit.append(f"A table is left out: {error}")
    return section, unfit


def _stored(runs: list[Run]) -> dict[str, Any]:
    """For each name, the description of the latest run that has it. `runs` are oldest first."""
    latest: dict[str, tuple[str, Any]] = {}
    for tables in (config.get("tables") for run in runs for config in run.configs):
        if isinstance(tables, dict):  # on macOS, names that differ only in case are one file
            latest |= {name.lower(): (name, each) for name, each in tables.items()}
    return {name: each for name, each in latest.values() if each is not None}


def _read(path: Path) -> Any:
    """As Hydra would read it, so that an experiment's file means the same here."""
    try:
        content = OmegaConf.load(path)
        if isinstance(content, DictConfig) and "tables" in content:
            content = content["tables"]
        elif isinstance(content, DictConfig) and {"problem", "algorithms"} & content.keys():
            raise InputError("it has no key tables")
        values = OmegaConf.to_container(content, resolve=True) if content else None
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror or 'it is not a mapping'}") from None
    except (yaml.YAMLError, OmegaConfBaseException, ValueError) as error:
        raise InputError(f"cannot read it: {' '.join(str(error).split())}") from None
    if not values:
        raise InputError("it describes no table")
    return values
