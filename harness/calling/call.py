"""A sweep as a function call."""

import atexit
import os
import sys
import tempfile
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harness.calling.display import Display
from harness.calling.driver_connection import DriverConnection
from harness.calling.overrides import as_overrides
from harness.calling.protocol import Call
from harness.launching.request import Request
from harness.store.reading import load_results
from harness.store.schema import RESULTS
from solvers import InputError
from solvers.hosting import CallersCode

if TYPE_CHECKING:
    import pandas as pd

_MULTIRUN = ("-m", "--multirun")


class _SharedDriver:
    """A process has one driver. Calls take turns, or they would spoil each other's timings."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.turn = threading.Lock()
        self._connection: DriverConnection | None = None

    def tasks(self, call: Call, display: Display) -> dict[str, list[str]]:
        while True:
            if self._connection is None or not self._connection.is_open:
                self.close()
                self._connection = DriverConnection(call.path)
            answer = self._connection.ask(call, display)
            if answer.error is not None:
                raise answer.error
            if answer.tasks is not None:
                return answer.tasks

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()


_driver = _SharedDriver()
atexit.register(_driver.close)
os.register_at_fork(after_in_child=_driver.reset)


def run(
    *overrides: str,
    multirun: bool = False,
    config_dir: str | Path | None = None,
    config_name: str = "config",
    quiet: bool = False,
    **keys: Any,
) -> "pd.DataFrame":
    """Run a sweep and return its rows, including the reused ones. See docs/python.md.

        run("replicates=10", experiment="lv2024", grid={"n": [20]}, algorithms=["ils"])

    `overrides` are texts, as on the command line. `keys` are the same keys with Python values, and
    take priority. An algorithm may be a function, and a problem may be a `solvers.Problem`.
    """
    for text in overrides:
        if not isinstance(text, str):
            raise InputError(f"an override is text, as in 'grid.n=[10,20]', not {text!r:.60}")
    display = Display(quiet, sys._getframe(1))
    with _driver.turn, tempfile.TemporaryDirectory(prefix="schedbench-") as folder:
        code = CallersCode(Path(folder))
        request = Request(
            [*(text for text in overrides if text not in _MULTIRUN), *as_overrides(keys, code)],
            multirun or any(text in _MULTIRUN for text in overrides),
            None if config_dir is None else str(config_dir),
            str(config_name),
        )
        path = [str(Path(entry).absolute()) for entry in sys.path]
        call = Call(request, code, str(Path.cwd()), path, dict(os.environ))
        try:
            tasks = _driver.tasks(call, display)
        finally:
            display.end_line()
        code.register_problems()
        return _rows(tasks)


def _rows(tasks: dict[str, list[str]]) -> "pd.DataFrame":
    import pandas as pd

    parts = []
    for output, keys in tasks.items():
        stored = load_results(output)
        places = pd.Index(stored["task"]).get_indexer(list(dict.fromkeys(keys)))
        parts.append(stored.take(places[places >= 0]))
    return pd.concat(parts, ignore_index=True) if parts else RESULTS.empty_table().to_pandas()
