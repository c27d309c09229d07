import pytest

from tests.command_line import schedbench
from tests.end_to_end.ray_nodes import ray_nodes


@pytest.fixture(scope="session")
def run_on_shared_ray():
    """`schedbench run` on a Ray with two cores, which all tests of this process join in turn.

    Each sweep still gets fresh workers, but they do not see the command's variables. A test of
    those, of signals, of kills or of the private Ray itself calls `schedbench` instead.
    """
    # As in a private Ray: memory that other tests take must not cost this one a worker.
    with ray_nodes(0, {"RAY_memory_monitor_refresh_ms": "0"}, head_cores=2) as nodes:

        def run(*arguments, cwd, expect=0):
            address = f"ray.address={nodes.address}"
            return schedbench("run", *arguments, address, cwd=cwd, expect=expect, env=nodes.env)

        yield run
