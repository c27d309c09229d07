"""What a user can say about a file that the file does not say itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class ReadOptions:
    problem: str | None = None
    #: Values of the whole instance; they win over the file's.
    values: Mapping[str, Any] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    #: Whether predecessors or setups name the jobs J1, J2 and so on, in a table without `job`.
    numbered: bool = False
    #: Whether the setup matrix names a job by a number that is no id, as one that counts from 1.
    counted: bool = False
