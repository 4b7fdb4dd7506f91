"""The software and the machine behind a run."""

import hashlib
import os
import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import psutil

import bnc
import cpds
from cpds.campaign.job import MEGABYTE

_PACKAGES = ("cpds", "numpy", "scipy", "numba", "highspy", "gurobipy", "pyscipopt")
_NOT_SOLVING = {"campaign", "cli", "report"}


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version(), "source": source_digest()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found


@cache
def source_digest() -> str:
    """Tells apart two states of the solver's code that carry the same version number."""
    content = hashlib.sha256()
    for package in (bnc, cpds):
        root = Path(package.__path__[0])
        for path in sorted(root.rglob("*.py")):
            if path.relative_to(root).parts[0] not in _NOT_SOLVING:
                content.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return content.hexdigest()[:10]


@cache
def machine() -> dict[str, Any]:
    return {
        "host": platform.node(),
        "system": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
        "cores": os.cpu_count(),
        "memory_mb": psutil.virtual_memory().total // MEGABYTE,
    }


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def resident_mb() -> float:
    return psutil.Process().memory_info().rss / MEGABYTE


def reset_peak() -> bool:
    """Start a new measurement of this process's peak memory. Only Linux can."""
    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return False
    return True


def peak_mb() -> float:
    """The peak since `reset_peak` succeeded."""
    _, found, rest = Path("/proc/self/status").read_text().partition("VmHWM:")
    return int(rest.split()[0]) / 1024 if found else resident_mb()
