"""The symmetric travelling salesman problem on bnc, with subtour cuts."""

from itertools import combinations

import networkx as nx
import numpy as np

import bnc


class Subtours:
    """Every proper subset of the cities is left by at least two edges of the tour."""

    def __init__(self, edges: list[tuple[int, int]]) -> None:
        self.edges = edges

    def enforce(self, point: bnc.Point) -> bnc.Rows | None:
        """At integer points this is needed for correctness: each cycle but a full tour is cut off."""
        cycles = list(nx.connected_components(self.support(point.x)))
        return self.cuts(cycles) if len(cycles) > 1 else None

    def separate(self, point: bnc.Point) -> bnc.Rows | None:
        """At fractional points it only helps the bound. The engine drops a cut that is not violated."""
        return self.enforce(point) or self.cuts([set(nx.stoer_wagner(self.support(point.x))[1][0])])

    def support(self, x: np.ndarray) -> nx.Graph:
        graph = nx.Graph()
        graph.add_weighted_edges_from((*self.edges[j], x[j]) for j in np.flatnonzero(x > 1e-6))
        return graph

    def cuts(self, subsets: list[set[int]]) -> bnc.Rows:
        leaving = ([j for j, (u, v) in enumerate(self.edges) if (u in s) != (v in s)] for s in subsets)
        return bnc.Rows.from_terms(leaving, lower=2)


def shortest_tour(distance: np.ndarray, log: bool = False) -> tuple[list[int], bnc.Result]:
    cities = range(len(distance))
    edges = list(combinations(cities, 2))  # one binary column for each
    touching = ([j for j, edge in enumerate(edges) if city in edge] for city in cities)
    model = bnc.Model([distance[edge] for edge in edges], bnc.Rows.from_terms(touching, lower=2, upper=2))

    solver = bnc.Solver(model, bnc.Parameters(time_limit=60))
    subtours = Subtours(edges)
    solver.add_lazy(subtours, name="subtours")
    solver.add_separator(subtours, bnc.Schedule(node_rounds=5), name="min-cut")
    if log:
        solver.add_observer(bnc.Log())
    result = solver.solve()
    return ([] if result.x is None else list(nx.dfs_preorder_nodes(subtours.support(result.x), 0))), result


if __name__ == "__main__":
    places = np.random.default_rng(0).uniform(0, 1000, (60, 2))
    tour, result = shortest_tour(np.round(np.linalg.norm(places[:, None] - places, axis=2)), log=True)
    print(result.status, result.objective, tour)
    print(result.stats.table())
