"""Whom a sweep tells what happens."""

import shlex
import sys

from harness.config.quoting import literal
from harness.config.schema import RunConfig
from harness.planning.plan import Plan
from harness.sweep.progress import Progress

#: Hydra reads these words as values, unless they are quoted.
_VALUES = ("null", "true", "false", "inf", "nan")


class Observer:
    """This one ignores everything, and never asks to stop."""

    #: What messages call the user's request.
    front_end = "command"

    def note(self, text: str) -> None:
        pass

    def warn(self, text: str) -> None:
        pass

    def how_to_redo(self, algorithm: str) -> str:
        """What the user has to do so that the rows of one algorithm, and no others, run again."""
        words = [word for word in sys.argv[1:] if not word.lstrip("+").startswith("redo=")]
        is_word = algorithm.isascii() and algorithm.isidentifier()
        is_plain = is_word and algorithm.lower() not in _VALUES
        redo = f"redo=[{algorithm if is_plain else literal(algorithm)}]"
        return f"run: {shlex.join(['schedbench', *words, redo])}"

    def composed(self, configs: list[RunConfig]) -> None:
        """The jobs are known, and planning comes next."""

    def planned(self, plans: list[Plan]) -> None:
        """Nothing has been written so far."""

    def working(self) -> None:
        """From here on, ask to stop through `wants_to_stop`. Comes again once Ray has started."""

    def advanced(self, progress: Progress) -> None:
        """Several times a second, while the tasks of one output run."""

    def wants_to_stop(self) -> bool:
        return False
