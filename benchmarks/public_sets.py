"""The public sets, with their published values. They are not part of this project."""

import os
from pathlib import Path
from typing import NamedTuple

import solvers
from harness.files.reading import ReadOptions, read_instances
from harness.known.reading import read_known

_IN_ONE_FILE = {"wt40": "wtopt40.txt", "wt100": "wtbest100b.txt"}
#: The second is refused, as its separations are no setups.
_LEFT_OUT = ("LICENSE", "airland8")


class Known(NamedTuple):
    name: str
    instance: solvers.Instance
    value: float

    def is_reached_by(self, objective: float | None) -> bool:
        """Published values have at most two decimals."""
        return objective is not None and objective <= self.value + 0.005


def are_at_hand() -> bool:
    if not (is_set := "SCHEDBENCH_PUBLIC" in os.environ):
        print("  skipped: set SCHEDBENCH_PUBLIC to the folder of the public sets")
    return is_set


def public_set(name: str) -> list[Known]:
    """The instances that have a value, in the order of the values."""
    folder = Path(os.environ["SCHEDBENCH_PUBLIC"])
    options = ReadOptions("weighted_tardiness" if name[:2] == "wt" else "classic")
    if name in _IN_ONE_FILE:
        instances = read_instances(folder / f"{name}.txt", options)
        values = read_known(folder / _IN_ONE_FILE[name]).entries
        pairs = zip(instances.items(), values, strict=True)
        return [Known(*named, float(entry.value)) for named, entry in pairs]
    [table] = (folder / name).glob("*.csv")
    instances = {}
    for path in (folder / name).iterdir():
        if path != table and path.stem not in _LEFT_OUT:
            instances |= read_instances(path, options)
    entries = [entry for entry in read_known(table).entries if entry.name in instances]
    return [
        Known(e.name, instances[e.name], float(e.value)) for e in entries if e.value is not None
    ]
