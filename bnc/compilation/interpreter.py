"""Running a kernel in Python, to the end or until it has taken too long."""

import itertools
import threading
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any

import numpy as np

from bnc.compilation.inspection import call_tree, is_kernel, named_values
from bnc.compilation.translation import HELPERS, translate

_STEPS_PER_CHECK = 5000  # passes of a loop
_MAX_BYTES = 2**26  # of the arguments, which are copied


class _Turn(threading.local):
    fuel: Iterator[None] = itertools.repeat(None)


_turn = _Turn()


class Abandoned(Exception):
    """The call is left to the compiled kernel. Its arguments are as they were."""


class Interpreter:
    def __init__(self, root: FunctionType) -> None:
        translated = {function: translate(function) for function in call_tree(root)}
        self.is_exact = all(is_exact for _, is_exact in translated.values())
        """Whether it uses only operations that give the same bits as in machine code."""
        twins = {function: _twin(function, code) for function, (code, _) in translated.items()}
        for function, twin in twins.items():
            for name, value in named_values(function).items():
                callee = value.py_func if is_kernel(value) else value
                twin.__globals__[name] = twins.get(callee, value) if callable(value) else value
        self._function = twins[root]

    def run(self, *args: Any) -> Any:
        with np.errstate(all="ignore"):
            return _returned(self._function(*map(_passed, args)))

    def attempt(self, args: tuple[Any, ...], is_worthwhile: Callable[[], bool]) -> Any:
        """Run for as long as `is_worthwhile`, which is asked every few milliseconds."""
        arrays = list(_arrays(args))
        is_exact = self.is_exact and all(_is_exact_type(array.dtype) for array in arrays)
        if not is_exact or sum(array.nbytes for array in arrays) > _MAX_BYTES:
            raise Abandoned
        backups = [(array, array.copy()) for array in arrays if array.flags.writeable]
        rations = (itertools.repeat(None, _STEPS_PER_CHECK) for _ in iter(is_worthwhile, False))
        outer, _turn.fuel = _turn.fuel, itertools.chain.from_iterable(rations)
        try:
            with np.errstate(all="ignore", divide="raise", over="raise"):
                return _returned(self._function(*map(_passed, args)))
        except Exception:  # out of fuel, or an error, which is the compiled kernel's to raise
            for array, backup in backups:
                if array.tobytes() != backup.tobytes():  # other threads may be reading the rest
                    array[...] = backup
            raise Abandoned from None
        finally:
            _turn.fuel = outer


def _twin(function: FunctionType, code: Any) -> FunctionType:
    namespace = function.__globals__ | HELPERS | {"_kernel_turn": _turn}
    closure = function.__closure__ if code.co_freevars else None
    return FunctionType(code, namespace, function.__name__, function.__defaults__, closure)


def _arrays(value: Any) -> Iterator[np.ndarray]:
    if isinstance(value, tuple):
        for item in value:
            yield from _arrays(item)
    elif isinstance(value, np.ndarray):
        yield value
    elif not isinstance(value, int | float | np.signedinteger | np.bool_ | None):
        raise Abandoned  # changes to it could not be undone


def _is_exact_type(dtype: np.dtype) -> bool:
    if dtype.names:
        return all(_is_exact_type(dtype[name]) for name in dtype.names)
    return dtype == np.float64 or np.can_cast(dtype, np.int64)


def _passed(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.names and value.ndim == 1:
        return _Records(value)
    return _each(_passed, value) if isinstance(value, tuple) else value


def _returned(value: Any) -> Any:
    if isinstance(value, _Records):
        return value.array
    if isinstance(value, np.number | np.bool_):
        return value.item()
    return _each(_returned, value) if isinstance(value, tuple) else value


def _each(convert: Any, items: tuple[Any, ...]) -> tuple[Any, ...]:
    return getattr(type(items), "_make", tuple)(map(convert, items))


class _Records(tuple[Any, ...]):
    """A view of an array of records whose fields are attributes, as in numba. `np.recarray` is far slower."""

    array: np.ndarray

    def __new__(cls, array: np.ndarray) -> "_Records":
        fields = {name: _field(array[name]) for name in array.dtype.names or ()}
        record = type("Record", (int,), {"__slots__": (), **fields})  # a record is its own position
        records = super().__new__(cls, map(record, range(len(array))))
        records.array = array
        return records

    def __setitem__(self, position: int, record: Any) -> None:
        for name in self.array.dtype.names or ():
            setattr(self[position], name, getattr(record, name))


def _field(column: np.ndarray) -> property:
    return property(column.item, column.__setitem__)
