"""A copy of a model for another thread. Any array that can be written may be scratch."""

from typing import Any

import numpy as np

from solvers.model.interface import Wrapper, own_method
from solvers.runtime.cores import CACHE_LINE


class Copier:
    """It copies each array once, so its copies share memory wherever the originals do."""

    def __init__(self) -> None:
        #: By the id of an array that owns its memory: that array, and the copy's bytes.
        self._copies: dict[int, tuple[Any, Any]] = {}
        self.bytes = 0

    def copy(self, value: Any) -> Any:
        if isinstance(value, Wrapper) and own_method(type(value), "around"):
            return value.around(self.copy(value.inner))  # type: ignore[attr-defined]
        if isinstance(value, tuple):
            return tuple.__new__(type(value), map(self.copy, value))
        if isinstance(value, np.void):  # a record
            return value.copy()
        if isinstance(value, np.ndarray) and value.flags.writeable and value.size:
            return self._copy_array(value)
        return value

    def _copy_array(self, array: Any) -> Any:
        owner = array
        while isinstance(owner.base, np.ndarray):
            owner = owner.base
        if not owner.flags.forc:
            return array.copy()
        if id(owner) not in self._copies:
            memory = np.empty(owner.nbytes + 2 * CACHE_LINE, np.uint8)[CACHE_LINE:-CACHE_LINE]
            memory[:] = np.asarray(owner).ravel("K").view(np.uint8)
            self._copies[id(owner)], self.bytes = (owner, memory), self.bytes + memory.nbytes
        offset = array.ctypes.data - owner.ctypes.data
        memory = self._copies[id(owner)][1]
        return np.ndarray(array.shape, array.dtype, memory, offset, array.strides)
