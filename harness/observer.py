"""Whom a sweep tells what happens."""

from harness.store.runs import Run


class Observer:
    """This one ignores everything, and never asks to stop."""

    def note(self, text: str) -> None:
        pass

    def warn(self, text: str) -> None:
        pass

    def working(self) -> None:
        """From here on, ask to stop through `wants_to_stop`. Comes again once Ray has started."""

    def began(self, run: Run) -> None:
        """The tasks of one output are about to run; `run` is kept up to date."""

    def advanced(self, compiled: bool) -> None:
        """Several times a second."""

    def ended(self) -> None:
        pass

    def wants_to_stop(self) -> bool:
        return False
