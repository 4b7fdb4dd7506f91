"""A known placement: reading it, and carrying it into the parts of the reduced instance."""

import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from cpds.errors import InputError
from cpds.heuristics.local_search import completed, improve, step_length
from cpds.heuristics.moves import BASE_WEIGHT
from cpds.instance import Instance
from cpds.io.labels import BusIndex, indexed
from cpds.io.placements import read_claim
from cpds.monitoring import Placement, faults
from cpds.result import Result
from cpds.solving.batches import Batch

_STEPS_PER_BUS, _MAX_STEPS = 100, 1_000_000  # the latter is about half a second
_PULL = 0.2  # how much cheaper the local search finds a site that the start uses


def read_start(instance: Instance, start: Any) -> Placement:
    """From a mapping of PMUs to watched buses, a result, or a file that `cpds verify` reads."""
    is_stored = isinstance(start, Mapping) and "format_version" in start
    if is_stored or isinstance(start, Result | str | os.PathLike):
        index, labels = BusIndex(instance.labels), instance.labels
        start = {
            bus: [labels[v] for v in instance.neighbours(index[bus]).tolist()] if to is None else to
            for bus, to in read_claim(start).watched(index).items()
        }
    placement = indexed(instance, start)
    if broken := faults(instance, placement):
        raise InputError(f"the start placement is not valid: {'; '.join(broken)}")
    return placement


def carry_into(batches: Sequence[Batch], whole: Instance, known: Placement, worth: int) -> None:
    """Give each batch what `known` does on its buses, completed and improved. They add up to about `worth`.

    Reductions move PMUs and bring in gadgets, so the placement cannot simply be copied.
    """
    position = {label: bus for bus, label in enumerate(whole.labels)}
    for batch in batches:
        carried: Placement | None = known
        if batch.instance is not whole:
            others = sum(other.objective for other in batches if other is not batch)
            enough = max(batch.bound, worth - others) if batch is batches[-1] else batch.bound
            carried = _carried(batch.instance, whole, position, known, int(enough))
        if carried is not None and carried.cost(batch.instance) < batch.objective:
            batch.placement = carried


def _carried(
    part: Instance, whole: Instance, position: Mapping[Hashable, int], known: Placement, enough: int
) -> Placement | None:
    origin = np.array([position.get(label, -1) for label in part.labels])
    pmus = (origin >= 0) & known.pmu[origin] & ~part.forbidden
    used = whole.tails[known.channel] * whole.num_buses + whole.indices[known.channel]
    tails, heads = origin[part.tails], origin[part.indices]
    channels = (tails >= 0) & (heads >= 0) & np.isin(tails * whole.num_buses + heads, used)
    first = completed(part, pmus.astype(np.float64), channels.astype(np.float64))
    if first is None or first.cost(part) <= enough:
        return first
    steps = min(_STEPS_PER_BUS * part.num_buses, _MAX_STEPS // step_length(part))
    return improve(part, first, -_PULL * BASE_WEIGHT * pmus, steps, enough, np.random.default_rng(0))[0]
