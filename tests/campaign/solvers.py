"""Solvers that the campaign tests name in their files."""

import os
import signal
import time
from pathlib import Path

import numpy as np

from cpds.campaign import Answer
from cpds.monitoring import Placement


def everywhere(instance, config, trouble=None, diary=None, gate=None, held_seed=None):
    """A PMU on every bus. It leaves the worker's warm-up, on a grid of its own, undisturbed."""
    pmu = np.ones(instance.num_buses, bool)
    if instance.num_buses == 14:
        if diary:
            with open(diary, "a") as file:
                print(config.seed, os.getpid(), os.getppid(), file=file)
        while config.seed == held_seed and not Path(gate).exists():
            time.sleep(0.02)
        if trouble == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        elif trouble == "hang":
            sum(range(10**15))  # never lets go of the GIL
        elif trouble == "memory":
            hoard = np.ones(100 * 2**20)
            time.sleep(len(hoard))
        elif trouble == "raise":
            raise ZeroDivisionError("on purpose")
        elif trouble == "exit":
            raise SystemExit(3)
        elif trouble == "lie":
            pmu[:] = False
        elif trouble == "chatter":
            os.write(1, b"not a message\n")
    stats = {"first_bus": str(instance.labels[0]), "threads": os.environ["OMP_NUM_THREADS"]}
    return Answer("node_limit", Placement(pmu, np.zeros(len(instance.indices), bool)), 0, stats)


def _slow_to_compile():
    return 1


def compiles_late(instance, config):
    """Meets a cold kernel only on the real instance."""
    import numba

    global _slow_to_compile
    cold = instance.num_buses == 14 and not hasattr(_slow_to_compile, "py_func")
    if cold:
        _slow_to_compile = numba.njit(_slow_to_compile)
    _slow_to_compile()
    answer = everywhere(instance, config)
    answer.stats["cold"] = cold
    return answer
