"""Files that come with a downloaded set of instances, and are none."""

import re
from pathlib import Path

_NOTES = re.compile(r"(licen[cs]e|copying|readme)(\.(md|rst|txt))?", re.IGNORECASE)
_VALUES = re.compile(
    rb'\W*(instance|name|file)[\w ]*"?[,;\t|].*\b(opt|best|value|objective|known|bks)',
    re.IGNORECASE,
)


def companion_kind(path: Path) -> str | None:
    """What a file is, if its name or header tells. Ask only once it has failed to read."""
    if _NOTES.fullmatch(path.name):
        return "a note on the set"
    if not path.is_file():
        return None
    try:
        with path.open("rb") as file:
            return "a table of values" if _VALUES.match(file.readline(500)) else None
    except OSError:
        return None
