"""The quick test for buses that no placement monitors."""

import numpy as np

from bnc.arrays import Ints
from cpds.instance import Instance
from cpds.monitoring import Placement, calculate


def unmonitorable(instance: Instance) -> Ints:
    """The buses left unmonitored even if every allowed PMU that has a channel watches all its neighbours.

    If there are any, the instance is infeasible. The converse fails where forbidden buses compete for too
    few channels, which only a search can tell.
    """
    allowed = ~instance.forbidden
    if allowed.all():
        return np.empty(0, np.int64)
    everything = Placement(allowed, (allowed & (instance.capacity != 0))[instance.tails])
    return np.flatnonzero(~calculate(instance, everything).monitored)
