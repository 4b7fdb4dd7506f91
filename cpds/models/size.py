"""The size of what grows faster than the grid, known before it is built."""

import numpy as np

from cpds.config.schema import Config
from cpds.errors import InputError
from cpds.instance import Instance

_BYTES_PER_ENTRY = 100
_SECONDS_PER_ENTRY = 4e-7


def precedence_entries(instance: Instance, config: Config) -> int:
    """An upper bound on the entries of the precedence digraph, and of the rows made from it.

    A zero-injection bus of degree d imposes d² precedences. All else in a model is linear in the grid.
    """
    base, count = config.model.partition("-")[0], instance.num_buses
    usable = instance.zero_injection[instance.tails] & ~instance.monitored[instance.indices]
    leaving = np.bincount(instance.tails[usable], minlength=count).astype(np.float64)
    precedences = float(leaving @ instance.degree)
    per_precedence = {"fps": 1, "efps": 1, "bri": 3, "jov": 3}.get(base, 0) + config.efps.enabled
    entries = precedences * (per_precedence + 2 * config.formulation.init)
    if base == "fps" and config.formulation.init:
        # A precedence (t, v) pairs with at most one propagation into t from each neighbour of t.
        entering = np.bincount(instance.indices[usable], minlength=count)
        around = entering + np.bincount(instance.tails, entering[instance.indices], count)
        entries += leaving @ around - entering[instance.indices[usable]].sum()
    return int(entries)


def seconds_to_build(instance: Instance, config: Config) -> float:
    return _SECONDS_PER_ENTRY * precedence_entries(instance, config)


def check_size(instance: Instance, config: Config) -> None:
    entries, limit = precedence_entries(instance, config), config.max_model_size
    if limit is not None and entries > limit:
        hub = int((instance.degree * instance.zero_injection).argmax())
        raise InputError(
            f"the model {config.model} is too large here: its precedences have up to {entries:,} entries "
            f"(about {entries * _BYTES_PER_ENTRY / 1e9:.1f} GB), and max_model_size is {limit:,}. "
            f"They grow with the square of a zero-injection bus's degree, and bus {instance.labels[hub]} has "
            f"{instance.degree[hub]:,} neighbours. The model strong needs none, unless efps or init is on"
        )
