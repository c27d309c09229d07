"""Command-line overrides as users type them, put into the form that Hydra accepts."""

import re

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from solvers import InputError

_PATH_KEYS = ("output", "instances", "plugins", "decimal", "sheet", "known")
_OPEN_SECTIONS = ("grid.", "params.", "set.", "programs.", "needs.", "families.")


def expand(overrides: list[str], multirun: bool) -> list[list[str]]:
    """The overrides of each job."""
    parser = OverridesParser.create()
    parsed = parser.parse_overrides([_normalise(parser, text, multirun) for text in overrides])
    for override in parsed:
        if override.is_sweep_override() and not multirun:
            key = override.key_or_group
            raise InputError(f"{key} has several values: write {key}=[a,b], or add -m for two jobs")
    if not multirun:
        return [[override.input_line or "" for override in parsed]]
    return [list(job) for job in BasicSweeper.split_arguments(parsed, None)[0]]


def quoted(text: str) -> str:
    escaped = re.sub(r"(\\*)('|$)", lambda m: m[1] * 2 + ("\\'" if m[2] else ""), text)
    return "'" + escaped + "'"


def _normalise(parser: OverridesParser, text: str, multirun: bool) -> str:
    key, equals, value = text.partition("=")
    if not equals:
        if text.startswith("~"):
            return text
        raise InputError(f"'{text}' is not key=value (quote a glob, so that the shell leaves it)")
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
