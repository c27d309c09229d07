"""One Ray for any number of sweeps, started when the first of them has work to do."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from typing import Any, Protocol, Self

from harness.config.schema import RayConfig
from harness.execution.driver.autoscaler import Demand, requested
from harness.execution.driver.pool import Pool
from harness.execution.driver.ray_session import cluster_ray, private_ray
from harness.execution.driver.ray_shortcuts import can_leave_out_services
from harness.messages.wording import count
from solvers import InputError
from solvers.hosting import WorkersCode, usable_cores


class Listener(Protocol):
    def note(self, text: str) -> None: ...

    def warn(self, text: str) -> None: ...


def is_private(config: RayConfig) -> bool:
    return config.address in (None, "local")


def is_oversubscribed(config: RayConfig) -> bool:
    return is_private(config) and (config.num_cpus or 0) > usable_cores()


class SharedRay:
    """A context manager; its Ray ends with it."""

    def __init__(self) -> None:
        self._session, self._ray, self._config = ExitStack(), None, RayConfig()
        self._variables: dict[str, str] | None = None
        self._folders: list[str] = []

    def follow(self, variables: dict[str, str], folders: list[str]) -> None:
        """Give a private Ray's next solves this environment, and these folders to import from."""
        self._variables, self._folders = variables, folders

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._ray = None
        self._session.close()

    @contextmanager
    def pool(
        self, config: RayConfig, code: WorkersCode, observer: Listener, demand: Demand
    ) -> Iterator[Pool]:
        """Fresh workers, which have nothing of an earlier sweep's code."""
        if is_oversubscribed(config):
            cores = count(usable_cores(), "core")
            observer.warn(
                f"{config.num_cpus} workers will share {cores}, so the measured times will be too "
                "high"
            )
        ray = self._connected(config, observer)
        if is_private(config):
            pool = Pool(ray, code.importing_from(self._folders), self._variables, config.num_cpus)
        else:
            pool = Pool(ray, code, None, config.num_cpus)
        try:
            with nullcontext() if is_private(config) else requested(demand, observer.warn):
                yield pool
        except (ray.exceptions.RayError, ConnectionError) as error:
            raise InputError(f"Ray failed ({error}); repeat the command to continue") from error
        finally:
            pool.close()

    def how_it_started(self) -> str:
        """For the record of a run."""
        if not is_private(self._config):
            return "joined"
        return "without services" if can_leave_out_services(self._ray) else "plain"

    def _connected(self, config: RayConfig, observer: Listener) -> Any:
        if self._ray is None or config != self._config:
            self.__exit__()
            if is_private(config):
                cores = config.num_cpus or usable_cores()
                observer.note(f"Starting a private Ray with {count(cores, 'worker')}.")
                if config.address is None and (theirs := os.environ.get("RAY_ADDRESS")):
                    observer.warn(
                        f"RAY_ADDRESS is {theirs}, but this run starts a private Ray. To join "
                        "that cluster, add ray.address=auto. To turn this warning off, add "
                        "ray.address=local"
                    )
                session = private_ray(cores)
            else:
                observer.note(f"Joining Ray at {config.address}.")
                session = cluster_ray(str(config.address))
            self._ray, self._config = self._session.enter_context(session), config
        return self._ray
