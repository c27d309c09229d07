"""The experiment harness. docs/reference.md lists the surface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from harness.files.reading import read_instance
    from harness.store.reading import load_instance, load_results

__all__ = ["load_instance", "load_results", "read_instance"]

# Imported on first use: the command line and the workers start without pandas or Matplotlib.
_HOMES = {
    "files.reading": ["read_instance"],
    "store.reading": ["load_instance", "load_results"],
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"harness.{home}"), name)
    raise AttributeError(f"module 'harness' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
