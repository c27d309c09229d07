"""A stand-in for macOS."""

import sys
from types import SimpleNamespace


def as_on_a_mac(monkeypatch, module):
    monkeypatch.setattr(module, "sys", SimpleNamespace(**vars(sys) | {"platform": "darwin"}))
