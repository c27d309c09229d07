"""A validated, immutable instance of any problem."""

import hashlib
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from solvers.domain.errors import InputError
from solvers.domain.relations import Precedence, Setups, add_to_json_form

# Named tuples whose fields the problem declares: `job.id`, `job.rate`, `group.jobs`, ...
Job = Any
Group = Any

_LARGEST_SAFE_VALUE = 1e300
_ENCODER = json.JSONEncoder(separators=(",", ":"), check_circular=False)


@dataclass(frozen=True, repr=False)
class Instance:
    """The data of one instance. It cannot be changed.

    Get one from `parse_instance`, `generate` or `harness.read_instance`. Fields are attributes:
    `instance.t0`, `instance.jobs[0].ready`. `jobs` holds all jobs, also if they are in groups.
    `groups` is empty for a problem without groups. `setups` and `precedence` exist only if the
    problem declares them.
    """

    problem: str
    jobs: tuple[Job, ...]
    groups: tuple[Group, ...]
    _values: tuple[tuple[str, Any], ...]
    #: Its `Problem`; see `problem_of`.
    _definition: Any = field(compare=False)
    _setups: Setups | None = None
    _precedence: Precedence | None = None
    #: See `notes_of`. The JSON, the digest and equality leave them out.
    _notes: tuple[str, ...] = field(default=(), compare=False)

    def __getattr__(self, name: str) -> Any:
        for key, value in self.__dict__.get("_values", ()):
            if key == name:
                return value
        # Not properties: a problem that declares neither may have fields of these names.
        if name in ("setups", "precedence") and (found := getattr(self, f"_{name}")) is not None:
            return found
        raise AttributeError(f"this instance has no value '{name}'")

    def __repr__(self) -> str:
        groups = f" in {len(self.groups)} groups" if self.groups else ""
        return f"<Instance of {self.problem}: {len(self.jobs)} jobs{groups}>"

    def to_dict(self) -> dict[str, Any]:
        """The instance in the JSON format, which `parse_instance` reads."""
        data = {"problem": self.problem, **_present(dict(self._values))}
        if not self.groups:
            data["jobs"] = list(map(_form, self.jobs))
            add_to_json_form(data, self._setups, self._precedence)
            return data
        groups = [
            {name: list(v) if isinstance(v, tuple) else v for name, v in _form(group).items()}
            | {"jobs": list(map(_form, group.jobs))}
            for group in self.groups
        ]
        return data | {"groups": groups}

    def to_json(self) -> str:
        """`to_dict()` as JSON text."""
        return self._json

    @cached_property
    def digest(self) -> str:
        """A hash of the content. Equal instances have the same digest."""
        return hashlib.blake2b(self._json.encode(), digest_size=12).hexdigest()

    @cached_property
    def _json(self) -> str:
        return _ENCODER.encode(self.to_dict())


def _form(record: Any) -> dict[str, Any]:
    return _present(record._asdict()) if math.inf in record else record._asdict()


def _present(values: dict[str, Any]) -> dict[str, Any]:
    """An absent value is infinite, which JSON cannot hold."""
    return {name: value for name, value in values.items() if value != math.inf}


def setups_of(instance: Instance) -> Setups | None:
    """None if the problem declares none, whatever its fields are called."""
    return instance._setups


def precedence_of(instance: Instance) -> Precedence | None:
    """Likewise."""
    return instance._precedence


def notes_of(instance: Instance) -> tuple[str, ...]:
    """What the instance's file holds and its problem does not use. Each result repeats these."""
    return instance._notes


def with_notes(instance: Instance, notes: Iterable[str]) -> Instance:
    return replace(instance, _notes=tuple(notes))


def noted(instance: Instance, *messages: str | None) -> str | None:
    """A result's message, with its instance's notes at the end."""
    return "; ".join(filter(None, (*messages, *instance._notes))) or None


def require_no_overflow(worst_value: float) -> None:
    """Refuse an instance whose worst schedule is beyond a float."""
    if not worst_value < _LARGEST_SAFE_VALUE:
        raise InputError(
            "the times or costs of this instance overflow a float (beyond 1e300); "
            "use fewer jobs or smaller values"
        )
