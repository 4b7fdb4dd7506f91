"""Count the 2-cycles and the independent rings of networks. Those are cycles of lines that can propagate."""

import sys

import networkx as nx

from cpds.io import load
from cpds.layout import Layout
from cpds.models.families import two_cycles

if __name__ == "__main__":
    print("network,two_cycles,rings,zero_injection_buses,of_those_on_rings")
    for name in sys.argv[1:]:
        grid = load(name).instance.with_k(None)
        can_propagate = grid.zero_injection[grid.tails]
        graph = nx.Graph(zip(grid.tails[can_propagate], grid.indices[can_propagate], strict=True))
        rings = nx.cycle_basis(graph)
        on_rings = grid.zero_injection[list(set().union(*rings))].sum()
        print(
            name, len(two_cycles(Layout.of(grid))), len(rings), grid.zero_injection.sum(), on_rings, sep=","
        )
