"""Starting a private Ray without the services that only a lasting cluster needs.

Ray has no option for that, so this uses its internals. docs/benchmarks.md has the time it saves.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

#: The server of jobs and usage statistics, and the autoscaler's monitor.
_NOT_NEEDED = ("start_api_server", "start_monitor")


def can_leave_out_services(ray: Any) -> bool:
    """False if this version of Ray starts them in another way. It then starts as it is."""
    return all(hasattr(_node_class(ray), name) for name in _NOT_NEEDED)


@contextmanager
def without_services(ray: Any) -> Iterator[None]:
    """A Ray that starts within this block leaves those out, if it can."""
    node, names = _node_class(ray), _NOT_NEEDED if can_leave_out_services(ray) else ()
    starters = {name: getattr(node, name) for name in names}
    for name in starters:
        setattr(node, name, lambda *_, **__: None)
    try:
        yield
    finally:
        for name, starter in starters.items():
            setattr(node, name, starter)


def _node_class(ray: Any) -> Any:
    return getattr(getattr(getattr(ray, "_private", None), "node", None), "Node", None)
