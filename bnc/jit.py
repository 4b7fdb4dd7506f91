"""The decorators behind every compiled kernel, and a clock that stands still while one is compiled."""

import functools
import hashlib
import multiprocessing
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.dispatcher import Dispatcher

Function = TypeVar("Function", bound=Callable[..., Any])

widen = cast(Callable[[int], int], np.int64)
"""In a kernel, makes a literal or a short integer a plain one, so that callees are compiled only once."""

_NOTICE = "Compiling numba kernels, which takes about a minute. Later runs load them from a cache."


class _Compilations(event.Listener):
    """Times compilations, and explains the pause when the first of our kernels misses the cache."""

    def __init__(self) -> None:
        self.kernels: set[object] = set()
        self.seconds = self.started = 0.0
        self.depth = 0  # numba compiles in one thread at a time
        self._announced = False

    def on_start(self, compilation: event.Event) -> None:
        if self.depth == 0:
            self.started = time.perf_counter()
        self.depth += 1
        if not self._announced and compilation.data["dispatcher"] in self.kernels:
            self._announced = True
            if multiprocessing.parent_process() is None:
                print(_NOTICE, file=sys.stderr, flush=True)

    def on_end(self, compilation: event.Event) -> None:
        if self.depth == 1:
            self.seconds += time.perf_counter() - self.started
        self.depth -= 1


_compilations = _Compilations()
event.register("numba:compile", _compilations)


def clock() -> float:
    """Seconds without compilation, so that a first run gets as far within a time limit as later ones."""
    return (_compilations.started if _compilations.depth else time.perf_counter()) - _compilations.seconds


def kernel(function: Function) -> Function:
    """Compile `function` on first use, without the GIL, and cache it wherever there is room to."""
    return _compile(function)


def leaf_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so is spared counting references to its arrays at each call."""
    return _compile(function, _nrt=False)


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "no_cfunc_wrapper": True}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install folder nor the user's cache folder is writable
        compiled = numba.njit(**options)(function)
    index = getattr(getattr(compiled, "_cache", None), "_cache_file", None)
    if index is not None:
        index._source_stamp = (index._source_stamp, _imported_code(function.__module__))
    _compilations.kernels.add(compiled)
    return cast(Function, compiled)


@functools.cache
def _imported_code(module: str) -> str:
    """A digest of the kernels and numbers that a module imports.

    They are compiled into its own kernels, yet numba only watches a kernel's own file for changes.
    """
    digest = hashlib.sha256()
    for name, value in sorted(vars(sys.modules[module]).items()):
        if isinstance(value, int | float):
            digest.update(f"{name}={value}".encode())
        elif isinstance(value, Dispatcher) and (origin := value.py_func.__module__) != module:
            digest.update(
                Path(value.py_func.__code__.co_filename).read_bytes() + _imported_code(origin).encode()
            )
    return digest.hexdigest()
