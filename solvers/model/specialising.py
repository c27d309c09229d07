"""One model class for a problem with optional features, of which an instance uses only some.

Searches are compiled for a class, and pay for every feature that it names. So a problem writes one
class with all of them, and `specialise` makes the class for those that an instance needs.
"""

import sys
from collections.abc import Iterable
from functools import cache
from typing import TypeVar, cast

from solvers.model.interface import PAST

#: The optional arguments of `step`, and the methods that change the problem.
FEATURES = (*PAST, "precedes", "bottleneck")

_Class = TypeVar("_Class", bound=type)


def specialise(model_class: _Class, features: Iterable[str]) -> _Class:
    """The subclass that has only these of the `FEATURES`, and of its own `OPTIONAL` ones.

    The methods of the others get their defaults. `step` still gets the arguments that it names, but
    must not depend on those that are left out. It can ask search/features.py which these are.
    """
    in_order = sorted(set(features), key=_all_of(model_class).index)
    return cast(_Class, _with_only(model_class, tuple(in_order)))


def is_kept(model_class: type, feature: str) -> bool:
    return feature not in getattr(model_class, "_unused", ())


def _all_of(model_class: type) -> tuple[str, ...]:
    return (*FEATURES, *getattr(model_class, "OPTIONAL", ()))


@cache
def _with_only(model_class: type, features: tuple[str, ...]) -> type:
    # The compile cache finds a class by its module and name, which are the same in every process.
    name, module = "_".join([model_class.__name__, "with", *features]), model_class.__module__
    unused = [each for each in _all_of(model_class) if each not in features]
    members = {each: None for each in unused if each not in PAST}
    subclass = type(name, (model_class,), {**members, "__module__": module, "_unused": unused})
    setattr(sys.modules[module], name, subclass)
    return subclass
