"""What the installed Ray is too old for. Joining a cluster needs neither of these."""

import os
import re

from solvers import InputError

_FIRST_WITH_TOKENS = (2, 52)
#: Before this, a node's agent accepts jobs without the token, if `ray[default]` is installed.
_FIRST_PRIVATE = (2, 54)
_UPGRADE = "pip install 'ray>=2.54,<2.62'"


def require_fit_for_private_ray(version: str) -> None:
    if _numbers(version) < _FIRST_PRIVATE:
        raise InputError(
            f"with Ray {version}, other users of this machine could run code under your account, "
            f"so no private Ray is started. Join a cluster with ray.address, or {_UPGRADE}"
        )


def require_tokens_if_asked_for(version: str) -> None:
    """An older Ray would ignore the variable, and its user would believe the cluster protected."""
    is_asked_for = os.environ.get("RAY_AUTH_MODE", "").lower() == "token"
    if is_asked_for and _numbers(version) < _FIRST_WITH_TOKENS:
        raise InputError(
            f"RAY_AUTH_MODE is token, but Ray {version} has no token authentication. Unset the "
            f"variable to join the cluster without it, or on every node {_UPGRADE}"
        )


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)))
