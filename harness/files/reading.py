"""Reading instance files."""

import json
from pathlib import Path
from typing import Any

from solvers import Instance, parse_instance


def read_instances(path: Path, problem: str | None, values: dict[str, Any]) -> dict[str, Instance]:
    return {path.stem: parse_instance(json.loads(path.read_bytes()) | values)}


def read_instance(path: str | Path) -> Instance:
    return read_instances(Path(path), None, {})[Path(path).stem]
