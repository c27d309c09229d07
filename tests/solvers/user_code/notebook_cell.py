"""A notebook's cell with many kinds of definition."""

CELL = """
from __future__ import annotations
import dataclasses, enum, functools, re
import numpy as np
from random import random, shuffle
from numpy.random import rand
from numba import njit
from solvers import Range

TABLE, WORDS, PATTERN = np.arange(3), {"one", "two"}, re.compile("a+")
class Mode(enum.Enum):
    FAST = 5
@dataclasses.dataclass
class Options:
    depth: int = 7
    @functools.cached_property
    def twice(self):
        return self.depth * 2
@njit
def kernel(x):
    return x + 11
@functools.cache
def down(n):
    return 13 if n == 0 else down(n - 1)
def make(offset):
    def f(instance, span: Range = (17, 19)):
        assert kernel.py_func(0) and PATTERN.match("a")
        import random as module
        assert shuffle is module.shuffle and rand is np.random.rand and random() + rand() < 2
        return [offset, Options().twice, Mode.FAST.value, down(2), TABLE.sum(), len(WORDS)]
    return f
f = make(23)
"""


def defined(text):
    space = {"__name__": "__main__"}
    exec(text, space)
    return space["f"]
