"""Random numbers for kernels (SplitMix64).

Numba's own generator is global to a thread and NumPy's needs its runtime. With the state in an
array, a seed gives the same result however a search is sliced and whatever ran before it.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from solvers.compiler.jit import inlined


@lru_cache(maxsize=64)
def first_state(seed: int, stream: int) -> int:
    """A seed has any number of independent streams."""
    sequence = np.random.SeedSequence(seed, spawn_key=(stream,) if stream else ())
    return int(sequence.generate_state(1, np.uint64)[0])


@inlined
def scramble(word: Any) -> Any:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inlined
def uniform(state: Any) -> float:
    """A number in [0, 1)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    return (scramble(state[0]) >> np.uint64(11)) * 2.0**-53


@inlined
def below(state: Any, limit: int) -> int:
    return int(uniform(state) * limit)
