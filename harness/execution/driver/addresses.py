"""Whether a cluster's address can work from this machine, and what would."""

import os
import socket
import time
from importlib.util import find_spec

from solvers import InputError

_NODE_SECONDS = 5.0  # a head answers a little before its own node is up
_SUBMIT = "`ray job submit --address {} -- schedbench run ... ray.address=auto`"


def meant_by(address: str) -> str:
    """Ray takes `auto` to mean RAY_ADDRESS, if that is set."""
    return (os.environ.get("RAY_ADDRESS") or address) if address == "auto" else address


def host_of(address: str) -> str:
    return address.removeprefix("ray://").rpartition(":")[0]


def require_an_answer(address: str) -> None:
    if address == "auto":
        return
    if address.startswith(("http://", "https://")):
        raise InputError(
            f"{address} is the address of a job server, which a run cannot join. Use "
            f"{_SUBMIT.format(address)}, or, on one of the cluster's nodes, "
            "ray.address=HOST:PORT with the head's own port (usually 6379)"
        )
    host, port = host_of(address), address.rpartition(":")[2]
    if not host or "/" in host or not port.isdecimal() or int(port) > 65535:
        raise InputError(f"ray.address must be HOST:PORT or auto, not '{address}'")
    if address.startswith("ray://") and not find_spec("grpc"):
        raise InputError(
            f"{address} needs Ray's client: pip install 'ray[client]'. Without it, use "
            f"{_SUBMIT.format(f'http://{host}:8265')}"
        )
    try:  # Ray itself would retry for minutes
        socket.create_connection((host.strip("[]"), int(port)), timeout=10).close()
    except OSError as error:
        raise InputError(f"no Ray answers at {address}: {error.strerror or error}") from None


def require_a_node(address: str) -> None:
    """This imports Ray, whose settings have to be in place."""
    if address == "auto" or address.startswith("ray://"):
        return
    from ray._private.services import find_gcs_addresses  # of the nodes on this machine

    until = time.monotonic() + _NODE_SECONDS
    while not find_gcs_addresses():
        if time.monotonic() >= until:
            raise no_node(address)
        time.sleep(0.2)


def no_node(address: str) -> InputError:
    host = host_of(address) or "HEAD"
    return InputError(
        f"this machine is not a node of the Ray cluster at {address}. Run on a node, make this "
        f"machine a node with `ray start --address={address} --num-cpus=0`, or use "
        f"{_SUBMIT.format(f'http://{host}:8265')}"
    )
