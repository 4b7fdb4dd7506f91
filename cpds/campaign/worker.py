"""The process that executes jobs, one after another, until its supervisor goes away."""

import faulthandler
import os
import signal
import sys
import threading
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any

from bnc.jit import set_mode
from cpds.campaign.channel import messages, send
from cpds.campaign.execute import Executor
from cpds.campaign.watch import Watch


def main() -> None:
    # Solvers may print or read: give them other streams than the two that carry our messages.
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(sys.stderr.fileno(), 1)
    send(outbox, ("pid", os.getpid()))
    faulthandler.enable()
    set_mode("compiled")  # runs are timed
    # A batch system signals every process of a job. That is the campaign's end, not this run's result.
    for stop in signal.SIGINT, signal.SIGTERM:
        signal.signal(stop, lambda *_: None)

    executor = Executor(Watch(lambda seconds: send(outbox, ("deadline", seconds))), Path(sys.argv[1]))
    jobs: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(inbox, jobs), daemon=True).start()
    while True:
        record = executor.execute(jobs.get())
        send(outbox, ("record", (record, executor.is_spent)))


def _listen(inbox: IO[bytes], jobs: SimpleQueue[Any]) -> None:
    try:
        for job in messages(inbox):
            jobs.put(job)
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
