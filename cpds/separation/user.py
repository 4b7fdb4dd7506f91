"""Separators from users' own modules."""

import importlib
import inspect
import sys
import threading
import traceback
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, partial, reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from bnc import Point, Rows, Separator
from cpds.config.models import UserSeparator
from cpds.errors import InputError
from cpds.layout import Layout

_loading = threading.Lock()  # parts are built side by side, and a file must run once


@dataclass(frozen=True)
class _Function:
    separate: Callable[[Point], Rows | None]


def separator_factory(settings: UserSeparator) -> Callable[[Layout], Separator]:
    """Load and check `settings.target`. The result makes the separator of one layout."""
    target, name = load_target(settings.target), settings.target.rpartition(":")[2]
    is_class = inspect.isclass(target)
    if not callable(getattr(target, "separate", None) if is_class else target):
        raise InputError(
            f"separator {settings.target} must be a function of (layout, point),"
            " or a class that is made from a layout and has a method separate(point)"
        )
    arguments = ["layout"] if is_class else ["layout", "point"]
    try:
        inspect.signature(target).bind(*arguments, **settings.options)
    except (TypeError, ValueError) as error:
        call = ", ".join(arguments + [f"{key}={value!r}" for key, value in settings.options.items()])
        raise InputError(f"separator {settings.target} cannot be called as {name}({call}): {error}") from None
    if is_class:
        return partial(target, **settings.options)
    return lambda layout: _Function(partial(target, layout, **settings.options))


def load_target(target: str, role: str = "separator") -> Any:
    """The object that `module:object` or `path/file.py:object` names. `role` is for the messages."""
    source, _, name = target.rpartition(":")
    if not (source and name):
        raise InputError(f"a {role} is named as module:object or path/file.py:object, not {target!r}")
    module = _module(source, role)
    try:
        return reduce(getattr, name.split("."), module)
    except AttributeError:
        nearest = " or ".join(get_close_matches(name, dir(module)))
        hint = f" Did you mean {nearest}?" if nearest else ""
        raise InputError(f"{role} {target}: {source} defines no {name}.{hint}") from None


def _module(source: str, role: str) -> ModuleType:
    file = Path(source).expanduser() if source.endswith(".py") else None
    if file is not None and not file.is_file():
        raise InputError(f"{role} file {source} does not exist")
    try:
        with _loading:
            if file is None:
                # The `cpds` command, unlike `python`, does not search the working folder.
                file = Path(f"{source.replace('.', '/')}.py")
                if not file.is_file() or source in sys.modules:
                    return importlib.import_module(source)
            return _run_file(file.resolve(), file.read_bytes())
    except Exception as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.name == "<module>"]
        where = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
        cause = f"{type(error).__name__}: {error}{where}"
        raise InputError(f"cannot load the {role} module {source}: {cause}") from error


@cache
def _run_file(file: Path, code: bytes) -> ModuleType:
    """Keyed by content, so that a file edited between two solves of one process is read again."""
    module = ModuleType(f"cpds_user_{zlib.crc32(bytes(file)):x}_{file.stem}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module  # dataclasses, pickle and numba look a module up by name
    sys.path.append(str(file.parent))  # so that it can import the files beside it
    try:
        exec(compile(code, file, "exec"), module.__dict__)
    finally:
        sys.path.remove(str(file.parent))
    return module
