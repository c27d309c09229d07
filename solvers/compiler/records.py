"""Named numbers that a kernel updates in place: the part of a search that is in no array."""

from operator import itemgetter
from typing import Any, ClassVar, dataclass_transform

import numpy as np

from solvers.runtime.cores import CACHE_LINE


@dataclass_transform(kw_only_default=True)
class Record:
    """Declare its fields as in a dataclass, each an `int`, a `bool` or a `float`.

    Calling the class gives a NumPy record with these fields, which Numba passes by reference.
    """

    _dtype: ClassVar[np.dtype[Any]]
    _defaults: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        kinds = cls.__annotations__
        # As `np.record`, whose attributes are ten times as slow.
        members = {name: property(itemgetter(name)) for name in kinds}
        scalar = type(cls.__name__, (np.void,), {**members, "__setattr__": np.void.__setitem__})
        layout = {
            "names": list(kinds),
            "formats": ["f8" if kind is float else "i8" for kind in kinds.values()],
            "offsets": [CACHE_LINE + 8 * place for place in range(len(kinds))],
            "itemsize": 2 * CACHE_LINE + 8 * len(kinds),
        }
        cls._dtype = np.dtype((scalar, np.dtype(layout)))  # type: ignore[call-overload]
        cls._defaults = {name: getattr(cls, name, None) for name in kinds}

    def __new__(cls, **values: Any) -> Any:
        return np.array([tuple((cls._defaults | values).values())], cls._dtype)[0]
