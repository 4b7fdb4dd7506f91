"""`cpds.solve` with its time limit in CPU seconds. POSIX only."""

import signal
from dataclasses import replace

import cpds
from cpds.config import Config, to_dict


def solve(instance: cpds.Instance, config: Config) -> cpds.Result:
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGPROF, _interrupt)
    signal.setitimer(signal.ITIMER_PROF, config.time_limit or 0, 0.05)
    try:
        result = cpds.solve(instance, None, config=to_dict(config), time_limit=None)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGINT, previous)
    return replace(result, status="time_limit") if result.status == "interrupted" else result


def _interrupt(*_: object) -> None:
    """Press Ctrl-C, but only while the search is listening for it."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        signal.raise_signal(signal.SIGINT)
