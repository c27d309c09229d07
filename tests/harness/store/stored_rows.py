"""Writing made-up rows to an output, and reading them with pandas alone."""

import itertools

import pandas as pd

from harness.store import schema
from harness.store.runs import Run
from harness.store.writer import Writer

_clock = itertools.count(1)


def write(output, tasks, axes=None, objective=1.0):
    axes = axes or {}
    columns = schema.results_with((name, type(value)) for name, value in axes.items())
    writer = Writer(output, columns, Run([], 0, 0))
    for task in tasks:
        row = {"task": task, "objective": objective, "finished": next(_clock), **axes}
        writer.add_row([row.get(name) for name in columns.names])
    writer.flush()


def plain(output, folder="results"):
    return pd.read_parquet(output / folder).sort_values("task", ignore_index=True)
