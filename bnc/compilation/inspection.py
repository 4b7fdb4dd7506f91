"""What a kernel's machine code is made from: its bytecode, the values it names, and the kernels it calls."""

import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any, cast

import numpy as np
from numba import types

_LIBRARIES = {"numpy", "numba", *sys.stdlib_module_names}


def is_kernel(value: Any) -> bool:
    return callable(value) and hasattr(value, "py_func")


def codes(code: CodeType) -> Iterator[CodeType]:
    """`code` and the comprehensions and functions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes(constant)


def named_values(function: FunctionType) -> dict[str, Any]:
    """The globals and closure variables that `function` may read, and what it may take from modules."""
    names = sorted({name for code in codes(function.__code__) for name in code.co_names})
    found = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            found[name] = cell.cell_contents
    modules, seen = list(found.items()), set()
    for prefix, module in modules:
        if isinstance(module, ModuleType) and module not in seen and not _is_library(module.__name__):
            seen.add(module)
            taken = {f"{prefix}.{name}": vars(module)[name] for name in names if name in vars(module)}
            found |= taken
            modules += taken.items()
    return found


def call_tree(root: FunctionType) -> list[FunctionType]:
    """`root` and all functions that are compiled into it."""
    tree = [root]
    for function in tree:
        for value in named_values(function).values():
            if (callee := _compiled_function(value)) and callee not in tree:
                tree.append(callee)
    return tree


def fingerprint(root: FunctionType) -> str:
    """Taken from the loaded code, not from files: comments, moved lines and later edits do not count."""
    return digest([(f.__code__, f.__defaults__, named_values(f)) for f in call_tree(root)])


def digest(value: Any) -> str:
    return hashlib.sha256(repr(_plain(value)).encode()).hexdigest()[:20]


def _plain(value: Any) -> Any:
    """Data whose `repr` is complete and the same in every process. An unknown object only causes misses."""
    match value:
        case CodeType():
            shape = (value.co_argcount, value.co_varnames, value.co_freevars, value.co_exceptiontable)
            return value.co_code, value.co_names, shape, _plain(value.co_consts)
        case _ if is_kernel(value):
            return _plain(value.py_func), _plain(value.targetoptions)
        case ModuleType():
            return value.__name__
        case types.BaseTuple():
            return str(value), _plain(getattr(value, "instance_class", None)), _plain(tuple(cast(Any, value)))
        case type() | FunctionType():
            members = [(member.name, member.value) for member in getattr(value, "__members__", {}).values()]
            return value.__module__, value.__qualname__, getattr(value, "_fields", members)
        case np.ndarray():
            return value.dtype, value.shape, value.strides, hashlib.sha256(value.tobytes()).digest()
        case tuple() | list():
            return _plain(type(value)), [_plain(item) for item in value]
        case dict():
            return [(key, _plain(item)) for key, item in value.items()]
        case frozenset():
            return sorted(map(repr, value))
    return value


def _compiled_function(value: Any) -> FunctionType | None:
    function = value.py_func if is_kernel(value) else value
    return function if isinstance(function, FunctionType) and not _is_library(function.__module__) else None


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES
