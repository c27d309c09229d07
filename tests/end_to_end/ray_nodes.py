"""Several real Ray nodes on loopback, in a process of their own."""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

_KEEPER = """
import sys
from ray.cluster_utils import Cluster
small = {"object_store_memory": 100 * 2**20, "num_gpus": 0}
head = {"num_cpus": int(sys.argv[1]), "include_dashboard": False, **small}
cluster, nodes = Cluster(initialize_head=True, head_node_args=head), []
try:
    print("address", cluster.address, flush=True)
    for line in sys.stdin:
        if line.strip() == "add":
            nodes.append(cluster.add_node(num_cpus=1, **small))
        elif line.strip() == "requested":
            gcs = cluster.head_node.get_gcs_client()
            request = gcs.internal_kv_get(b"autoscaler_resource_request", None)
            print("requested", request.decode(), flush=True)
        else:
            cluster.remove_node(nodes.pop(0), allow_graceful=False)
        print("done", flush=True)
finally:
    cluster.shutdown()
"""


class Nodes:
    def __init__(self, keeper, env):
        self._keeper, self.env = keeper, env
        self.address = self._await("address").split()[1]
        self.pid = keeper.pid

    def add(self):
        self._ask("add")

    def kill_oldest(self):
        self._ask("kill")

    def requested(self):
        """What an autoscaler would be asked for."""
        print("requested", file=self._keeper.stdin, flush=True)
        bundles = json.loads(self._await("requested").partition(" ")[2])
        self._await("done")
        return bundles

    def _ask(self, command):
        print(command, file=self._keeper.stdin, flush=True)
        self._await("done")

    def _await(self, word):
        return next(line for line in self._keeper.stdout if line.startswith(word))


@contextmanager
def ray_nodes(count, extra_env=None, head_cores=0):
    """A head, and `count` further nodes with one core each.

    `nodes.env` is what a driver needs to join. Without these settings Ray goes outside.
    """
    with tempfile.TemporaryDirectory(prefix="sb-", dir="/tmp", ignore_cleanup_errors=True) as home:
        (Path(home) / "ray_bootstrap_config.yaml").write_text("{}")
        env = {
            "HOME": home,
            "RAY_TMPDIR": home,
            "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache"),
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": os.urandom(16).hex(),
        }
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        command = [sys.executable, "-c", _KEEPER, str(head_cores)]
        variables = os.environ | env | (extra_env or {})
        with subprocess.Popen(command, env=variables, cwd=home, **pipes) as keeper:
            nodes = Nodes(keeper, env)
            for _ in range(count):
                nodes.add()
            yield nodes
