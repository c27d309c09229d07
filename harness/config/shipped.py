"""Where the shipped configs are."""

from pathlib import Path
from typing import Any


def config_folder() -> Path:
    """`conf/` is inside this package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "conf" if (package / "conf").is_dir() else package.parent / "conf"


def experiments() -> dict[str, str]:
    """Each shipped experiment, with the comment under its file's header."""
    paths = sorted((config_folder() / "experiment").glob("*.yaml"))
    return {p.stem: p.read_text("utf-8").splitlines()[1].removeprefix("# ") for p in paths}


def shipped_values(experiment: str) -> dict[str, Any]:
    """What a shipped experiment sets; nothing if there is none of that name."""
    import yaml  # type: ignore[import-untyped]

    if experiment not in experiments():
        return {}
    return yaml.safe_load((config_folder() / "experiment" / f"{experiment}.yaml").read_bytes())
