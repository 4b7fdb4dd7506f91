"""BRI-IP and JOV-IP: compact models with a time step for each bus, and big-M rows with M = |V|.

The step of bus `v` is column `layout.num_columns + v`.
"""

from functools import partial

import numpy as np

import bnc
from bnc import Rows
from bnc.arrays import Floats, owners, pointers
from cpds.config.schema import Config
from cpds.instance import Instance
from cpds.layout import Layout
from cpds.models.families import (
    basic_rows,
    binary_formulation,
    capacity_rows,
    covering,
    optional_rows,
    outp,
    own_separators,
    pairs,
    row_counts,
)
from cpds.models.formulation import Formulation
from cpds.monitoring import Placement, calculate
from cpds.precedence import imposed


def bri(instance: Instance, config: Config) -> Formulation:
    layout = Layout.of(instance, idle_channels=True)
    rows = basic_rows(layout) | {"order": _in_order(layout, instance.num_buses + 1)}
    return _with_steps(layout, rows | optional_rows(layout, config.formulation), first_step=0)


def jov(instance: Instance, config: Config) -> Formulation:
    layout = Layout.of(instance, idle_channels=True)
    big = instance.num_buses
    rows = {
        "dominated": _dominated_first(layout, big),
        "outgoing": outp(layout, strengthened=False),
        "incoming": _one_incoming(layout),
        "direction": _one_direction(layout),
        "order": _in_order(layout, big),
        "covering": _reached(layout, big),
    } | capacity_rows(layout)
    return _with_steps(layout, rows | optional_rows(layout, config.formulation), first_step=1)


def _in_order(layout: Layout, big: int) -> Rows:
    """A propagation's target comes at least one step after each bus that it needs."""
    propagations, before, after = imposed(layout)
    columns = np.column_stack([propagations, layout.num_columns + before, layout.num_columns + after])
    indptr = pointers(np.full(len(columns), 3))
    return Rows.from_csr(indptr, columns.ravel(), np.tile([big, 1, -1], len(columns)), upper=big - 1)


def _dominated_first(layout: Layout, big: int) -> Rows:
    """A bus that holds a PMU, or is watched by one, has step 1."""
    arcs = layout.watch >= 0
    reasons = np.concatenate([layout.s, layout.watch[arcs]])
    buses = np.concatenate([layout.s, layout.instance.indices[arcs]])
    return pairs(reasons, layout.num_columns + buses, (big - 1, 1), upper=big)


def _one_incoming(layout: Layout) -> Rows:
    """InP for every bus. Those without a zero-injection neighbour get empty rows, which the paper counts."""
    arcs = layout.y >= 0
    return Rows.from_entries(len(layout.s), layout.instance.indices[arcs], layout.y[arcs], upper=1)


def _one_direction(layout: Layout) -> Rows:
    """No line carries a propagation both ways."""
    back = layout.y[layout.instance.reverse]
    both = (layout.y >= 0) & (back >= 0)
    return pairs(layout.y[both], back[both], (1, 1), upper=1)


def _reached(layout: Layout, big: int) -> Rows:
    """The covering rows in big-M form: a bus can have a step, which is at least 1, only for a reason."""
    reasons = covering(layout)
    steps = layout.num_columns + np.flatnonzero(~layout.instance.monitored)
    return Rows.from_entries(
        len(steps),
        np.concatenate([owners(reasons.indptr), np.arange(len(steps))]),
        np.concatenate([reasons.indices, steps]),
        np.concatenate([-big * reasons.data, np.ones(len(steps))]),
        upper=0,
    )


def _with_steps(layout: Layout, rows: dict[str, Rows], first_step: int) -> Formulation:
    binary, count = binary_formulation(layout, {}, {}).model, layout.instance.num_buses
    model = bnc.Model(
        np.append(binary.objective, np.zeros(count)),
        Rows.stack(list(rows.values())),
        lower=np.append(binary.lower, np.full(count, first_step)),
        upper=np.append(binary.upper, np.full(count, count)),
        priority=np.append(binary.priority, np.full(count, -1)),
    )
    encode = partial(_encode, layout, first_step)
    return Formulation(layout, model, {}, encode, row_counts(rows), own_separators(layout, rows))


def _encode(layout: Layout, first_step: int, placement: Placement) -> Floats:
    x = layout.encode(placement)
    targets = layout.instance.indices[calculate(layout.instance, layout.decode(x)).propagations]
    steps = np.full(layout.instance.num_buses, first_step)
    steps[targets] += np.arange(1, len(targets) + 1)
    return np.append(x, steps)
