"""Times mean what was typed: a job that ends at 0.1 + 0.2 meets a due date of 0.3."""

import math
from functools import lru_cache

import numpy as np

from solvers.domain.instance import Instance
from solvers.problems.job_table import column

#: Where times have no `scale_of`, an end that misses a date by this share of it is on time.
LEEWAY = 1e-13
#: A float tells all numbers of 15 digits apart, and all integers up to 2**53.
_DIGITS = 15


@lru_cache(maxsize=2)  # the checker asks for each sequence
def scale_of(instance: Instance) -> int | None:
    """The least power of ten that makes every time of every schedule an integer, if any does."""
    jobs = instance.jobs
    if instance.learning or column(jobs, "rate").any():
        return None
    time, ready, due, deadline = (column(jobs, n) for n in ("time", "ready", "due", "deadline"))
    setups, due = instance.setups.arrays()[1], due[due < math.inf]
    latest = np.abs(np.append(ready, due)).max() + time.sum() + len(jobs) * setups.max()
    times = np.concatenate([time, ready, due, deadline[deadline < latest], setups.ravel()])
    for scale in (10**digits for digits in range(_DIGITS + 1)):
        if not float(latest) * scale < (10**_DIGITS if scale > 1 else 2**53):
            break
        if (np.rint(times * scale) / scale == times).all():
            return scale
    return None
