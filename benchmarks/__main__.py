"""`make bench ARGS="kernels split"` runs those benchmarks; without ARGS, all of them."""

import sys
import tempfile
from pathlib import Path

from benchmarks import (
    against,
    baselines,
    choices,
    classic,
    cores,
    experiments,
    generic,
    hollow,
    huge,
    internals,
    proofs,
    public,
    setups,
    specialists,
    states,
    sweeps,
    waiting,
)
from harness.machine import environment
from solvers.hosting import usable_cores

FUNCTIONS = [baselines.kernels, baselines.split, baselines.split_exact, baselines.overhead]
FUNCTIONS += [sweeps.busy, sweeps.kills, sweeps.volume, huge.huge, hollow.hollow]
FUNCTIONS += [generic.cliff, generic.reach, waiting.waiting, waiting.calls, proofs.proofs]
FUNCTIONS += [setups.setups, states.states, states.few_merges, states.states_didppy]
FUNCTIONS += [classic.classic, classic.pyjobshop, cores.cores]
FUNCTIONS += [experiments.grids, experiments.harder, experiments.peers, experiments.heuristics]
FUNCTIONS += [public.public_tardiness, public.public_setups, public.public_classic]
FUNCTIONS += [specialists.specialists]
FUNCTIONS += [choices.choices, internals.internals, against.against]
BENCHMARKS = {function.__name__: function for function in FUNCTIONS}

if __name__ == "__main__":
    names = sys.argv[1:] or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        raise SystemExit(f"unknown: {', '.join(unknown)}. Known: {', '.join(BENCHMARKS)}")
    print(f"{environment.machine().cpu}, {usable_cores()} cores")
    for name in names:
        print(name, flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            BENCHMARKS[name](Path(scratch))
