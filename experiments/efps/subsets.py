"""The root bound of the default model, with `w` columns or with a column for each subset of neighbours.

A subset becomes a site: a bus that needs no monitoring, whose PMU watches the subset and the bus that it
stands for. The entry cuts of that grid are those in subset variables, so one separator serves both models.
"""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from bnc import Rows
from cpds.campaign import Answer
from cpds.config import Config
from cpds.instance import Instance
from cpds.layout import Layout
from cpds.models import Formulation, build, families
from cpds.models.last_bus import last_bus_rows
from cpds.reductions import simplify
from cpds.separation.entry_lazy import LazyEntryCuts
from cpds.solving.setup import make_solver


def with_subsets(grid: Instance, config: Config) -> Formulation:
    """The rows of `strong`. Subsets use all channels, as no row is hurt by one more."""
    plain, count = Layout.of(grid), grid.num_buses
    chooses = plain.limited & ~grid.forbidden & (grid.capacity > 0)
    sites = [
        (bus, *subset)
        for bus in np.flatnonzero(chooses).tolist()
        for subset in combinations(
            [v for v in grid.neighbours(bus) if not grid.monitored[v]], grid.capacity[bus]
        )
    ]
    lines = [(count + number, bus) for number, site in enumerate(sites) for bus in site]
    extended = Instance.from_edges(
        count + len(sites),
        [*zip(grid.tails, grid.indices, strict=True), *lines],
        np.pad(grid.zero_injection, (0, len(sites))),
        capacity=np.pad(grid.capacity, (0, len(sites)), constant_values=count),
        monitored=np.pad(grid.monitored, (0, len(sites)), constant_values=True),
        installed=np.pad(grid.installed & ~chooses, (0, len(sites))),
        forbidden=np.pad(grid.forbidden | chooses, (0, len(sites))),
    )
    layout = Layout.of(extended)
    buses, row = np.unique(np.array([site[0] for site in sites], np.int64), return_inverse=True)
    # Taken from the plain grid, as sites would push some buses over its limit on degrees.
    last_bus = last_bus_rows(plain) if config.formulation.last_bus else Rows.empty()
    rows = {
        "covering": families.covering(layout),
        "outp": families.outp(layout),
        "last_bus": replace(last_bus, indices=last_bus.indices + layout.num_columns - plain.num_columns),
        "one_subset": Rows.from_entries(
            len(buses), row, layout.s[count:], lower=grid.installed[buses], upper=1
        ),
    }
    return families.binary_formulation(layout, rows, {"entry-lazy": LazyEntryCuts(layout)})


def root(instance: Instance, config: Config, subsets: bool) -> Answer:
    """A campaign's solver. It adds up the roots of the reduced parts, and looks for no placement."""
    simplified = simplify(instance, config)
    stats = {"lp_bound": float(simplified.offset), "root_bound": float(simplified.offset), "variables": 0}
    for part in simplified.parts:
        formulation = (with_subsets if subsets else build)(part, config)
        result = make_solver(formulation, config).solve()
        stats["lp_bound"] += result.lp_bound
        stats["root_bound"] += result.root_bound
        stats["variables"] += formulation.model.num_columns
    return Answer("node_limit", None, math.ceil(stats["root_bound"] - 1e-4), stats=stats)
