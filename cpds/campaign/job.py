"""One run, described so completely that any machine can execute it."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

import bnc
from cpds.campaign.identity import identifying
from cpds.campaign.source import Source
from cpds.config import make_config, to_dict
from cpds.instance import Instance

MEGABYTE = 2**20


def digest(description: Any) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class Network:
    name: str
    instance: Instance
    record: dict[str, Any]
    """How it was read."""

    @property
    def buses(self) -> int | None:
        return self.instance.num_buses

    @property
    def has_costs(self) -> bool:
        return bool(self.instance.costs)

    @cached_property
    def sha256(self) -> str:
        """Covers all that a solver sees, bus order included, and nothing of the file's name or format."""
        grid = self.instance
        arrays = (grid.indptr, grid.indices, grid.zero_injection, grid.capacity)
        states = (grid.monitored, grid.installed, grid.forbidden)
        content = hashlib.sha256(json.dumps([str(label) for label in grid.labels]).encode())
        for array in (*arrays, *states):
            content.update(np.asarray(array, "<i8").tobytes())
        if grid.costs:
            content.update(grid.costs.to_bytes())
        return content.hexdigest()


@dataclass(frozen=True, eq=False)
class Program:
    """An integer program that takes a network's place."""

    name: str
    problem: bnc.Model | Source
    """Or the function that makes its solver."""
    sha256: str
    record: dict[str, Any]

    buses, has_costs = None, False


@dataclass(frozen=True, eq=False)
class Setup:
    """A configuration of a campaign: what solves, with which parameters."""

    name: str
    settings: dict[str, Any]
    """Every parameter, defaults included."""
    solver: Source | None = None
    """`None` is `cpds.solve`."""
    options: dict[str, Any] = field(default_factory=dict)
    """Keyword arguments of `solver`."""
    plugins: tuple[tuple[str, Source], ...] = ()
    """The role and the file of the user's plug-ins in `settings`, in their order, and then formulation."""
    label: str = ""
    """What reports show in place of the name."""
    certify: bool = False

    def describe(self) -> dict[str, Any]:
        files: dict[str, Any] = {"separators": []}
        for role, source in self.plugins:
            files.setdefault(f"{role}s", []).append(source.describe())
        method = {"solver": self.solver and self.solver.describe(), "options": self.options} | files
        return method | {"certify": True} if self.certify else method


def default_setup(name: str, **settings: Any) -> Setup:
    return Setup(name, to_dict(make_config(settings)))


@dataclass(frozen=True)
class Limits:
    """What ends a run from outside."""

    memory_limit: float | None = None
    """Megabytes of resident memory."""
    grace: float = 60.0
    """Seconds past the time limit after which a run counts as hung."""


@dataclass(frozen=True, eq=False)
class Job:
    network: Network | Program
    k: int | None
    setup: Setup
    seed: int = 0
    shuffle: bool = False
    limits: Limits = Limits()
    repeat: int = 0
    """Tells apart runs of one campaign that differ in names only."""

    @property
    def settings(self) -> dict[str, Any]:
        return self.setup.settings | {"seed": self.seed}

    @cached_property
    def key(self) -> str:
        """Changes with everything that bears on the answer, and with no name."""
        method = [identifying(self.settings), self.setup.describe()]
        return digest([self.network.sha256, self.k, *method, self.shuffle, self.repeat])[:24]

    @property
    def names(self) -> dict[str, str]:
        """What `campaign.json` lists of it."""
        setup = self.setup
        return {"key": self.key, "network": self.network.name, "config": setup.name, "label": setup.label}
