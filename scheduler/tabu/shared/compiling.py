"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.resources import files
from typing import Any, TypeVar, cast

import numba
from numba.core import event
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
    own = files(__package__).joinpath("compiling.py")
    return hashlib.sha256(b"".join(source.read_bytes() for source in [own, *sources])).hexdigest()[:12]


def inlined(function: Function) -> Function:
    """A step of a kernel, compiled into its callers."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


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
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """A function that Python calls. Its machine code is kept on disk."""
    # numba checks only the function's own file. The name, which its cache goes by, covers all the others.
    function.__qualname__ += f"_{_digest(function.__module__.rpartition('.')[0])}"
    compiled = numba.njit(**_OPTIONS)(function)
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
