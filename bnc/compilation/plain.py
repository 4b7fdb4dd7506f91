"""Kernels by numba's public interface alone, for versions whose internals we do not know."""

import inspect
import sys
from collections.abc import Callable
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any

import numba

from bnc.compilation.inspection import digest
from bnc.compilation.interpreter import Interpreter
from bnc.compilation.modes import current_mode


def plain_kernel(function: Any, options: dict[str, Any]) -> Callable[..., Any]:
    if current_mode() == "interpreted":
        return _interpreted(function)
    stamp = _stamp(function.__module__.partition(".")[0])
    # numba names its cache after this, and would not notice that a callee in another file has changed.
    function.__qualname__ += f".{stamp}{_stamp('bnc')}"
    try:
        return numba.njit(function, nogil=options["nogil"], cache=bool(stamp))
    except RuntimeError:  # no folder for the cache is writable
        return numba.njit(function, nogil=options["nogil"])


def _interpreted(function: Any) -> Callable[..., Any]:
    interpreter, signature = cache(lambda: Interpreter(function)), inspect.signature(function)

    def run(*args: Any, **keywords: Any) -> Any:
        (bound := signature.bind(*args, **keywords)).apply_defaults()
        return interpreter().run(*bound.args)

    vars(run)["py_func"] = function
    return update_wrapper(run, function)


@cache
def _stamp(package: str) -> str:
    """Changes with every source file of the package. It is empty for a single file."""
    folders = getattr(sys.modules.get(package), "__path__", ())
    sources = [path.read_bytes() for folder in folders for path in sorted(Path(folder).rglob("*.py"))]
    return digest(sources)[:8] if sources else ""
