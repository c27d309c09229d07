"""Addresses, the autoscaler and Ray's settings. No Ray is started."""

import socket
import subprocess
import sys
from contextlib import nullcontext
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from harness.config.schema import RayConfig, RunConfig
from harness.execution.driver import addresses, demand, ray_session, workers
from harness.planning.plan import make_plans
from solvers import InputError

EARLY_IMPORT = """
from harness.cli.main import main
from harness.execution.driver.ray_session import _require_privacy
sweep = ["problem=weighted_deterioration", "grid.n=4", "algorithms=[mine.py:order]"]
assert main(["run", *sweep, "dry_run=true"]) == 0
from ray._private import ray_constants
assert not ray_constants.ENABLE_RAY_CLUSTER
_require_privacy()
ray_constants.ENABLE_RAY_CLUSTER = True
_require_privacy()
"""


def test_a_users_import_of_ray_finds_the_private_settings(tmp_path, monkeypatch):
    """And a Ray that was imported without them would not be started."""
    for name in ray_session.private_settings():
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "mine.py").write_text("import ray\ndef order(instance):\n    return instance.jobs")
    command = [sys.executable, "-c", EARLY_IMPORT]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
    assert "line 10, in <module>" in printed and "so it is not started" in printed


@pytest.mark.parametrize(
    ("form", "words"),
    [("http://{}", "job server"), ("ray://{}", r"ray\[client\]"), ("{}", "is no node")],
)
@pytest.mark.parametrize("is_auto", [False, True])
def test_an_address_that_cannot_work_says_what_would(monkeypatch, form, words, is_auto):
    monkeypatch.setitem(sys.modules, "ray._private.services", SimpleNamespace(find_node_ids=set))
    monkeypatch.setattr(addresses, "find_spec", lambda _: None)
    monkeypatch.setattr(addresses, "_NODE_SECONDS", 0)
    monkeypatch.setattr(ray_session, "_connected", None)
    monkeypatch.setattr(ray_session, "_cluster_settings", lambda _: {})
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = form.format(f"127.0.0.1:{server.getsockname()[1]}")
        monkeypatch.setenv("RAY_ADDRESS", address)
        with pytest.raises(InputError, match=f"{words}.*ray job submit"):
            ray_session.cluster_ray("auto" if is_auto else address).__enter__()


@pytest.mark.parametrize(
    ("algorithm", "most", "cores"),
    [("neh", None, 5), ("neh", 3, 3), ("neh", 9, 5), ("bnb", 9, 9), ("bnb", None, 5)],
)
def test_the_demand_is_what_the_tasks_could_use(tmp_path, algorithm, most, cores):
    keys = {"grid": {"n": 4}, "replicates": 5, "algorithms": algorithm, "output": str(tmp_path)}
    plans = make_plans([RunConfig(problem="weighted_deterioration", **keys)])
    assert demand.demand_of(plans, most) == (cores, 1)


@pytest.mark.parametrize("address", [None, "local", "auto"])
def test_a_cluster_is_asked_for_cores_and_relieved_after_an_error(monkeypatch, address):
    """A private Ray is not asked, and says that it passes RAY_ADDRESS over."""
    autoscaler, observer, ray = Mock(), Mock(), Mock()
    ray.exceptions.RayError = RuntimeError
    monkeypatch.setitem(sys.modules, "ray.autoscaler.sdk", autoscaler)
    monkeypatch.setenv("RAY_ADDRESS", "127.0.0.1:1")
    for session in ("private_ray", "cluster_ray"):
        monkeypatch.setattr(workers, session, lambda _: nullcontext(ray))
    config, bundle = RayConfig(address=address), Mock(import_folders=[])
    pool = workers.Workers().pool(config, bundle, observer, demand.Demand(3, 2))
    with pytest.raises(KeyError), pool:
        raise KeyError
    asked = [call.kwargs["bundles"] for call in autoscaler.request_resources.call_args_list]
    assert asked == ([[{"CPU": 2}, {"CPU": 1}], []] if address == "auto" else [])
    assert ("ray.address=auto" in str(observer.warn.call_args_list)) == (address is None)
