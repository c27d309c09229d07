"""Users' text inside an override. This imports no Hydra, so that a caller's process need not."""

import re


def literal(text: object) -> str:
    """A value in which Hydra finds neither grammar nor an interpolation."""
    return quoted(escaped(text))


def escaped(text: object) -> str:
    """For OmegaConf, which would interpolate."""
    return re.sub(r"(\\*)\$\{", lambda match: match[1] * 2 + "\\${", str(text))


def quoted(text: str) -> str:
    """For Hydra's grammar."""
    inside = re.sub(r"(\\*)('|\Z)", lambda m: m[1] * 2 + ("\\'" if m[2] else ""), text)
    return "'" + inside + "'"
