"""Noticing that something has changed which compiled code has read, and dropping that code."""

from typing import Any

from solvers.compiler import kernel_key, numba_functions
from solvers.model.interface import traits
from solvers.runtime.stopwatch import paused
from solvers.user_code.fingerprint import Fingerprint, Variable

#: For each kernel, its compiled code by the classes of a model.
dispatchers: list[dict[Any, Any]] = []
#: The cached functions that choose code for a model's class.
choosers: list[Any] = [traits]
#: The classes of users' models that have run, and those that this solve has yet to check.
users_classes: set[tuple[type, ...]] = set()
unchecked: set[tuple[type, ...]] = set()

#: All that the compiled code in this process has read.
_variables: dict[tuple[int, str], Variable] = {}
#: By the classes and functions that a user's model holds.
_models: dict[tuple[Any, ...], Fingerprint] = {}


def expect() -> None:
    """A solve begins. Each user's model is checked at its next kernel call."""
    unchecked.update(users_classes)


def check_model(model: Any) -> None:
    """The quick part of `check_all`, since it comes with every solve."""
    code = tuple(kernel_key.code_in([model]))
    with paused():
        if code not in _models or _models[code].changes():
            fingerprint = kernel_key.compiled_from(*code)
            check_all(fingerprint)
            _models[code] = fingerprint


def check_all(wanted: Fingerprint) -> None:
    """Make sure that nothing which was compiled from other values goes into `wanted`."""
    if any(variable.has_changed() for variable in list(_variables.values())):
        numba_functions.forget_overloads()
        forget_methods()
        for by_classes in dispatchers:
            by_classes.clear()
        _variables.clear()
        _models.clear()
    numba_functions.renew(numba_functions.functions_in(wanted))
    _variables.update({(id(each.owner), each.name): each for each in wanted.variables})


def forget_methods() -> None:
    """Look up the methods of each model class afresh, as one may have been replaced."""
    for chooser in choosers:
        chooser.cache_clear()
