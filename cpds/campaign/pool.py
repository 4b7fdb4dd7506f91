"""Worker processes under supervision: whatever happens to one ends its current run only."""

import math
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

import psutil

from cpds.campaign.channel import messages, send
from cpds.campaign.job import MEGABYTE, Job
from cpds.campaign.record import Record, failure
from cpds.campaign.watch import SETUP_SECONDS

POLL_SECONDS = 0.05
EXIT_SECONDS = 5
"""Python closes its pipes some time before the process ends."""
LOG_BYTES = 4000
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}


class PoolClosed(Exception):
    """The campaign was stopped, so the run has no result."""


class Worker:
    """A plain subprocess: multiprocessing would re-run the user's script and cannot start inside Dask."""

    def __init__(self) -> None:
        self.is_usable, self._is_killed = True, False
        self._scratch = tempfile.TemporaryDirectory(prefix="cpds-", ignore_cleanup_errors=True)
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115 (lives as long as the process)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "cpds.campaign.worker", self._scratch.name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # Ctrl-C is for the supervisor: a solver that caught it would store a truncated run.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._pid = self._process.pid  # until the worker tells its own: a Windows venv starts a launcher
        self._inbox: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def run(self, job: Job) -> Record:
        self._log.truncate(0)
        threading.Thread(target=self._send, args=(job,), daemon=True).start()
        started, cap, peak = time.monotonic(), job.limits.memory_limit or math.inf, 0.0
        deadline = started + SETUP_SECONDS
        while True:
            try:
                kind, content = self._inbox.get(timeout=POLL_SECONDS)
            except Empty:
                kind, content = "silence", None
            now, peak = time.monotonic(), max(peak, self._resident_mb())
            if kind == "pid":
                self._pid = content
            elif kind == "deadline":
                deadline = math.inf if content is None else now + content
            elif kind == "record":
                record, is_spent = content
                self.is_usable = not is_spent
                peak = record["run"].setdefault("memory_mb", peak)
                if peak <= cap:
                    return record
            if peak > cap:
                status, message = "out_of_memory", f"used more than the memory limit of {cap:g} MB"
            elif now > deadline + 2 or (kind == "exit" and "Timeout (" in self._output()):
                status, message = "hung", "did not stop at the time limit"
            elif kind == "exit":
                status, message = "crashed", f"the worker process {self._fate()}"
            else:
                continue
            self.kill()
            return failure(job, status, message, now - started, memory_mb=peak, log=self._output())

    def kill(self) -> None:
        """Also ends the programs that a solver has started."""
        self.is_usable = False
        if not self._is_killed:
            self._is_killed = True
            if sys.platform != "win32":
                with suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        self._log.close()
        self._scratch.cleanup()
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.close()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def _send(self, job: Job) -> None:
        assert self._process.stdin is not None
        with suppress(OSError, ValueError):  # the worker is gone, which `_listen` reports
            send(self._process.stdin, job)

    def _listen(self) -> None:
        assert self._process.stdout is not None
        try:
            with self._process.stdout as pipe:
                for message in messages(pipe):
                    self._inbox.put(message)
        finally:
            self._inbox.put(("exit", None))

    def _resident_mb(self) -> float:
        try:
            return psutil.Process(self._pid).memory_info().rss / MEGABYTE
        except psutil.Error:
            return 0.0

    def _output(self) -> str:
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - LOG_BYTES))
        return self._log.read().decode(errors="replace")

    def _fate(self) -> str:
        try:
            code = self._process.wait(EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            return "closed its pipe"
        return (
            f"died of signal {-code} ({signal.strsignal(-code)})"
            if code < 0
            else f"exited with status {code}"
        )


class Pool:
    """As many workers as there are threads in `run` at once. They are kept between runs."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._closed = False

    def run(self, job: Job) -> Record:
        worker = self._take()
        try:
            record = worker.run(job)
        except BaseException:
            worker.kill()
            raise
        finally:
            self._give_back(worker)
        if self._closed and record["status"] == "crashed":
            raise PoolClosed
        return record

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
            while self._idle:
                self._idle.pop().close()

    def _take(self) -> Worker:
        with self._lock:
            if self._closed:
                raise PoolClosed
            while self._idle and not self._idle[-1].is_alive:
                self._idle.pop().close()
            worker = self._idle.pop() if self._idle else Worker()
            self._busy.add(worker)
            return worker

    def _give_back(self, worker: Worker) -> None:
        with self._lock:
            self._busy.remove(worker)
            if worker.is_usable:
                self._idle.append(worker)
            else:
                worker.close()
