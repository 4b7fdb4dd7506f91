"""All that the tables need to know about a bus, as one integer."""

import numpy as np

from bnc.arrays import Ints
from cpds.costs import price_positions
from cpds.instance import Instance

ZERO_INJECTION, MONITORED, INSTALLED, FORBIDDEN, UNLIMITED = 1, 2, 4, 8, 16
CHANNEL = 32
"""A role is the sum of its flags plus this times its capacity. An unlimited bus has as its capacity the
fewest channels, at least 1, that cost as much as all."""
MAX_CHANNELS = 62
"""A bus with a higher capacity is in no table."""
ABSENT = MONITORED | FORBIDDEN
"""The role of a terminal that a piece does not have: it needs nothing and offers nothing."""


def roles_of(instance: Instance) -> Ints:
    """One for each bus, then `ABSENT` for the bus -1."""
    monitored = instance.monitored | instance.installed
    dark = np.bincount(instance.tails[~monitored[instance.indices]], minlength=instance.num_buses)
    capacity = np.where(instance.forbidden, 0, instance.capacity)
    enough = np.ones_like(dark)
    if instance.costs:
        buses, _ = price_positions(instance.degree)
        is_cheaper = instance.prices < instance.prices[instance.first_price + dark][buses]
        enough = np.maximum(np.bincount(buses[is_cheaper], minlength=len(dark)), 1)
    roles = (
        ZERO_INJECTION * instance.zero_injection
        + MONITORED * monitored
        + INSTALLED * instance.installed
        + FORBIDDEN * instance.forbidden
        + np.where((capacity >= dark) & (capacity > 0), UNLIMITED + CHANNEL * enough, CHANNEL * capacity)
    )
    return np.append(roles, ABSENT)


def price_table(instance: Instance, roles: Ints) -> Ints:
    """Per role, its PMU's price for each number of channels. The last column stands for any more."""
    if instance.costs is None:
        return np.ones((len(roles), 1), np.int64)
    most = np.minimum(roles[:-1] // CHANNEL, instance.degree)
    used = np.minimum(np.arange(min(most.max(initial=0), MAX_CHANNELS) + 1), most[:, np.newaxis])
    return np.pad(instance.prices[instance.first_price[:, np.newaxis] + used], ((0, 1), (0, 0)))
