"""Addresses, the autoscaler and Ray's settings. No Ray is started."""

import os
import re
import socket
import subprocess
import sys
from contextlib import nullcontext
from importlib.metadata import version
from unittest.mock import Mock

import pytest

from harness.config.schema import RayConfig, RunConfig
from harness.execution.driver import autoscaler, ray_session, shared_ray
from harness.planning.plan import make_plans
from solvers import InputError
from tests.command_line import schedbench

# The real Ray is imported, but a call that would start or join one ends the program instead.
NEVER_STARTED = """
import sys
import ray

def init(**_):
    print("ray.init was called", file=sys.stderr, flush=True)
    raise SystemExit(3)

ray.init = init
"""
RUN = """
from harness.cli.main import main
sweep = ["problem=weighted_deterioration", "grid.n=4", "algorithms=[mine.py:order]"]
sys.exit(main(["run", *sweep, *sys.argv[1:]]))
"""
ORDER = "def order(instance):\n    return instance.jobs\n"
LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
TOKEN = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": "secret"}
STARTED = (3, "ray.init was called")


@pytest.fixture
def run_after(tmp_path):
    """Runs a sweep in a program that begins with some code, and checks how it ends."""

    def run(beginning, *overrides, expect, env=None, module=ORDER):
        (tmp_path / "mine.py").write_text(module)
        clean = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
        command = [sys.executable, "-c", beginning + RUN, *overrides]
        done = subprocess.run(
            command, cwd=tmp_path, env=clean | (env or {}), capture_output=True, text=True
        )
        code, words = expect
        assert done.returncode == code and re.search(words, done.stderr), done.stderr

    return run


@pytest.fixture
def address():
    """Where something answers that is no Ray."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"127.0.0.1:{server.getsockname()[1]}"


def test_a_users_import_of_ray_finds_the_private_settings(run_after):
    run_after("import sys", module=NEVER_STARTED + ORDER, expect=STARTED)


@pytest.mark.parametrize(
    "env",
    [LOOPBACK | {"RAY_AUTH_MODE": "disabled"}, TOKEN | {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1"}],
    ids=["no token", "open"],
)
def test_a_ray_that_was_imported_without_a_private_setting_is_not_started(run_after, env):
    used = NEVER_STARTED + "ray._raylet.get_authentication_mode()  # Ray reads it only once"
    run_after(used, env=env, expect=(2, "Ray is not started"))


@pytest.mark.parametrize(
    ("version", "overrides", "env", "expect"),
    [
        ("2.53.0", [], TOKEN, (2, "with Ray 2.53.0, other users of this machine could run")),
        ("2.54.0", [], TOKEN, STARTED),
        ("2.10.0", ["ray.address=auto"], {}, STARTED),
        ("2.51.2", ["ray.address=auto"], TOKEN, (2, "Ray 2.51.2 has no token authentication")),
        ("2.52.0", ["ray.address=auto"], TOKEN, STARTED),
    ],
)
def test_an_old_ray_only_joins_clusters(run_after, version, overrides, env, expect):
    beginning = f"{NEVER_STARTED}ray.__version__ = {version!r}"
    run_after(beginning, *overrides, env=LOOPBACK | env, expect=expect)


@pytest.mark.parametrize(
    ("scheme", "words"), [("http://", "job server"), ("ray://", r"ray\[client\]")]
)
@pytest.mark.parametrize("is_auto", [False, True])
def test_an_address_that_cannot_work_says_what_would(monkeypatch, address, scheme, words, is_auto):
    monkeypatch.setitem(sys.modules, "grpc", None)  # Python then finds no such module
    monkeypatch.setitem(sys.modules, "ray", None)
    monkeypatch.setenv("RAY_ADDRESS", scheme + address)
    with pytest.raises(InputError, match=f"{words}.*ray job submit"):
        ray_session.cluster_ray("auto" if is_auto else scheme + address).__enter__()


def test_a_failure_to_join_names_the_version_that_the_cluster_needs(run_after):
    failing = NEVER_STARTED.replace("SystemExit(3)", "ConnectionError('no token')")
    words = f"no token\n.*this driver's Ray, {version('ray')}"
    run_after(failing, "ray.address=auto", env=LOOPBACK, expect=(2, words))


def test_a_machine_without_a_node_is_told_how_to_get_one(run_after, address):
    """Ray's own search for nodes runs, on a machine that seems to have no processes."""
    alone = """
import psutil
psutil.pids = psutil.process_iter = lambda *_: []
from harness.execution.driver import addresses
addresses._NODE_SECONDS = 0
"""
    advice = f"is not a node .* `ray start --address={address} .*ray job submit"
    run_after(NEVER_STARTED + alone, f"ray.address={address}", env=LOOPBACK, expect=(2, advice))


@pytest.mark.parametrize(
    ("algorithm", "most", "cores"),
    [("neh", None, 5), ("neh", 3, 3), ("neh", 9, 5), ("bnb", 9, 9), ("bnb", None, 5)],
)
def test_the_demand_is_what_the_tasks_could_use(tmp_path, algorithm, most, cores):
    keys = {"grid": {"n": 4}, "replicates": 5, "algorithms": algorithm, "output": str(tmp_path)}
    plans = make_plans([RunConfig(problem="weighted_deterioration", **keys)])
    assert autoscaler.demand_of(plans, most) == (cores, 1)


@pytest.mark.parametrize("address", [None, "local", "auto"])
def test_a_cluster_is_asked_for_cores_and_relieved_after_an_error(monkeypatch, address):
    """A private Ray is not asked, and says that it passes RAY_ADDRESS over.

    test_cluster.py shows that a real Ray takes the request.
    """
    sdk, observer, ray = Mock(), Mock(), Mock()
    ray.exceptions.RayError = RuntimeError
    monkeypatch.setitem(sys.modules, "ray.autoscaler.sdk", sdk)
    monkeypatch.setenv("RAY_ADDRESS", "127.0.0.1:1")
    for session in ("private_ray", "cluster_ray"):
        monkeypatch.setattr(shared_ray, session, lambda _: nullcontext(ray))
    config, bundle = RayConfig(address=address), Mock(import_folders=[])
    pool = shared_ray.SharedRay().pool(config, bundle, observer, autoscaler.Demand(3, 2))
    with pytest.raises(KeyError), pool:
        raise KeyError
    asked = [call.kwargs["bundles"] for call in sdk.request_resources.call_args_list]
    assert asked == ([[{"CPU": 2}, {"CPU": 1}], []] if address == "auto" else [])
    assert ("ray.address=auto" in str(observer.warn.call_args_list)) == (address is None)


def test_an_address_where_nothing_listens_fails_at_once(tmp_path):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"ray.address=127.0.0.1:{ours.getsockname()[1]}"
        assert "no Ray answers" in schedbench("run", address, cwd=tmp_path, expect=2)
