"""Separators and other plug-ins from users' own modules."""

import importlib
import inspect
import sys
import threading
import traceback
import zlib
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from functools import cache, partial, reduce
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

from bnc.errors import InputError
from bnc.settings.plugins import UserPlugin
from bnc.settings.targets import LiveTarget, unwrapped

_loading = threading.Lock()  # parts are built side by side, and a file must run once

METHODS = {
    "separator": ("separate", "point"),
    "heuristic": ("propose", "point"),
    "branching rule": ("choose", "candidates"),
    "node order": ("choose", "nodes"),
    "observer": ("notify", "event"),
    "selector": ("select", "store"),
    "stopping rule": ("should_stop", "rounds"),
    "removal rule": ("remove", "cuts"),
}
"""Each role's method, and the name of its argument."""


def load_plugin(
    settings: UserPlugin, role: str = "separator", subject: str = "layout"
) -> Callable[[Any], Any]:
    """Load and check `settings.target`. The result makes the plug-in of a `subject`: a layout or model."""
    return plugin_factory(
        load_target(settings.target, role), settings.options, settings.target, role, subject
    )


def plugin_factory(
    target: Any, options: Mapping[str, Any], title: str, role: str = "separator", subject: str = "layout"
) -> Callable[[Any], Any]:
    """For an object with the role's method, its class, or a function in its place."""
    (method, argument), inner = METHODS[role], unwrapped(target)
    is_class, has_method = inspect.isclass(inner), callable(getattr(inner, method, None))
    if not (has_method or (callable(target) and not is_class)):
        raise InputError(
            f"{role} {title} must be a function of ({subject}, {argument}),"
            f" or a class that is made from a {subject} and has a method {method}({argument})"
        )
    if has_method and not is_class:
        if options:
            raise InputError(f"{role} {title} is made already, so it takes no options: give its class")
        return lambda _: target
    arguments = [subject] if is_class else [subject, argument]
    takes_subject = not inner.__module__.startswith("bnc.") if is_class else True
    if (error := _mismatch(target, arguments, options)) or not takes_subject:
        takes_subject = False
        if _mismatch(target, arguments[1:], options) or subject in inspect.signature(target).parameters:
            call = ", ".join(arguments + [f"{key}={value!r}" for key, value in options.items()])
            raise InputError(
                f"{role} {title} cannot be called as {title.rpartition(':')[2]}({call}): {error}"
            )

    def make(own: Any) -> Any:
        bound = partial(target, *[own] * takes_subject, **options)
        declared = getattr(inner, "accepts_approximate", False)
        return bound() if is_class else SimpleNamespace(**{method: bound}, accepts_approximate=declared)

    return make


def load_function(target: str, role: str, arguments: list[str], options: Mapping[str, Any]) -> Any:
    """A function or class that takes these arguments, with its options bound."""
    if error := _mismatch(function := load_target(target, role), arguments, options):
        call = ", ".join(arguments + [f"{key}={value!r}" for key, value in options.items()])
        raise InputError(f"{role} {target} cannot be called as {target.rpartition(':')[2]}({call}): {error}")
    return partial(function, **options)


def _mismatch(target: Any, arguments: list[str], options: Mapping[str, Any]) -> str:
    try:
        inspect.signature(target).bind(*arguments, **options)
    except (TypeError, ValueError) as error:
        return str(error)
    return ""


def load_target(target: str, role: str = "separator") -> Any:
    """The object that `module:object` or `path/file.py:object` names. `role` is for the messages."""
    if isinstance(target, LiveTarget):
        return target.plugin
    source, _, name = target.rpartition(":")
    if source.startswith("<"):
        raise InputError(f"{role} {target} was an object of a running program: pass that object again")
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
    module = ModuleType(f"bnc_user_{zlib.crc32(bytes(file)):x}_{file.stem}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module  # dataclasses, pickle and numba look a module up by name
    sys.path.append(str(file.parent))  # so that it can import the files beside it
    try:
        exec(compile(code, file, "exec"), module.__dict__)
    finally:
        sys.path.remove(str(file.parent))
    return module
