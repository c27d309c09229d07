"""How large an instance may be."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from solvers.domain.errors import InputError


class SizeLimits:
    jobs = 1_000_000
    #: The jobs or families of a setup matrix. Its memory grows with the square of this.
    setup_rows = 5000

    def __init__(self) -> None:
        self._limits_setups = ContextVar("limits_setups", default=True)

    @property
    def limits_setups(self) -> bool:
        return self._limits_setups.get()

    @contextmanager
    def any_setup_size(self) -> Iterator[None]:
        """`setup_rows` is for new input. An output may hold a larger matrix, and has to open."""
        token = self._limits_setups.set(False)
        try:
            yield
        finally:
            self._limits_setups.reset(token)

    def check_jobs(self, count: int) -> None:
        if count > self.jobs:
            raise InputError(f"an instance can have at most {self.jobs:,} jobs")

    def matrix_too_large(self) -> InputError:
        return InputError(
            f"a setup matrix can have at most {self.setup_rows:,} jobs or families; for more "
            "jobs, give the setups between their families"
        )


size_limits = SizeLimits()
