"""Which columns the monitoring rules tie together."""

import numpy as np

from bnc import Rows
from cpds.layout import Layout


def monitoring_groups(layout: Layout) -> Rows:
    """One row for each group of buses that propagation can connect, naming every column that monitors one.

    Whether a group is monitored depends on its row's columns alone.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    grid = layout.instance
    count = grid.num_buses
    # Vertex count + u stands for the rule at u, and is joined to the buses of N[u] that need monitoring.
    rules, buses = np.concatenate([layout.s, grid.tails]), np.concatenate([layout.s, grid.indices])
    joined = grid.zero_injection[rules] & ~grid.monitored[buses]
    ends = (count + rules[joined], buses[joined])
    matrix = csr_array((np.ones(len(ends[0])), ends), shape=(2 * count, 2 * count))
    _, component = connected_components(matrix, directed=False)
    columns = np.concatenate([layout.s, layout.watch, layout.y])
    targets = np.concatenate([layout.s, grid.indices, grid.indices])
    used = (columns >= 0) & ~grid.monitored[targets]
    groups, row = np.unique(component[targets[used]], return_inverse=True)
    return Rows.from_entries(len(groups), row, columns[used])
