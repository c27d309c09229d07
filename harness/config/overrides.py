"""Command-line overrides as users type them, put into the form that Hydra accepts."""

import re
from collections.abc import Iterable
from typing import cast

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException

from harness.config.quoting import quoted
from solvers import InputError

_PATH_KEYS: tuple[str, ...] = ("output", "instances", "plugins", "decimal", "sheet", "known")
_PATH_KEYS += ("hydra.run.dir", "hydra.sweep.dir")
_OPEN_SECTIONS = ("grid.", "params.", "set.", "programs.", "needs.", "families.", "tables.")


def split_off_sweeper_params(overrides: list[str]) -> tuple[list[str], dict[str, str]]:
    """Hydra would take the commas of `hydra.sweeper.params.seed=0,1` for a sweep over itself."""
    rest, params = [], {}
    for text in overrides:
        if match := re.fullmatch(r"\+*hydra\.sweeper\.params\.([^=]+)=(['\"]?)(.*)\2", text):
            params[match[1]] = match[3]
        elif text.lstrip("+").startswith("hydra.sweeper.params={"):  # Hydra fails on the null
            params |= cast(dict[str, str], OverridesParser.create().parse_override(text).value())
        else:
            rest.append(text)
    return rest, params


def parsed(overrides: list[str], multirun: bool, loader: ConfigLoader) -> list[Override]:
    parser = OverridesParser.create(loader)
    return parser.parse_overrides([_normalise(parser, text, multirun) for text in overrides])


def lines(overrides: Iterable[Override]) -> list[str]:
    return [override.input_line or "" for override in overrides]


def _normalise(parser: OverridesParser, text: str, multirun: bool) -> str:
    key, equals, value = text.partition("=")
    if not equals:
        if text.startswith("~"):
            return text
        raise InputError(
            f"'{text}' is not key=value (put a pattern with * in quotes, so that the shell does "
            "not expand it)"
        )
    if key.startswith(_OPEN_SECTIONS):
        key = f"++{key}"  # their keys depend on the problem, so they need not exist yet
    is_list = value.startswith("[") and value.endswith("]")
    is_path = key.lstrip("+") in _PATH_KEYS and value != "null" and not is_list
    if value[:1] in ("'", '"') or (not is_path and _parses(parser, f"{key}={value}")):
        return f"{key}={value}"
    # Hydra's grammar refuses accents, "=" and parentheses unless they are quoted.
    if is_list:
        items = (item.strip().strip("'\"") for item in value[1:-1].split(","))
        return f"{key}=[{','.join(map(quoted, items))}]"
    if value.startswith("[") and not is_path:
        raise InputError(f"cannot read '{text}': the list is not closed")
    return f"{key}={','.join(map(quoted, value.split(',') if multirun else [value]))}"


def _parses(parser: OverridesParser, text: str) -> bool:
    try:
        parser.parse_override(text)
    except HydraException:
        return False
    return True
