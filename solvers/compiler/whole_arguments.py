"""Passes tuples and arrays whole to a function that is inlined. It is part of `fast_pipeline`.

Numba passes each of their fields on its own, which makes some hundred arguments for a model with
its tables. Writing all those, and undoing them in LLVM, is an eighth of the time of compiling.
"""

from typing import Any

from numba.core import cpu

_plain_packer = cpu.CPUContext.get_arg_packer


class Whole(tuple[Any, ...]):
    """The types of a function's arguments, marked so that it and its callers pass them whole."""


class _Packer:
    def __init__(self, context: Any, types: Whole) -> None:
        self._models = [context.data_model_manager[each] for each in types]
        self.argument_types = tuple(model.get_value_type() for model in self._models)

    def as_arguments(self, builder: Any, values: Any) -> list[Any]:
        """A tuple of equal types can arrive in either of two layouts, so it may need rebuilding."""
        return [
            value
            if value.type == wanted
            else model.from_argument(builder, model.as_argument(builder, value))
            for value, wanted, model in zip(values, self.argument_types, self._models, strict=True)
        ]

    def from_arguments(self, builder: Any, values: Any) -> list[Any]:
        return list(values)

    def assign_names(self, values: Any, names: Any) -> None:
        for value, name in zip(values, names, strict=False):
            value.name = name


def _packer(context: Any, types: Any) -> Any:
    return _Packer(context, types) if isinstance(types, Whole) else _plain_packer(context, types)


cpu.CPUContext.get_arg_packer = _packer  # type: ignore[method-assign, assignment]
