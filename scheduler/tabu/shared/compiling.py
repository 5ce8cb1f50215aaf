"""How kernels are compiled and cached."""

import gc
import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.resources import files
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding as llvm
from numba.core import event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NopythonRewrites
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# A numpy array or record as numba sees it: fields are attributes.
Array = Any
Row = Any

# nogil: Kafka's heartbeats and the other workers go on meanwhile.
# _nrt: kernels allocate nothing, and counting references to arrays would cost more than pricing a move.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def _digest(package: str) -> str:
    """Of all the source that a kernel of this package may be compiled from."""
    folders = files(package), files(f"{__package__}.kernels")
    sources = sorted((file for folder in folders for file in folder.iterdir() if file.name.endswith(".py")), key=str)
    own = [files(__package__).joinpath(name) for name in ("compiling.py", "references.py")]
    return hashlib.sha256(b"".join(source.read_bytes() for source in [*own, *sources])).hexdigest()[:12]


class _StepLibrary(JITCodeLibrary):  # type: ignore[misc]
    """A step is never run on its own, so it gets no machine code, and is optimised only as part of its kernel."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """In one pass, which leaves loops as they are: they are short, and copies of them are slow to compile."""
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization = options.loop_unrolling = options.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _KernelCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _StepCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        [pipeline] = super().define_pipelines()
        # These rewrite expressions over whole arrays, of which a step has none.
        pipeline.passes[:] = [entry for entry in pipeline.passes if entry[0] is not NopythonRewrites]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.library = _StepLibrary(context.codegen(), function.__qualname__)
        # numba files each compiled function under its entry point, so any built-in method of its own will do.
        self.state.targetctx = context.subtarget(get_executable=lambda *_: object().__dir__)
        return super().compile_extra(function)


class _Step(CPUDispatcher):  # type: ignore[misc]
    """Compiled once for whole numbers, where numba would do so for each width and each constant."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        widened = [numba.int64 if isinstance(kind, numba.types.Integer) else kind for kind in arguments]
        return super().get_call_template(tuple(map(numba.types.unliteral, widened)), keywords)


def _step(function: Function, **options: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    target = _OPTIONS | options | {"nopython": True, "no_cpython_wrapper": True}
    return cast(Function, _Step(function, targetoptions=target, pipeline_class=_StepCompiler))


def inlined(function: Function) -> Function:
    """A step of a kernel, compiled into its callers."""
    return _step(function, forceinline=True)


@intrinsic  # type: ignore[untyped-decorator]
def _assume_not_negative(_: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = context.cast(builder, arguments[0], number, numba.int64)
        builder.assume(builder.icmp_signed(">=", wide, wide.type(0)))
        return wide

    return numba.int64(number), emit


# Marks an index as never negative, which spares each look-up Python's counting from the end.
index: Callable[[int], int] = _assume_not_negative


@intrinsic  # type: ignore[untyped-decorator]
def _swap_atomically(_: Any, array: Any, position: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cell = builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]])
        return builder.atomic_rmw("xchg", cell, context.cast(builder, arguments[2], value, array.dtype), "acq_rel")

    return array.dtype(array, position, value), emit


# Sets an entry of a flat array and gives the old one. Whoever reads it so also sees all that was written before.
swap_atomically: Callable[[Array, int, int], int] = _swap_atomically


def called(function: Function) -> Function:
    """A step of a kernel that is too long to copy into each caller."""
    return _step(function)


def kernel(function: Function) -> Function:
    """A function that Python calls. Its machine code is kept on disk."""
    # numba checks only the function's own file. The name, which its cache goes by, covers all the others.
    function.__qualname__ += f"_{_digest(function.__module__.rpartition('.')[0])}"
    compiled = numba.njit(pipeline_class=_KernelCompiler, **_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder can be written: compile at each start
        compiled.enable_caching()
    return cast(Function, compiled)


@contextmanager
def announcing(on_compile: Callable[[], None] | None) -> Iterator[None]:
    """Call `on_compile` once, if anything inside has to be compiled."""
    waiting = [on_compile] if on_compile else []

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if waiting:
                waiting.pop()()

        def on_end(self, _: object) -> None:
            """numba requires it."""

    with event.install_listener("numba:compile", Listener()):
        yield


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """Python's collector would take a tenth of a compile."""
    before = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*before)
