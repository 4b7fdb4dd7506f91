"""All that the tables need to know about a bus, as one integer."""

import numpy as np

from bnc.arrays import Ints
from cpds.instance import Instance

ZERO_INJECTION, MONITORED, INSTALLED, FORBIDDEN, UNLIMITED = 1, 2, 4, 8, 16
CHANNEL = 32
"""A role is the sum of its flags plus this times its capacity. An unlimited bus has capacity 1."""
ABSENT = MONITORED | FORBIDDEN
"""The role of a terminal that a piece does not have: it needs nothing and offers nothing."""


def roles_of(instance: Instance) -> Ints:
    """One for each bus, then `ABSENT` for the bus -1."""
    monitored = instance.monitored | instance.installed
    dark = np.bincount(instance.tails[~monitored[instance.indices]], minlength=instance.num_buses)
    capacity = np.where(instance.forbidden, 0, instance.capacity)
    roles = (
        ZERO_INJECTION * instance.zero_injection
        + MONITORED * monitored
        + INSTALLED * instance.installed
        + FORBIDDEN * instance.forbidden
        + np.where((capacity >= dark) & (capacity > 0), UNLIMITED + CHANNEL, CHANNEL * capacity)
    )
    return np.append(roles, ABSENT)
