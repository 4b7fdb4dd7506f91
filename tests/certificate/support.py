"""Archives as dictionaries of text, and the checker's grid under brute force."""

import io
import shutil
import subprocess
import zipfile

import pytest

import cpds
from cpds.certificate.network import checker_network
from cpds.instance import Instance
from cpds_checker import Refused, check
from cpds_checker.grid import Grid
from tests.oracle import brute_force

VIPRCHK = shutil.which("viprchk")
needs_viprchk = pytest.mark.skipif(VIPRCHK is None, reason="the reference checker viprchk is not on the PATH")

SEARCH_ONLY = {"reductions": False}
BRANCHING = SEARCH_ONLY | {
    "face": False,
    "modular": False,
    "entry": False,
    "search.branching": "most-fractional",
}


def viprchk_accepts(text, folder):
    (folder / "proof.vipr").write_text(text)
    run = subprocess.run([VIPRCHK, folder / "proof.vipr"], capture_output=True, text=True, timeout=60)
    return run.returncode == 0 and "Successfully" in run.stdout


def certify(instance, folder, **settings):
    """The result, and the members of its certificate."""
    result = cpds.solve(
        instance, None, certificate=folder / "proof.zip", config={"node_limit": 500} | settings
    )
    with zipfile.ZipFile(folder / "proof.zip") as archive:
        return result, {name: archive.read(name).decode() for name in archive.namelist()}


def packed(members, folder, method=zipfile.ZIP_STORED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    (folder / "changed.zip").write_bytes(buffer.getvalue())
    return folder / "changed.zip"


def refusal(members, instance, folder):
    """The checker's message, or None if it accepts."""
    try:
        check(packed(members, folder), checker_network(instance))
    except Refused as refused:
        return str(refused)
    return None


def searches(members):
    return [name for name in members if name.endswith(".vipr")]


def grid_of(instance):
    return Grid(checker_network(instance))


def optimum_of(grid):
    """With the offset; infinite if there is no placement."""
    buses = list(grid.near)
    instance = Instance.from_edges(
        len(buses),
        [(buses.index(u), buses.index(v)) for u in buses for v in grid.near[u]],
        [v in grid.zero_injection for v in buses],
        capacity=[min(grid.capacity[v], len(buses)) for v in buses],
        monitored=[v not in grid.dark for v in buses],
        installed=[v in grid.installed for v in buses],
        forbidden=[v in grid.forbidden for v in buses],
    )
    optimum = brute_force(instance)
    return grid.offset + (float("inf") if optimum is None else optimum)
