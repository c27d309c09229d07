"""Starting a private Ray that talks to nobody else, or joining a cluster."""

import logging
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from harness.execution.driver import addresses, ray_versions
from harness.execution.driver.ray_shortcuts import without_services
from harness.execution.protocol import REAL_HOME
from harness.machine import environment
from solvers import InputError

# Ray reads these when it is imported.
_ALWAYS = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
# The default from Ray 2.56 on. Before, Ray hides the GPUs from solves, and warns of it in each run.
_ALWAYS |= {"RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0"}
_LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}  # despite its name, on Linux too
# Ray would lower its workers' priority, and so that of every solve.
_USERS_PRIORITY = {"RAY_worker_niceness": "0"}
_OUR_MEMORY_WATCH = {"RAY_memory_monitor_refresh_ms": "0"}  # see memory.py
_LONGEST_FOLDER = 36  # Ray's socket paths go under it, and may have about 100 bytes


@cache
def private_settings() -> dict[str, str]:
    """To be in the environment before anything imports Ray."""
    # The token keeps the machine's other users out.
    token = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    return _USERS_PRIORITY | _OUR_MEMORY_WATCH | _ALWAYS | _LOOPBACK | token


def _cluster_settings(address: str) -> dict[str, str]:
    is_here = addresses.host_of(addresses.meant_by(address)) in ("127.0.0.1", "localhost")
    return _ALWAYS | (_LOOPBACK if is_here else {})


@contextmanager
def settings_for_imports(address: str | None) -> Iterator[None]:
    """Around the loading of users' modules, which may import Ray. None means a private Ray."""
    settings = private_settings() if address is None else _cluster_settings(address)
    before = {name: os.environ[name] for name in settings if name in os.environ}
    had_ray = "ray" in sys.modules
    os.environ.update(settings)
    try:
        yield
    finally:
        if had_ray or "ray" not in sys.modules:
            for name in settings:
                os.environ.pop(name, None)
            os.environ.update(before)


def _require_privacy() -> None:
    """Whatever imported Ray first, a private one never starts with Ray's open defaults."""
    import ray

    ray_versions.require_fit_for_private_ray(ray.__version__)
    from ray._private import ray_constants
    from ray._raylet import AuthenticationMode, get_authentication_mode

    if ray_constants.ENABLE_RAY_CLUSTER or get_authentication_mode() != AuthenticationMode.TOKEN:
        raise InputError(
            "Ray is not started, because it was imported before the run could restrict it to "
            "this machine. Move `import ray` into the function that needs it"
        )


@contextmanager
def private_ray(cores: int) -> Iterator[Any]:
    """Yields the `ray` module, connected to a Ray on loopback that ends with this block."""
    with _scratch_folder() as (folder, janitor):
        # Without this file in its home, a head asks the clouds' metadata addresses where it is,
        # even with usage statistics off.
        (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
        os.environ.update(environment.dyld_copies())
        real_home = str(Path.home())
        os.environ.update(private_settings(), HOME=str(folder), **{REAL_HOME: real_home})
        try:
            _require_privacy()
            with _connected(
                "local",
                num_cpus=cores,
                num_gpus=0,
                include_dashboard=False,
                object_store_memory=256 * 2**20,
                _temp_dir=str(folder),
            ) as ray:
                os.environ["HOME"] = real_home
                children = psutil.Process().children(recursive=True)
                started = {process.pid for process in children} - {janitor.pid}
                janitor.stdin.write("".join(f"{pid}\n" for pid in started).encode())
                janitor.stdin.flush()
                yield ray
        finally:
            os.environ["HOME"] = real_home
            del os.environ[REAL_HOME]


@contextmanager
def cluster_ray(address: str) -> Iterator[Any]:
    """Yields the `ray` module, connected to a running cluster."""
    address = addresses.meant_by(address)
    addresses.require_an_answer(address)
    os.environ.update(_cluster_settings(address))
    import ray

    ray_versions.require_tokens_if_asked_for(ray.__version__)
    addresses.require_a_node(address)
    with _connected(address, runtime_env={"env_vars": _USERS_PRIORITY}):
        yield ray


@contextmanager
def _connected(address: str, **options: Any) -> Iterator[Any]:
    import ray

    try:
        try:
            # Ray puts this folder first on its workers' path, where a user's solvers.py would win.
            with chdir("/"), without_services(ray):
                ray.init(address=address, logging_level=logging.ERROR, **options)
        except Exception as error:
            reason = str(error).strip()  # whole: a version mismatch takes six lines
            if address != "local" and "No node info found" in reason:  # it is another Ray's node
                raise addresses.no_node(address) from error
            if address != "local" and "Version mismatch" not in reason:
                # Against an older cluster, Ray fails on the token before it compares the versions.
                reason += f"\nThe cluster must also have this driver's Ray, {ray.__version__}."
            raise InputError(f"Ray ({address}) did not start: {reason}") from error
        yield ray
    finally:
        ray.shutdown()


@contextmanager
def _scratch_folder() -> Iterator[tuple[Path, Any]]:
    parent = tempfile.gettempdir()
    short = len(os.fsencode(parent)) + len("/sb-12345678") <= _LONGEST_FOLDER
    folder = tempfile.mkdtemp(prefix="sb-", dir=parent if short else "/tmp")
    janitor = subprocess.Popen(
        [sys.executable, "-P", str(Path(__file__).with_name("janitor.py")), folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        yield Path(folder), janitor
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        janitor.kill()
        janitor.communicate()
