"""A private Ray without the seconds that a lasting cluster needs to start and to stop.

This leans on Ray's internals, so each part is passed over if a version lacks them.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psutil

#: The server of jobs and usage statistics, and the autoscaler's monitor.
_NOT_NEEDED = ("start_api_server", "start_monitor")


@contextmanager
def without_services(ray: Any) -> Iterator[None]:
    """A Ray that starts within this block leaves those out."""
    node = getattr(getattr(getattr(ray, "_private", None), "node", None), "Node", None)
    starters = {name: getattr(node, name) for name in _NOT_NEEDED if hasattr(node, name)}
    for name in starters:
        setattr(node, name, lambda *_, **__: None)
    try:
        yield
    finally:
        for name, starter in starters.items():
            setattr(node, name, starter)


def end_at_once(ray: Any) -> None:
    """Let `ray.shutdown` kill this process's own node, which holds nothing worth a wait."""
    with suppress(AttributeError):
        node = ray._private.worker._global_node
        kill_all, processes = node.kill_all_processes, node.all_processes

        def kill_with_children(**_: object) -> None:
            children = []
            for info in (info for infos in processes.values() for info in infos):
                with suppress(psutil.Error):
                    children += psutil.Process(info.process.pid).children()
            kill_all(check_alive=False, allow_graceful=False, wait=True)
            for child in children:
                with suppress(psutil.Error):
                    child.kill()

        node.kill_all_processes = kill_with_children
