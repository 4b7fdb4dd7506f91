"""Kernels: numba functions that are interpreted until compiling them pays. See docs/compilation.md."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from bnc.compilation.clock import clock
from bnc.compilation.dispatch import Kernel, set_mode

__all__ = ["clock", "kernel", "leaf_kernel", "set_mode", "widen"]

Function = TypeVar("Function", bound=Callable[..., Any])

widen = cast(Callable[[int], int], np.int64)
"""In a kernel, makes a short integer a plain one, so that a variable keeps one type."""

_OPTIONS = {"nopython": True, "nogil": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Make `function` a kernel: compiled by numba, run without the GIL, and cached where there is room."""
    return cast(Function, Kernel(function, _OPTIONS | {"_nrt": True}))


def leaf_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so is spared counting references to its arrays at each call."""
    return cast(Function, Kernel(function, _OPTIONS | {"_nrt": False}))
