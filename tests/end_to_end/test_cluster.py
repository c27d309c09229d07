"""Joining a cluster of several real Ray nodes."""

import shutil
from importlib.metadata import version

import pytest

from tests.command_line import last_run, rows, schedbench, start
from tests.end_to_end.ray_nodes import ray_nodes
from tests.processes import wait_until
from tests.support import ROOT

ORDER = "def order(instance):\n    return instance.jobs\n"
MINE = """
import time
from helpers.keys import ready_of

def by_ready(instance):
    time.sleep(0.05)
    return sorted(instance.jobs, key=ready_of)
"""


@pytest.mark.slow
def test_a_node_dies_and_the_workers_never_had_the_users_files(tmp_path):
    code = tmp_path / "code"
    (code / "helpers").mkdir(parents=True)
    (code / "helpers" / "__init__.py").touch()
    (code / "helpers" / "keys.py").write_text("def ready_of(job):\n    return job.ready\n")
    (code / "mine.py").write_text(MINE)
    sweep = ["problem=weighted_deterioration", "grid.n=6", "replicates=120", "output=out"]
    sweep.append("algorithms=[code/mine.py:by_ready]")
    with ray_nodes(0) as nodes:
        driver = start("run", *sweep, f"ray.address={nodes.address}", cwd=tmp_path, env=nodes.env)
        next(line for line in driver.stdout if line.startswith("Compiling"))
        shutil.rmtree(code)  # no worker exists yet, so none can have read it
        assert len(nodes.requested()) == 120  # a core for each task
        nodes.add()
        nodes.add()
        wait_until(lambda: last_run(tmp_path / "out")["done"] > 0)
        nodes.kill_oldest()
        done_by_then = last_run(tmp_path / "out")["done"]
        printed = driver.communicate(timeout=200)[0]
        assert nodes.requested() == []
    table = rows(tmp_path / "out")
    assert driver.returncode == 0, printed
    assert done_by_then < 120 == table["task"].nunique() == (table["status"] == "feasible").sum()


@pytest.mark.slow
def test_a_driver_with_another_ray_is_shown_both_versions(tmp_path, run_on_shared_ray):
    (tmp_path / "mine.py").write_text("import ray\nray.__version__ = '2.99.1'\n" + ORDER)
    sweep = ["problem=weighted_deterioration", "grid.n=4", "algorithms=[mine.py:order]"]
    printed = run_on_shared_ray(*sweep, cwd=tmp_path, expect=2)
    assert f"Ray: {version('ray')}\n" in printed and "Ray: 2.99.1\n" in printed


@pytest.mark.slow
def test_a_worker_with_other_code_is_refused(tmp_path):
    for package in ("solvers", "harness", "conf"):
        shutil.copytree(ROOT / package, tmp_path / "other" / package)
    with (tmp_path / "other" / "solvers" / "search" / "local" / "neh.py").open("a") as file:
        file.write("EDITED = True\n")
    with ray_nodes(1, {"PYTHONPATH": str(tmp_path / "other")}) as nodes:
        arguments = ["run", f"ray.address={nodes.address}", "output=out"]
        printed = schedbench(*arguments, cwd=tmp_path, env=nodes.env, expect=2)
    assert "differs from the driver: code" in printed
    assert not (tmp_path / "out" / "results").exists()
