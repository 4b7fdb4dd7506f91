"""A digest of an object of the running program, which changes with its code and its data only.

A pickle would not do: it holds line numbers, the names of notebook cells, and random ids of classes.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

_PLAIN = (str, bytes, int, float, complex, type(None), type(...))
_SIGNS_OF_A_LIBRARY = {"site-packages", "dist-packages"}


def fingerprint(value: Any) -> str:
    return hashlib.sha256(repr(_content(value, [])).encode()).hexdigest()


def _content(value: Any, outer: list[int]) -> Any:
    if isinstance(value, _PLAIN):
        return value
    if id(value) in outer:
        return outer.index(id(value))
    parts = [_content(part, [*outer, id(value)]) for part in _parts(value)]
    return sorted(parts, key=repr) if isinstance(value, set | frozenset) else parts


def _parts(value: Any) -> Any:
    value = getattr(value, "py_func", value)  # of numba's
    match value:
        case list() | tuple() | set() | frozenset():
            return value
        case Mapping():
            return value.items()
        case CodeType():
            return value.co_code, value.co_names, value.co_consts
        case ModuleType():
            return [value.__name__, _own_source(value)]
        case property():
            return [value.fget]
        case staticmethod() | classmethod():
            return [value.__func__]
    if name := getattr(value, "__qualname__", None):
        module = sys.modules.get(getattr(value, "__module__", None) or "")
        if module and module.__name__ != "__main__" and getattr(module, name, None) is value:
            return module, name
    if inspect.isclass(value):
        own = {name: part for name, part in vars(value).items() if name[0] != "_" or inspect.isfunction(part)}
        return value.__name__, value.__bases__, own
    if inspect.isfunction(value):
        used = {name: value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__}
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return value.__code__, value.__defaults__, value.__kwdefaults__, vars(value), cells, used
    if inspect.isdatadescriptor(value) or hasattr(value, "attrname"):  # a slot, or a cached property
        return [getattr(value, "func", None)]
    reduced = value.__reduce_ex__(4)
    return (
        [reduced]
        if isinstance(reduced, str)
        else [list(p) if isinstance(p, Iterator) else p for p in reduced]
    )


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _own_source(module: ModuleType) -> bytes:
    """The user's modules count by their text, and libraries by their name."""
    path, package = Path(getattr(module, "__file__", None) or ""), module.__name__.partition(".")[0]
    is_library = package in ("bnc", "cpds", *sys.stdlib_module_names) or _SIGNS_OF_A_LIBRARY & set(path.parts)
    return path.read_bytes() if path.is_file() and not is_library else b""
