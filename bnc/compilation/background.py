"""A second process, which compiles into the cache the kernels that this one is still interpreting.

It finishes its list even if this process ends first, so that the next run finds them.
"""

import importlib
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from queue import Empty, SimpleQueue
from types import FunctionType
from typing import Any

_IDLE_SECONDS = 5
_NICENESS = 10

_process: subprocess.Popen[bytes] | None = None
_lock = threading.Lock()


def can_import(function: FunctionType) -> bool:
    """Scripts and single files are out: importing one again could repeat a user's whole experiment."""
    module = sys.modules.get(function.__module__)
    is_in_package = function.__module__ != "__main__" and getattr(module, "__package__", None)
    return bool(is_in_package and sys.executable) and function.__qualname__.isidentifier()


def request(function: FunctionType, signature: tuple[Any, ...]) -> None:
    """A request that gets lost does no harm: the kernel is compiled here once that pays."""
    global _process
    with _lock, suppress(OSError, pickle.PicklingError, AttributeError):
        if _process is None or _process.poll() is not None:
            _process = _start()
        assert _process.stdin is not None
        _process.stdin.write(pickle.dumps((function.__module__, function.__name__, pickle.dumps(signature))))


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"import os; hasattr(os, 'nice') and os.nice({_NICENESS}); {_SERVE}"],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


_SERVE = f"from {__name__} import serve; serve()"


def serve() -> None:
    requests: SimpleQueue[tuple[str, str, bytes] | None] = SimpleQueue()

    def listen() -> None:  # at all times, lest a full pipe hold up the solver
        with suppress(Exception):
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        requests.put(None)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(Empty):
        while wanted := requests.get(timeout=_IDLE_SECONDS):
            module, name, signature = wanted
            with suppress(Exception):
                getattr(importlib.import_module(module), name).fill_cache(pickle.loads(signature))
    os._exit(0)
