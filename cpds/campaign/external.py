"""Other solvers in a campaign, and the check that every answer goes through."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, get_args

import numpy as np

from cpds.errors import InputError
from cpds.instance import Instance
from cpds.io import indexed, labelled
from cpds.monitoring import Placement, faults
from cpds.reductions import unmonitorable
from cpds.result import Status


@dataclass(frozen=True)
class Answer:
    """What the function named by `solver` returns for `(instance, config, **options)`."""

    status: Status
    placement: Placement | None
    lower_bound: int | None
    """In `instance.unit`s, as a model's objective is."""
    stats: dict[str, Any] = field(default_factory=dict)
    """Reports use the keys of `Result.stats`, where present."""

    def outcome(self, instance: Instance) -> dict[str, Any]:
        found = {} if self.placement is None else labelled(instance, self.placement)
        return {
            "status": self.status,
            "objective": None if self.placement is None else instance.amount(self.placement.cost(instance)),
            "lower_bound": instance.amount(self.lower_bound)
            if instance.costs and self.lower_bound
            else self.lower_bound,
            "placement": {str(bus): [str(v) for v in watched] for bus, watched in found.items()},
            "stats": self.stats,
        }


def objections(instance: Instance, outcome: dict[str, Any], is_variant: bool = False) -> list[str]:
    """Why an outcome cannot be true of `instance`, whose capacities are all set."""
    status, objective, bound = outcome["status"], outcome["objective"], outcome["lower_bound"]
    if status not in get_args(Status):
        return [f"unknown status {status!r}"]
    if status == "infeasible":
        return (
            []
            if is_variant or len(unmonitorable(instance))
            else ["called infeasible, but a placement exists"]
        )
    if objective is None:
        return ["called optimal without a placement"] if status == "optimal" else []
    try:
        placement = indexed(instance, outcome["placement"])
    except InputError as error:
        return [str(error)]
    found = faults(instance, placement)
    if instance.amount(placement.cost(instance)) != objective:
        found.append(f"objective {objective} for a placement of {placement.worth(instance)}")
    if bound is not None and bound > objective:
        found.append(f"lower bound {bound} above the objective {objective}")
    elif status == "optimal" and bound != objective:
        found.append(f"called optimal with lower bound {bound} and objective {objective}")
    return found


def shuffled(instance: Instance, seed: int) -> Instance:
    """The same grid, with the same labels, in another bus order."""
    order = np.random.default_rng(seed).permutation(instance.num_buses)
    position = np.argsort(order)
    moved = Instance.from_edges(
        instance.num_buses,
        np.column_stack([position[instance.tails], position[instance.indices]]),
        instance.zero_injection[order],
        capacity=instance.capacity[order],
        monitored=instance.monitored[order],
        installed=instance.installed[order],
        forbidden=instance.forbidden[order],
        labels=[instance.labels[bus] for bus in order.tolist()],
    )
    return replace(moved, costs=instance.costs_of(order, moved.degree))
