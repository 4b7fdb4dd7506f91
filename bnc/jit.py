"""Kernels: numba functions that are interpreted until compiling them pays. See docs/compilation.md."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from bnc.compilation.clock import clock
from bnc.compilation.modes import set_mode

__all__ = ["clock", "kernel", "leaf_kernel", "set_mode", "widen"]

Function = TypeVar("Function", bound=Callable[..., Any])

widen = cast(Callable[[int], int], np.int64)
"""In a kernel, makes a short integer a plain one, so that a variable keeps one type."""

_OPTIONS = {"nopython": True, "nogil": True, "no_cfunc_wrapper": True}
_NEWEST_NUMBA = (0, 68)
"""Raise it once tests/bnc/test_jit.py passes with a later one: `dispatch` relies on private names."""


def _kernel_maker() -> Callable[[Any, dict[str, Any]], Any]:
    problem = "is newer than those that bnc was tested with"
    if tuple(map(int, numba.__version__.split(".")[:2])) <= _NEWEST_NUMBA:
        try:
            from bnc.compilation.dispatch import Kernel

            return Kernel
        except (ImportError, AttributeError) as error:
            problem = f"lacks a name that bnc uses ({error})"
    from bnc.compilation.plain import plain_kernel

    advice = "a first run may compile for some minutes; numba {}.{} is quicker".format(*_NEWEST_NUMBA)
    warnings.warn(f"numba {numba.__version__} {problem}, so {advice}", stacklevel=1)
    return plain_kernel


_make_kernel = _kernel_maker()


def kernel(function: Function) -> Function:
    """Make `function` a kernel: compiled by numba, run without the GIL, and cached where there is room."""
    return cast(Function, _make_kernel(function, _OPTIONS | {"_nrt": True}))


def leaf_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so is spared counting references to its arrays at each call."""
    return cast(Function, _make_kernel(function, _OPTIONS | {"_nrt": False}))
