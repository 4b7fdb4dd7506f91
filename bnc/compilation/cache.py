"""Machine code on disk. Whatever goes wrong with it is a miss.

A file is named after all that its code was made from, starts with a checksum, and appears in one step. There
is no index, so neither a failed write nor another process can make a name stand for the wrong code.
"""

import glob
import hashlib
import os
import pickle
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite
import numba
from numba.core import config
from numba.core.caching import CompileResultCacheImpl
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.serialize import dumps

from bnc.compilation.inspection import digest, fingerprint
from bnc.compilation.stopping import check_stop

FORMAT_VERSION = 1
"""Of the files, and of the way in which their code is compiled."""
_CHECKSUM_BYTES = 32
_POLL_SECONDS = 0.02
_FLAGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")


class Entry:
    """The machine code of one kernel for one tuple of argument types."""

    def __init__(self, function: FunctionType, options: dict[str, Any], signature: tuple[Any, ...]) -> None:
        self._format = CompileResultCacheImpl(function)
        self._kernel = f"{Path(function.__code__.co_filename).stem}.{digest(function.__qualname__)[:6]}"
        self._version = f"{self._kernel}.{fingerprint(function)}"
        variant = digest([function.__module__, options, signature, _toolchain()])
        self._path = Path(self._format.locator.get_cache_path(), f"{self._version}.{variant}.kernel")
        self._lock = self._path.with_suffix(".lock")
        self.failure_path = self._path.with_suffix(".failure")
        """Where the background process leaves its error."""

    def exists(self) -> bool:
        return os.path.exists(self._path)

    def load(self) -> CompileResult | None:
        try:
            content = self._path.read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum != self._checksum(payload):
                return None
            cpu_target.target_context.refresh()
            return self._format.rebuild(cpu_target.target_context, pickle.loads(payload))
        except Exception:
            return None

    def save(self, result: CompileResult) -> None:
        draft = self._path.with_suffix(f".{uuid.uuid4().hex}.tmp")
        with suppress(Exception):
            if self._format.check_cachable(result):
                payload = dumps(self._format.reduce(result))
                draft.write_bytes(self._checksum(payload) + payload)
                os.replace(draft, self._path)
                self._remove_other_versions()
        _remove(draft)

    def note_wanted(self) -> float:
        """The seconds since a process first did so. The end of a claim clears the note."""
        try:
            os.close(os.open(self._lock, os.O_CREAT | os.O_WRONLY, 0o666))
            return time.time() - self._lock.stat().st_mtime
        except OSError:
            return 0.0

    @contextmanager
    def claimed(self, patience: float) -> Iterator[bool]:
        """False if another process is still compiling it after `patience` seconds.

        This only spares work, so without locks everybody gets the claim.
        """
        with ExitStack() as stack:
            is_ours, deadline = True, time.monotonic() + patience
            with suppress(OSError):
                file = stack.enter_context(self._lock.open("ab"))
                while not (is_ours := _try_lock(file.fileno())) and time.monotonic() < deadline:
                    check_stop()
                    time.sleep(_POLL_SECONDS)
            yield is_ours
        if is_ours:
            _remove(self._lock)

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(self._path.name.encode() + payload).digest()

    def _remove_other_versions(self) -> None:
        for path in self._path.parent.glob(f"{glob.escape(self._kernel)}.*"):
            if not path.name.startswith(self._version):
                _remove(path)


def find_entry(function: FunctionType, options: dict[str, Any], signature: tuple[Any, ...]) -> Entry | None:
    """`None` if the function has no file, or no folder for its cache is writable."""
    try:
        return Entry(function, options, signature)
    except (RuntimeError, OSError):
        return None


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _try_lock(descriptor: int) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@cache
def _toolchain() -> str:
    versions = (sys.version, numba.__version__, llvmlite.__version__, sys.modules["numpy"].__version__)
    flags = [getattr(config, name, None) for name in _FLAGS]
    return digest([FORMAT_VERSION, versions, flags, cpu_target.target_context.codegen().magic_tuple()])
