"""Warnings about what was read, through Python's `warnings`."""

import sys
import warnings

_OURS = ("harness.", "solvers.")


class ReadingWarning(UserWarning):
    """Something in a file was passed over, or had to be assumed."""


def warn(text: str) -> None:
    """A `ReadingWarning` that points at the line from which the user called us."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_OURS):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, ReadingWarning, stacklevel=level)
