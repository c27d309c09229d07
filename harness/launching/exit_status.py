"""Ending a submitit job as failed, while its outcome still reaches the command.

Hydra returns a task's exception as a value, so submitit would log a success and exit with 0. An
exception that got past Hydra would instead end the command's wait for all other jobs. So the job
returns as usual, and its process sets the exit status once submitit has written the result.
"""

import atexit
import logging
import os
import sys


class ExitStatus:
    """Make it before the job's work, so that the work's own exit handlers run first."""

    def __init__(self) -> None:
        self._code = 0
        atexit.register(self._exit)

    def fail(self, code: int, reason: str) -> None:
        self._code = code
        print(f"error: {reason}", file=sys.stderr, flush=True)
        logging.getLogger("submitit").setLevel(logging.WARNING)  # or it would announce a success

    def _exit(self) -> None:
        if self._code:
            logging.shutdown()
            sys.stdout.flush()
            os._exit(self._code)  # Python ignores `sys.exit` in an exit handler
