"""A faster way through Numba for kernels, which uses its compiler's internals.

Numba optimises each function that a kernel calls, makes machine code of it that never runs, and
optimises it again in every caller. Here such an inner function is only lowered, to as little LLVM
IR as may be, and the kernel is optimised once as a whole. A user's own `njit` function goes
through plain Numba, even when a kernel calls it. docs/benchmarks.md has the time that it saves.
"""

import dis
import gc
import secrets
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding as llvm
from llvmlite.ir import InsertValue, IRBuilder
from numba.core import (
    analysis,
    caching,
    callconv,
    codegen,
    compiler,
    cpu,
    ir,
    lowering,
    typed_passes,
)
from numba.core.compiler_machinery import register_pass
from numba.core.targetconfig import ConfigStack

from solvers.compiler import kernel_key
from solvers.compiler.cache import use
from solvers.compiler.numba_functions import inner_results
from solvers.compiler.whole_arguments import Whole

# Overriding what a version of Numba lacks would go unnoticed, so that fails the import instead.
_EXPECTED = (
    caching.FunctionCache._index_key,
    caching.FunctionCache._load_overload,
    caching.FunctionCache.save_overload,
    codegen.RuntimeLinker.PREFIX,
    codegen.JITCodeLibrary._optimize_final_module,
    codegen.JITCodeLibrary._optimize_functions,
    cpu.CPUContext.get_executable,
    lowering.Lower._find_singly_assigned_variable,
)
#: Generators and `with objmode` need steps that are left out here.
_LEFT_TO_NUMBA = ("YIELD_VALUE", "WITH_EXCEPT_START")
_DEFAULT_FLAGS = compiler.Flags().values()
_plain_compile = compiler.compile_extra
_plain_raise = callconv.CPUCallConv.return_user_exc


def dispatcher(function: Callable[..., Any], *, cache: bool, **options: Any) -> Any:
    """Like `numba.njit`, for options that switch Numba's runtime off."""
    made: Any = numba.njit(pipeline_class=_KernelCompiler, **options)(function)
    if numba.config.BOUNDSCHECK:
        callconv.CPUCallConv.return_user_exc = _raise_with_place
    if cache:
        made._cache = _Cache(function)
    return made


def _raise_with_place(
    self: Any, builder: Any, exc: Any, exc_args: Any = None, loc: Any = None, func_name: Any = None
) -> Any:
    """Numba's own check of an index does not say where it failed."""
    if exc is IndexError and loc is None and isinstance(builder, _Builder):
        loc, func_name = builder.lowering.loc, builder.lowering.fndesc.qualname
    return _plain_raise(self, builder, exc, exc_args, loc, func_name)


class _Cache(caching.FunctionCache):
    """Loads a kernel without first importing all that Numba needs to compile one."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._entry = Path(numba.config.CACHE_DIR)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        """A later call may bring classes that the folder's name does not cover."""
        use(self._entry)
        digest, may_be_stored, _ = kernel_key.key(self._py_func, sig)
        return super()._index_key(sig, codegen), digest if may_be_stored else secrets.token_hex(8)

    def save_overload(self, sig: Any, data: Any) -> None:
        """Some recursive calls go through a pointer that only the compiling process fills in."""
        names = (each.name for each in data.library._final_module.global_variables)
        if not any(name.startswith(codegen.RuntimeLinker.PREFIX) for name in names):
            super().save_overload(sig, data)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            stored = self._cache_file.load(self._index_key(sig, target_context.codegen()))
            if stored is None:
                return None
            (_, _, (_, bitcode)), *_ = stored
            if not _finds_its_symbols(llvm.parse_bitcode(bitcode)):
                target_context.refresh()
            return self._impl.rebuild(target_context, stored)


def _finds_its_symbols(module: Any) -> bool:
    needed = (
        each.name for each in (*module.functions, *module.global_variables) if each.is_declaration
    )
    return all(name.startswith("llvm.") or llvm.address_of_symbol(name) for name in needed)


class _Flags(compiler.Flags):
    """Marks what is compiled for a kernel. Numba's caches of overloads keep it apart by these."""

    def values(self) -> dict[str, Any]:
        return dict(_DEFAULT_FLAGS, **self._values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Flags) and self._values == other._values

    def __hash__(self) -> int:
        return hash((self.forceinline, self.no_cpython_wrapper))


class _Library(codegen.JITCodeLibrary):
    """Links in each inner function once, however many call it, and optimises the whole once."""

    _final_module: Any

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.callees: list[Any] = []
        #: Each function's Python constants, which `print` needs, by the name of their symbol.
        self.environments: dict[str, Any] = {}

    def add_linking_library(self, library: Any) -> None:
        self.callees.append(library)

    def finalize(self) -> None:
        module = self._final_module
        own = {function.name for function in module.functions if not function.is_declaration}
        for library in self._reached():
            if isinstance(library, _InnerLibrary):
                module.link_in(library.alone, preserve=True)
                self.environments |= library.environments
            else:
                super().add_linking_library(library)
        for function in module.functions:
            is_exported = not function.is_declaration and function.linkage == llvm.Linkage.external
            if is_exported and function.name not in own:
                function.linkage = "internal"  # so unused arguments and copies can be dropped
        super().finalize()
        for name, environment in self.environments.items():
            self._codegen.set_env(name, environment)

    def _reached(self) -> list[Any]:
        found = list(dict.fromkeys(self.callees))
        for library in found:
            if isinstance(library, _InnerLibrary):
                found += [each for each in dict.fromkeys(library.callees) if each not in found]
        return found

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        made = self._codegen._module_pass_manager()
        passes, *builder = made if isinstance(made, tuple) else (made,)  # older versions have none
        passes.run(self._final_module, *builder)


class _InnerLibrary(_Library):
    """Stays unoptimised IR, unless a library that is not ours links it in and so finalises it."""

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.alone: Any = self._final_module

    def finalize(self) -> None:
        self._final_module = self.alone.clone()
        super().finalize()


class _InnerContext(cpu.CPUContext):
    def get_executable(self, library: Any, fndesc: Any, env: Any) -> Any:
        library.environments[self.get_env_name(fndesc)] = env
        return [].copy  # never called: Numba wants some built-in function, unique, as a key


class _Builder(IRBuilder):
    """Hands on a tuple's fields as they came, instead of unpacking it for each call."""

    lowering: Any

    def extract_value(self, agg: Any, idx: Any, name: str = "") -> Any:
        path, source = list(idx) if isinstance(idx, list | tuple) else [idx], agg
        while isinstance(source, InsertValue) and len(source.indices) == len(path) == 1:
            if source.indices[0] == path[0]:
                return source.value
            source = source.aggregate
        return super().extract_value(agg, idx, name)


class _Lower(lowering.Lower):
    def setup_function(self, fndesc: Any) -> None:
        if fndesc.inline and isinstance(self.library, _InnerLibrary):
            fndesc.argtypes = Whole(fndesc.argtypes)
        super().setup_function(fndesc)
        self.builder.__class__ = _Builder
        self.builder.lowering = self

    def _find_singly_assigned_variable(self) -> None:
        """What is set on entry and never again, such as a model, needs no copy on the stack."""
        super()._find_singly_assigned_variable()
        assignments = (each for b in self.blocks.values() for each in b.find_insts(ir.Assign))
        times = Counter(each.target.name for each in assignments)
        entry = analysis.compute_use_defs({0: self.blocks[min(self.blocks)]})
        names = entry.defmap[0] - entry.usemap[0] - analysis.must_use_alloca(self.blocks)
        self._singly_assigned_vars |= {name for name in names if times[name] == 1}


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "schedbench_lowering"
    lowering_class = _Lower


class _Compiler(compiler.Compiler):
    library_class = _Library

    def compile_extra(self, func: Any) -> Any:
        state = self.state
        state.flags = _Flags(state.flags)
        state.flags.no_cfunc_wrapper = True
        state.library = self.library_class(state.targetctx.codegen(), func.__qualname__)
        state.library.enable_object_caching()
        return super().compile_extra(func)

    def define_pipelines(self) -> list[Any]:
        [manager] = super().define_pipelines()
        manager.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, label)
            for step, label in manager.passes
            if step is not typed_passes.IRLegalization  # it marks deaths, for reference counts
        ]
        manager.finalize()
        return [manager]


class _InnerCompiler(_Compiler):
    library_class = _InnerLibrary

    def compile_extra(self, func: Any) -> Any:
        self.state.targetctx = self.state.targetctx.subtarget()
        self.state.targetctx.__class__ = _InnerContext
        return super().compile_extra(func)


class _KernelCompiler(_Compiler):
    def compile_extra(self, func: Any) -> Any:
        # Numba's compiler lock is held, so no other thread meets the substitute.
        before, compiler.compile_extra = compiler.compile_extra, _compile_callee
        try:
            with _collector_off():
                return super().compile_extra(func)
        finally:
            compiler.compile_extra = before


def _compile_callee(typing: Any, target: Any, func: Any, *rest: Any, **named: Any) -> Any:
    """Compiles an overload that a kernel reaches as an inner function, and only once."""
    given, flags = (typing, target, func, *rest), named.get("flags")
    is_inner = (
        isinstance(ConfigStack.top_or_none(), _Flags)
        and named.get("pipeline_class") is compiler.Compiler
        and flags is not None
        and flags.no_cpython_wrapper
        and not (flags.nrt or flags.auto_parallel.enabled or named["locals"])
        and not any(step.opname in _LEFT_TO_NUMBA for step in dis.get_instructions(func))
    )
    if not is_inner:
        return _plain_compile(*given, **named)
    key = *given, tuple(named["args"]), named["return_type"], _Flags(flags)
    if key not in inner_results:
        inner_results[key] = _plain_compile(*given, **named | {"pipeline_class": _InnerCompiler})
    return inner_results[key]._replace(metadata={})  # each dispatcher notes its timings there


@contextmanager
def _collector_off() -> Iterator[None]:
    """Compiling makes a great many objects, which the collector would scan again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
