"""Keeping users' own Numba functions up to date.

Numba reads a global once, when it compiles, and its disk cache looks only at the function's own
file. Here a function is compiled again when its fingerprint has changed.
"""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from solvers.compiler.cache import cache_entry
from solvers.domain.code_locations import describe
from solvers.domain.errors import InputError
from solvers.model.interface import Model
from solvers.user_code import imports
from solvers.user_code.content import is_numba_function
from solvers.user_code.fingerprint import Fingerprint

#: What each function was compiled from, by its id. The fingerprint keeps the function alive.
_compiled_from: dict[int, Fingerprint] = {}
#: What `fast_pipeline` has compiled for kernels to call.
inner_results: dict[tuple[Any, ...], Any] = {}
#: The last algorithm or problem of each name, its fingerprint, and the Numba functions in that.
_owners: dict[str, tuple[Any, Fingerprint | None, list[Any]]] = {}


def renew_those_of(name: str, owner: Any, may_be_stale: bool) -> None:
    """`renew`, for the functions that an algorithm or a problem uses."""
    known, fingerprint, functions = _owners.get(name, (None, None, []))
    is_outdated = known is not owner or fingerprint is None or _uses_other_code(fingerprint)
    if is_outdated:
        fingerprint = Fingerprint(owner, names=vars(Model)) if "numba" in sys.modules else None
        functions = functions_in(fingerprint) if fingerprint else []
        _owners[name] = owner, fingerprint, functions
    # An earlier solve may have imported a function, and compiled it.
    renew(functions, may_be_stale or known is owner)


def functions_in(fingerprint: Fingerprint) -> list[Any]:
    return list(filter(is_numba_function, fingerprint.definitions))


def renew(functions: Iterable[Any], may_be_stale: bool = True) -> None:
    """Compile again those whose fingerprint has changed.

    With `may_be_stale`, the same goes for one that was compiled before we first met it.
    """
    due = [(each, Fingerprint(each)) for each in functions if _is_due(each)]
    # A function reaches more than those that it calls, and they have to be compiled first.
    for function, fingerprint in sorted(due, key=lambda pair: len(pair[1].definitions)):
        before = _compiled_from.get(id(function))
        if hasattr(function, "recompile"):
            is_cached = _keep_cache_apart(function, fingerprint)
            if function.signatures and (before or is_cached or may_be_stale):
                _recompile(function)
        elif before:  # as from `vectorize`
            names = ", ".join(dict.fromkeys(each.name for each in before.changes()))
            raise InputError(
                f"{names} has changed since Numba compiled {function.__name__}, "
                f"which keeps the old value; define {function.__name__} again"
            )
        _compiled_from[id(function)] = fingerprint


def forget_overloads() -> None:
    """Make Numba compile the plain functions that it has compiled for others again."""
    from numba.core.typing.templates import builtin_registry

    inner_results.clear()
    for template in builtin_registry.functions:
        module = getattr(getattr(template, "key", None), "__module__", None) or "builtins"
        if imports.top(module) == "solvers" or not imports.is_library(module):
            getattr(template, "_impl_cache", {}).clear()


@contextmanager
def caching_in(folder: Path) -> Iterator[None]:
    """For the Numba functions whose disk cache is switched on meanwhile."""
    import numba

    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = users_folder


def _uses_other_code(fingerprint: Fingerprint) -> bool:
    """This does not look inside values, which may be large."""
    holders = (v for v in fingerprint.variables if v.content.definitions or v.value is None)
    return any(each.read() is not each.value and each.has_changed() for each in holders)


def _is_due(function: Any) -> bool:
    return id(function) not in _compiled_from or bool(_compiled_from[id(function)].changes())


def _keep_cache_apart(function: Any, fingerprint: Fingerprint) -> bool:
    """False if the function has no disk cache."""
    if function.stats.cache_path is None:
        return False
    with caching_in(cache_entry(f"numba-{fingerprint.digest}")):
        function.enable_caching()
    return True


def _recompile(function: Any) -> None:
    """Unlike Numba's `recompile`, this keeps declared result types and the disk cache."""
    is_declared = not function._can_compile
    signatures = function.nopython_signatures if is_declared else function.signatures
    forget_overloads()
    function._make_finalizer()()
    function._reset_overloads()
    function.disable_compile(False)
    try:
        for signature in signatures:
            function.compile(signature)
    except Exception as error:
        reason = f"Numba cannot compile {function.__name__} again, so define it again"
        raise InputError(f"{reason}: {describe(error, function)}") from error
    finally:
        function._can_compile = not is_declared
