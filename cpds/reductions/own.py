"""Reduction rules of the user's, with their mistakes named."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from bnc.settings.loading import load_function
from bnc.settings.plugins import UserPlugin
from cpds.errors import InputError
from cpds.instance import Instance
from cpds.monitoring import Placement, faults


@dataclass(frozen=True, eq=False)
class Reduction:
    """What a rule of your own returns where it applies."""

    instance: Instance
    """Its optimum is `offset` less than that of the instance given, and it is feasible if that one is."""
    offset: int = 0
    """In `instance.unit`s: without costs, in PMUs."""
    lift: Callable[[Placement], Placement] = lambda placement: placement
    """From a valid placement of it to one of the instance given that costs at most `offset` more."""


def first_reduction(instance: Instance, rules: Sequence[UserPlugin]) -> tuple[str, Reduction] | None:
    """With the name of its rule. Its `lift` checks what it returns."""
    for rule in rules if instance.num_buses else ():
        found = load_function(rule.target, "reduction rule", ["instance"], rule.options)(instance)
        if found is None:
            continue
        who = f"reduction rule {rule.title}"
        if not (isinstance(found, Reduction) and isinstance(found.instance, Instance)):
            raise InputError(f"{who} must return None, or a cpds.reductions.Reduction of an Instance")
        if not isinstance(found.offset, Integral) or (found.instance.capacity < 0).any():
            raise InputError(f"{who} must give a whole offset, and an instance with all its capacities set")
        return rule.title, replace(found, lift=partial(_lifted, who, instance, found))
    return None


def _lifted(who: str, before: Instance, reduction: Reduction, placement: Placement) -> Placement:
    lifted: Any = reduction.lift(placement)
    shapes = [np.shape(getattr(lifted, name, 0)) for name in ("pmu", "channel")]
    if not isinstance(lifted, Placement) or shapes != [(before.num_buses,), before.indices.shape]:
        raise InputError(f"{who}: lift must return a Placement of the instance that the rule was given")
    lifted = Placement(np.asarray(lifted.pmu, np.bool_), np.asarray(lifted.channel, np.bool_))
    if not faults(reduction.instance, placement) and (broken := faults(before, lifted)):
        raise InputError(f"{who} lifted a valid placement to one that is not: {'; '.join(broken)}")
    if lifted.cost(before) > placement.cost(reduction.instance) + reduction.offset:
        raise InputError(f"{who} lifted a placement to one that costs more than its offset allows")
    return lifted
