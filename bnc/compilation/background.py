"""A second process, which compiles into the cache the kernels that this one is still interpreting.

It finishes its list even if this process ends first, so that the next run finds them.
"""

import importlib
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from queue import Empty, SimpleQueue
from types import FunctionType
from typing import IO, Any

_IDLE_SECONDS = 5
_NICENESS = 10

_process: subprocess.Popen[bytes] | None = None
_lock = threading.Lock()


def can_import(function: FunctionType) -> bool:
    """Scripts and single files are out: importing one again could repeat a user's whole experiment."""
    module = sys.modules.get(function.__module__)
    is_in_package = function.__module__ != "__main__" and getattr(module, "__package__", None)
    return bool(is_in_package and sys.executable) and function.__qualname__.isidentifier()


def request(function: FunctionType, signature: tuple[Any, ...], failure_path: Path) -> None:
    """A request that gets lost does no harm: the kernel is compiled here once that pays."""
    global _process
    with _lock:
        if _process is not None and (status := _process.poll()):
            _errors().seek(0)
            last_words = _errors().read().decode(errors="replace").strip().rpartition("\n")[2]
            warnings.warn(f"the background compiler ended with status {status}. {last_words}", stacklevel=1)
        try:
            if _process is None or _process.poll() is not None:
                _process = _start()
            assert _process.stdin is not None
            wanted = function.__module__, function.__name__, pickle.dumps(signature), failure_path
            _process.stdin.write(pickle.dumps(wanted))
        except BrokenPipeError:  # it has just ended
            pass
        except (OSError, pickle.PicklingError, AttributeError) as error:
            warnings.warn(f"kernels cannot be compiled in the background: {error}", stacklevel=1)


def take_failure(path: Path) -> str | None:
    """The error that a request left there, perhaps after the process that made it had ended."""
    with suppress(OSError):
        failure = path.read_text(errors="replace")
        path.unlink()
        return failure
    return None


@cache
def _errors() -> IO[bytes]:
    """Not our own stderr, whose reader would have to wait for the second process."""
    return tempfile.TemporaryFile()


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"import os; hasattr(os, 'nice') and os.nice({_NICENESS}); {_SERVE}"],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=_errors(),
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


_SERVE = f"from {__name__} import serve; serve()"


def serve() -> None:
    requests: SimpleQueue[tuple[str, str, bytes, Path] | None] = SimpleQueue()

    def listen() -> None:  # at all times, lest a full pipe hold up the solver
        with suppress(EOFError, pickle.UnpicklingError):  # the solver has ended
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        requests.put(None)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(Empty):
        while wanted := requests.get(timeout=_IDLE_SECONDS):
            module, name, signature, failure_path = wanted
            try:
                getattr(importlib.import_module(module), name).fill_cache(pickle.loads(signature))
            except Exception as error:
                failure_path.write_text(f"{type(error).__name__}: {error}", errors="replace")
    os._exit(0)
