"""A formulation of the user's, with its mistakes named."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bnc.arrays import Floats
from bnc.registration import with_method
from bnc.settings.loading import load_function
from cpds.config import Config
from cpds.errors import InputError
from cpds.instance import Instance
from cpds.models.formulation import Formulation
from cpds.monitoring import Placement


def load_formulation(target: str) -> Any:
    return load_function(target, "formulation", ["instance", "config"], {})


def own_formulation(instance: Instance, config: Config) -> Formulation:
    who = f"formulation {config.model}"
    if not isinstance(made := load_formulation(config.model)(instance, config), Formulation):
        raise InputError(f"{who} returned a {type(made).__name__}, not a cpds.models.Formulation")
    if made.model.maximize or made.model.offset or made.model.num_columns < made.layout.num_columns:
        raise InputError(f"{who} must minimise, without an offset, and begin with the columns of its layout")
    has_propagations = (made.layout.y >= 0).any() or not instance.zero_injection.any()
    if (config.efps.enabled or config.entry.enabled) and not (made.has_layout and has_propagations):
        raise InputError(f"{who} has no propagation columns, so it cannot take EFPS or entry cuts")
    try:
        lazy = {name: with_method(own, "enforce", name) for name, own in made.lazy.items()}
    except TypeError as error:
        raise InputError(f"{who}: {error}") from None
    return replace(made, lazy=lazy, encode=partial(_encoded, made, who))


def _encoded(made: Formulation, who: str, placement: Placement) -> Floats:
    x, grid = np.asarray(made.encode(placement)), made.layout.instance
    if x.shape != (made.model.num_columns,) or x.dtype.kind not in "biuf":
        raise InputError(f"{who}: encode must return {made.model.num_columns} numbers, one for each column")
    back = made.layout.decode(x := x.astype(np.float64))
    masks = [np.asarray(getattr(back, name, None)) for name in ("pmu", "channel")]
    if [(mask.shape, mask.dtype) for mask in masks] != [
        ((grid.num_buses,), bool),
        (grid.indices.shape, bool),
    ]:
        raise InputError(
            f"{who}: decode must return a Placement, with a truth value for each bus and each arc"
        )
    return x
