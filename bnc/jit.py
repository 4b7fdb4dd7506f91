"""The decorator behind every compiled kernel."""

import multiprocessing
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


class _CompileNotice(event.Listener):
    """Explains the pause, once, when the first of our kernels misses the cache."""

    def __init__(self) -> None:
        self.kernels: set[object] = set()
        self.shown = False

    def on_start(self, compilation: event.Event) -> None:
        if self.shown or compilation.data["dispatcher"] not in self.kernels:
            return
        self.shown = True
        if multiprocessing.parent_process() is None:
            print(
                "Compiling numba kernels. This takes up to a minute; later runs load them from a cache.",
                file=sys.stderr,
                flush=True,
            )

    def on_end(self, compilation: event.Event) -> None:
        pass


_notice = _CompileNotice()
event.register("numba:compile", _notice)


def kernel(function: Function) -> Function:
    """Compile `function` on first use, without the GIL, and cache it wherever there is room to."""
    return _compile(function)


def leaf_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so is spared counting references to its arrays at each call."""
    return _compile(function, _nrt=False)


def _compile(function: Function, **options: bool) -> Function:
    try:
        compiled = numba.njit(cache=True, nogil=True, **options)(function)
    except RuntimeError:  # neither the install folder nor the user's cache folder is writable
        compiled = numba.njit(nogil=True, **options)(function)
    _notice.kernels.add(compiled)
    return cast(Function, compiled)
