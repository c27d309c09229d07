"""What produced a result: the machine, the versions and the code."""

import os
import platform
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

from solvers.hosting import allowed_cpus, installation

_LIBRARIES = ("schedbench", "numba", "numpy", "highspy", "didppy", "ray", "pyarrow")
_COPY_PREFIX = "SCHEDBENCH_KEPT_"
_CPUS = Path("/sys/devices/system/cpu")


class Machine(NamedTuple):
    host: str
    cpu: str


@cache
def machine() -> Machine:
    return Machine(socket.gethostname(), _cpu_model() or platform.machine())


def _cpu_model() -> str:
    with suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return ""


@cache
def versions() -> dict[str, str | None]:
    """`code` is a hash of every source file of both packages."""
    libraries = {name: installation.library_version(name) for name in _LIBRARIES}
    return {"code": installation.code_digest(), "python": platform.python_version(), **libraries}


def set_variables(variables: dict[str, str]) -> None:
    """Make them the whole environment of this process."""
    for name in os.environ.keys() - variables.keys():
        del os.environ[name]
    os.environ.update(variables)


@contextmanager
def folder_and_variables_kept() -> Iterator[None]:
    """What an import does to the working folder or the environment is for its own solves only."""
    variables = dict(os.environ)
    try:
        with chdir(Path.cwd()):
            yield
    finally:
        set_variables(variables)


def dyld_copies() -> dict[str, str]:
    """Copies of the variables that macOS takes from a shell, through which Ray starts workers."""
    return {_COPY_PREFIX + k: v for k, v in os.environ.items() if k.startswith("DYLD_")}


def with_dyld_restored() -> dict[str, str]:
    """The environment, with those variables under their own names."""
    kept = {
        k.removeprefix(_COPY_PREFIX): v for k, v in os.environ.items() if k.startswith(_COPY_PREFIX)
    }
    return {k: v for k, v in os.environ.items() if not k.startswith(_COPY_PREFIX)} | kept


def physical_cores() -> dict[int, str]:
    """For each CPU that this process may use, a name of its core, which hyperthreads share."""
    cpus = allowed_cpus()
    try:
        return {n: (_CPUS / f"cpu{n}/topology/thread_siblings_list").read_text() for n in cpus}
    except OSError:  # macOS tells only how many there are
        count = psutil.cpu_count(logical=False)
        return {n: str(n % count if count else n) for n in cpus}
