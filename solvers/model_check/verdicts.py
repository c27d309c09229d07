"""What the trials of a model have found, kept on disk until its fingerprint changes."""

import hashlib
import math
import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from solvers.compiler import cache
from solvers.domain.instance import Instance
from solvers.domain.problem import Problem
from solvers.model.blocks import Options
from solvers.model_check.faults import on_generated, on_given
from solvers.model_check.small_instances import columns
from solvers.user_code.fingerprint import Fingerprint

#: Instances may come by the thousand. After these, a process tries only those with new features.
_ALWAYS_TRIED = 8


class Verdicts:
    """A fault belongs to the model with these options: once found, it holds for every instance."""

    def __init__(
        self, problem: Problem, options: Options, fingerprint: Fingerprint, on_disk: bool
    ) -> None:
        self._variables = fingerprint.variables
        #: A message for each false claim.
        self.faults: dict[str, str] = {}
        self._problem, self._options = problem, options
        self._tried: set[str] = set()
        self._features: set[tuple[str, object]] = set()
        self._folder: Path | None = None
        if on_disk:
            name = hashlib.blake2b(ascii(problem.name).encode(), digest_size=4).hexdigest()
            self._folder = cache.cache_root() / f"trial-{name}-{fingerprint.digest}"

    def is_outdated(self) -> bool:
        """Whether the problem's code, or a value that it reads, has changed in this process."""
        return any(variable.has_changed() for variable in self._variables)

    def try_generator(self) -> None:
        self._once("samples", lambda: on_generated(self._problem, self._options))

    def try_instance(self, instance: Instance) -> None:
        features = _features(instance)
        if len(self._tried) <= _ALWAYS_TRIED or not features <= self._features:
            self._once(instance.digest, lambda: on_given(instance, self._options))
            self._features |= features

    def _once(self, subject: str, trial: Callable[[], dict[str, str]]) -> None:
        if subject in self._tried:
            return
        if not self._recall(subject):
            found = trial()
            # What the problem's code itself changes, such as a counter, is no edit.
            self._variables = [each for each in self._variables if not each.has_changed()]
            self.faults = found | self.faults
            self._store(subject)
        self._tried.add(subject)

    def _recall(self, subject: str) -> bool:
        """Takes in what any process has found, and says whether one has tried the subject."""
        if self._folder:
            with suppress(OSError, ValueError):
                cache.use(self._folder)
                tried = (self._folder / "tried" / subject).exists()
                for path in (path for path in self._folder.iterdir() if path.suffix == ".fault"):
                    self.faults.setdefault(path.stem, path.read_text("utf-8"))
                return tried
        return False

    def _store(self, subject: str) -> None:
        """The mark comes last, so that a fault that could not be written is found again."""
        if self._folder:
            with suppress(OSError, ValueError):
                (self._folder / "tried").mkdir(parents=True, exist_ok=True)
                for claim, message in self.faults.items():  # all, as the folder may have expired
                    if (self._folder / f"{claim}.fault").exists():
                        continue
                    draft = self._folder / secrets.token_hex(8)
                    draft.write_text(message, "utf-8")
                    draft.replace(self._folder / f"{claim}.fault")
                (self._folder / "tried" / subject).touch()


def _features(instance: Instance) -> set[tuple[str, object]]:
    """The kinds of value that each field holds: signs, magnitudes, fractions, ties and choices."""
    features: set[tuple[str, object]] = {("", len(instance.jobs).bit_length())}
    for name, column in columns(instance).items():
        low, high = min(column), max(column)
        features |= {
            (name, ("least", low < 0, low == 0, abs(low) < 1)),
            (name, ("greatest", math.frexp(high)[1])),
            (name, ("whole", all(map(float.is_integer, column)))),
            (name, ("tied", len(set(column)) < len(column))),
        }
    return features | {pair for pair in instance._values if isinstance(pair[1], str)}
