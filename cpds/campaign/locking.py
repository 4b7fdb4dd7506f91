"""One campaign at a time in a folder, also on file systems without locks."""

import os
import platform
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from cpds.errors import InputError

BEAT_SECONDS = 10
STALE_SECONDS = 120


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    has_locks, now = _probe(folder)
    with _lock(folder) if has_locks else _heartbeat(folder / "campaign.running", now):
        yield


def _probe(folder: Path) -> tuple[bool, float]:
    """Whether files can be locked there, and the time by the file system's clock.

    filelock cannot tell: by its version, it takes a refusal for another holder, raises, or leaves a marker.
    """
    with tempfile.TemporaryFile(dir=folder) as file:
        now = os.fstat(file.fileno()).st_mtime
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                return False, now
        return True, now


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    """The system takes the lock back when its process dies, however it dies."""
    lock = FileLock(folder / "campaign.lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"another campaign is running in {folder}") from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def _heartbeat(marker: Path, now: float) -> Iterator[None]:
    """A file that names its process and is touched for as long as that lives."""
    if _is_abandoned(marker, now):
        marker.unlink(missing_ok=True)
    try:
        with marker.open("x") as file:
            file.write(f"{os.getpid()} {platform.node()}")
    except FileExistsError:
        raise InputError(
            f"another campaign is running in {marker.parent}. "
            f"If it has died, wait {STALE_SECONDS} seconds or delete {marker}."
        ) from None
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(BEAT_SECONDS):
            with suppress(OSError):
                os.utime(marker)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        marker.unlink(missing_ok=True)


def _is_abandoned(marker: Path, now: float) -> bool:
    try:
        process, _, host = marker.read_text(errors="replace").partition(" ")
        is_dead = host == platform.node() and process.isdecimal() and not psutil.pid_exists(int(process))
        return is_dead or now - marker.stat().st_mtime > STALE_SECONDS
    except FileNotFoundError:
        return False
