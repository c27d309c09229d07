"""How threads tell each other how far they have come, and get what the others have written.

Whatever a thread wrote before `store_release` is seen by one that gets that value from
`load_acquire`. In plain Python, the interpreter's lock gives the same guarantee.
"""

import threading
from typing import Any

from solvers.model.interface import Ints

_taking = threading.Lock()


def load_acquire(cell: Ints) -> int:
    """The array's first number."""
    return int(cell[0])


def store_release(cell: Ints, value: int) -> None:
    cell[0] = value


def take_number(cell: Ints) -> int:
    """Add 1 to the array's first number, and return what it was. No two threads get the same."""
    with _taking:
        cell[0] += 1
        return int(cell[0]) - 1


def prefetch(array: Any, index: int) -> None:
    """Begin to fetch an item into this core's cache, without waiting for it."""


def teach_numba(options: dict[str, Any]) -> None:
    from llvmlite import ir
    from numba import extending, types
    from numba.core import cgutils

    def address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_array(signature.args[0])(context, builder, args[0]).data

    @extending.intrinsic
    def load(_: Any, cell: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load_atomic(address(context, builder, signature, args), "acquire", 8)

        return types.int64(cell), emit

    @extending.intrinsic
    def store(_: Any, cell: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            builder.store_atomic(args[1], address(context, builder, signature, args), "release", 8)
            return context.get_dummy_value()

        return types.void(cell, types.int64), emit

    @extending.intrinsic
    def take(_: Any, cell: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            one = context.get_constant(types.int64, 1)
            return builder.atomic_rmw(
                "add", address(context, builder, signature, args), one, "monotonic"
            )

        return types.int64(cell), emit

    @extending.intrinsic
    def fetch(_: Any, array: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            item = builder.gep(address(context, builder, signature, args), [args[1]])
            flags = (0, 3, 1)  # for reading, into every cache, and data rather than code
            given = [builder.bitcast(item, cgutils.voidptr_t), *map(cgutils.int32_t, flags)]
            kind = ir.FunctionType(ir.VoidType(), [each.type for each in given])
            builder.call(builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind), given)
            return context.get_dummy_value()

        return types.void(array, types.int64), emit

    overload = extending.overload
    overload(prefetch, jit_options=options, strict=False)(
        lambda *_: lambda array, index: fetch(array, index)
    )
    overload(take_number, jit_options=options, strict=False)(lambda _: lambda cell: take(cell))
    overload(load_acquire, jit_options=options, strict=False)(lambda _: lambda cell: load(cell))
    overload(store_release, jit_options=options, strict=False)(
        lambda *_: lambda cell, value: store(cell, value)
    )
