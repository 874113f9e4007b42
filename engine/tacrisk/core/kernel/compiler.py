"""Compiles kernels with numba, and keeps the machine code between runs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from tacrisk.core.kernel.machine_code import KernelCache, Locator

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts. Division by zero gives inf or NaN,
# which marks that replicate as failed and leaves its neighbours alone.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compiles a function that Python calls, and keeps its machine code between runs."""
    before = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{Locator.__module__}.{Locator.__name__}"
    try:
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
        compiled._cache = KernelCache(function)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = before
    return cast(_Function, compiled)


def routine(function: _Function) -> _Function:
    """Compiles a function that only kernels call."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """Compiles a short routine into each of its callers, so that its lanes stay in registers."""
    decorate = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
    return cast(_Function, decorate(function))


@contextmanager
def on_compiling(announce: Callable[[], object]) -> Iterator[None]:
    """Calls `announce` once, if a kernel has to be compiled rather than loaded."""
    pending = [announce]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
