"""A user's own `hydra_plugins`, which can hide the installed plugins from Hydra.

That name is a namespace package: Python joins all folders of the name, unless one of them has an
`__init__.py`.
"""

from importlib.util import find_spec
from pathlib import Path

from solvers import InputError

_PACKAGE = "hydra_plugins"


def require_a_package() -> None:
    """Hydra cannot even start if the name is that of a single module."""
    spec = find_spec(_PACKAGE)
    if spec and spec.origin and spec.submodule_search_locations is None:
        raise _hidden_by(Path(spec.origin))


def require_installed_plugins() -> None:
    spec = find_spec(_PACKAGE)
    if spec and spec.origin and not find_spec(f"{_PACKAGE}.schedbench_launcher"):
        raise _hidden_by(Path(spec.origin))


def require_none_in_working_folder() -> None:
    """For jobs that are started with `python -m`, and so import from that folder first."""
    for path in (Path(_PACKAGE, "__init__.py"), Path(f"{_PACKAGE}.py")):
        if path.is_file():
            raise _hidden_by(path.absolute())


def _hidden_by(path: Path) -> InputError:
    is_package = path.stem == "__init__"
    advice = "Delete it; Hydra finds your own plugins without it" if is_package else "Rename it"
    return InputError(f"{path} hides the installed Hydra plugins. {advice}")
