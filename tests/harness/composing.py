"""The jobs that some overrides stand for."""

from harness.launching.launch import composer_for
from harness.launching.request import Request


def compose_jobs(overrides):
    return [each.job for each in composer_for(Request(overrides)).foreseen()]
