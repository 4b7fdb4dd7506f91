"""`python -m experiments.benchmark.networks DIR`: add generated networks to the authors' GraphML files."""

import argparse
from pathlib import Path

import networkx as nx
import numpy as np

from cpds.io import load

PERTURBED = "case_Texas", "case3375wp", "case9241pegase", "case_Western", "case13659pegase"
_MOVED_LINES, _REDRAWN_BUSES = 0.03, 0.1


def perturbed(path: Path, rng: np.random.Generator) -> nx.Graph:
    """Some lines move an end to one of its neighbours, and some buses swap their zero injection."""
    grid = load(path).instance
    graph, flags = nx.empty_graph(grid.num_buses), grid.zero_injection.copy()
    for tail, head in zip(grid.tails.tolist(), grid.indices.tolist(), strict=True):
        if tail < head:
            end = int(rng.choice(grid.neighbours(head))) if rng.random() < _MOVED_LINES else head
            graph.add_edge(tail, head if end == tail else end)
    redrawn = np.flatnonzero(rng.random(grid.num_buses) < _REDRAWN_BUSES)
    flags[redrawn] = flags[rng.permutation(redrawn)]
    nx.set_node_attributes(graph, dict(enumerate(flags.astype(int).tolist())), "zero_injection")
    return graph


def petersen(size: int, step: int) -> nx.Graph:
    graph = nx.cycle_graph(size)
    graph.add_edges_from(
        edge for v in range(size) for edge in ((v, size + v), (size + v, size + (v + step) % size))
    )
    return graph


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder, rng = parser.parse_args().folder, np.random.default_rng(2026)
    graphs = {f"{name}-perturbed": perturbed(folder / f"{name}.graphml", rng) for name in PERTURBED}
    graphs |= {f"lattice{a}x{b}": nx.grid_2d_graph(a, b) for a, b in ((7, 7), (12, 13))}
    for name, graph in (graphs | {"petersen12-2": petersen(12, 2)}).items():
        nx.write_graphml(nx.convert_node_labels_to_integers(graph), folder / f"{name}.graphml")


if __name__ == "__main__":
    main()
