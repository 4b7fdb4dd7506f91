"""Writing files so that a reader sees the old content or the new, never half of it."""

import json
import math
import os
import shutil
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from cpds.errors import InputError
from cpds.io.text import FilePath

PICTURE_SUFFIXES = (".svg", ".png", ".pdf")


def check_writable(path: FilePath, suffixes: Collection[str] = (), inputs: Iterable[object] = ()) -> None:
    """Refuse, before any long work, a path that cannot be written, or that is one of `inputs`."""
    target = Path(os.path.realpath(path))
    if os.path.isdir(target) or os.fspath(path).endswith(os.sep):
        raise InputError(f"cannot write {path}: it names a folder")
    if suffixes and Path(path).suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: the name must end in {' or '.join(suffixes)}")
    if _is_stream(path):
        return
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
    if any(isinstance(other, str | Path) and Path(os.path.realpath(other)) == target for other in inputs):
        raise InputError(f"cannot write {path}: this command already uses that file")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {path}: the file is read-only")
        probe = _temporary(target)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Replace the file in one step. Text is written as UTF-8."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    temporary = _temporary(target)
    try:
        if _is_stream(path):
            Path(path).write_bytes(data)
            return
        try:
            with open(temporary, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def json_text(data: Mapping[str, Any]) -> str:
    """Strict JSON with one top-level key a line, so that the head of a long result can be read."""
    entries = (f"  {json.dumps(name)}: {json.dumps(_plain(value))}" for name, value in data.items())
    return "{\n" + ",\n".join(entries) + "\n}"


def _plain(value: Any) -> Any:
    """`value` without numpy types, and with `None` for the infinities that JSON cannot spell."""
    if isinstance(value, Mapping):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _temporary(target: Path) -> Path:
    return target.parent / f".{target.name[:40]}.{os.urandom(6).hex()}.tmp"


def _is_stream(path: FilePath) -> bool:
    """A pipe or a device such as /dev/null, which must be written to and not replaced."""
    if os.fspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
