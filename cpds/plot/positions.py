"""Where to draw the buses: distances on paper follow distances in the graph.

The stress of the drawing is lowered by stochastic gradient descent (Zheng, Pawar and Goodman), from a
start by pivot MDS (Brandes and Pich). A large component keeps the terms of near buses and of pivots only.
"""

import numpy as np
from scipy.sparse import csr_array, triu
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from bnc.arrays import Floats, Ints
from bnc.jit import kernel
from cpds.instance import Instance, adjacency

CLEARANCE = 0.62
"""The distance that buses keep from each other where there is room. A line has length about 1."""
_ALL_PAIRS_UP_TO = 1000
_PIVOTS = 80
_NEAR_PAIRS_PER_BUS = 150
_PASSES = 30
_CLEARED_UP_TO = 300_000  # buses times arcs

_Terms = tuple[Ints, Ints, Floats, Floats, Floats]
"""Two buses, their distance in the graph, and the weight with which each of them is moved."""


def compute_positions(instance: Instance) -> Floats:
    size, graph = instance.num_buses, adjacency(instance)
    component = connected_components(graph, directed=False)[1]
    order = np.argsort(component, kind="stable")
    graph = graph[order][:, order]
    ends = np.cumsum(np.bincount(component))
    rng = np.random.default_rng(0)
    drawings = [
        _draw(graph[start:end, start:end], rng) if end - start > 2 else np.eye(2)[: end - start] * (1, 0)
        for start, end in zip([0, *ends[:-1]], ends, strict=True)
    ]
    positions = np.empty((size, 2))
    positions[order] = np.concatenate(_pack(drawings))
    return positions


def scale_positions(coordinates: Floats) -> Floats | None:
    """In our unit, with buses that would cover each other moved apart; `None` if they are of no use."""
    if not (abs(coordinates) < 1e100).all() or len(places := np.unique(coordinates, axis=0)) < 2:
        return None
    points = (coordinates - places.min(axis=0)) * CLEARANCE / spacing_of(places)
    if len(places) < len(points):
        points += np.random.default_rng(0).normal(scale=0.01, size=points.shape)
    _spread(points)
    return points


def spacing_of(points: Floats) -> float:
    """The distance that three in four buses keep from the nearest other."""
    return float(np.percentile(KDTree(points).query(points, [2])[0], 25)) if len(points) > 1 else CLEARANCE


def _draw(graph: csr_array, rng: np.random.Generator) -> Floats:
    size = graph.shape[0]
    pivots, distances = _pivots(graph, min(size, _PIVOTS if size < 30_000 else _PIVOTS // 2))
    points = _pivot_mds(distances) + rng.normal(scale=0.1, size=(size, 2))
    terms = _all_terms(graph) if size <= _ALL_PAIRS_UP_TO else _sparse_terms(graph, pivots, distances)
    shuffle = rng.permutation(len(terms[0]))
    steps = np.geomspace(distances.max() ** 2 / (1 if size <= _ALL_PAIRS_UP_TO else 50), 0.05, _PASSES)
    shuffled: list[np.ndarray] = [column[shuffle] for column in terms]
    first, second, distance, first_weight, second_weight = shuffled
    _descend(points, first, second, distance, first_weight, second_weight, steps)
    if size * graph.nnz <= _CLEARED_UP_TO:
        _clear_lines(points, *triu(graph).nonzero())
    _spread(points)
    points -= points.mean(axis=0)
    return points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]  # the long side lies flat


def _pivots(graph: csr_array, count: int) -> tuple[Ints, Floats]:
    """Buses spread over the graph, each the farthest from those before, and the distances from them."""
    pivots, distances = np.zeros(count, np.int64), np.empty((count, graph.shape[0]))
    nearest = np.full(graph.shape[0], np.inf)
    for position in range(count):
        pivots[position] = nearest.argmax()
        distances[position] = dijkstra(graph, indices=pivots[position])
        np.minimum(nearest, distances[position], out=nearest)
    return pivots, distances


def _pivot_mds(distances: Floats) -> Floats:
    centred = distances**2
    centred -= centred.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    points = centred.T @ np.linalg.eigh(centred @ centred.T)[1][:, -2:]
    return points * distances.max() / np.ptp(points, axis=0).max()


def _all_terms(graph: csr_array) -> _Terms:
    first, second = np.triu_indices(graph.shape[0], 1)
    distance = dijkstra(graph)[first, second]
    return first, second, distance, distance**-2, distance**-2


def _sparse_terms(graph: csr_array, pivots: Ints, distances: Floats) -> _Terms:
    size = graph.shape[0]
    reached, hops = graph.astype(np.bool_), graph.copy()
    degree = np.diff(graph.indptr)
    for radius in range(2, 5):
        if degree[reached.indices].sum() > 2 * _NEAR_PAIRS_PER_BUS * size:
            break
        further = (reached @ graph.astype(np.bool_)) > reached
        reached, hops = reached + further, hops + radius * further
    near = triu(hops, 1, format="coo")
    # A pivot stands in for the buses of its region, and is not moved by those it pulls.
    region = np.bincount(distances.argmin(axis=0), minlength=len(pivots))
    pivot, bus = np.nonzero(distances > 4)
    far = distances[pivot, bus]
    return (
        np.concatenate([near.row, bus]),
        np.concatenate([near.col, pivots[pivot]]),
        np.concatenate([near.data, far]),
        np.concatenate([near.data**-2, np.minimum(region[pivot], far**2 / 4) / far**2]),
        np.concatenate([near.data**-2, np.zeros(len(far))]),
    )


@kernel
def _descend(
    points: Floats,
    first: Ints,
    second: Ints,
    distance: Floats,
    first_weight: Floats,
    second_weight: Floats,
    steps: Floats,
) -> None:
    for step in steps:
        for term in range(len(first)):
            u, v = first[term], second[term]
            dx, dy = points[u, 0] - points[v, 0], points[u, 1] - points[v, 1]
            excess = 0.5 - 0.5 * distance[term] / (np.sqrt(dx * dx + dy * dy) + 1e-9)
            move = excess * min(1.0, step * first_weight[term])
            points[u, 0] -= move * dx
            points[u, 1] -= move * dy
            move = excess * min(1.0, step * second_weight[term])
            points[v, 0] += move * dx
            points[v, 1] += move * dy


def _clear_lines(points: Floats, first: Ints, second: Ints) -> None:
    """Push buses and the lines that pass close to them apart."""
    for _ in range(40):
        chord = points[second] - points[first]
        length = np.hypot(*chord.T) + 1e-9
        forward = chord / length[:, None]
        left = forward[:, ::-1] * (-1, 1)
        share = (points @ forward.T - (points[first] * forward).sum(axis=1)) / length
        side = points @ left.T - (points[first] * left).sum(axis=1)
        bus, line = np.nonzero((abs(side) < 0.6 * CLEARANCE) & (share > 0.05) & (share < 0.95))
        side, share = side[bus, line, None], share[bus, line, None]
        push = 0.25 * (np.copysign(0.6 * CLEARANCE, side) - side) * left[line]
        for moved, weight in (bus, 1), (first[line], share - 1), (second[line], -share):
            np.add.at(points, moved, weight * push)
        _spread(points, 2)


def _spread(points: Floats, rounds: int | None = None) -> None:
    """Push each bus away from the nearest ones that would cover it."""
    for _ in range(rounds or min(200, max(10, 200_000 // len(points)))):
        gap, other = KDTree(points).query(points, [2, 3, 4], distance_upper_bound=CLEARANCE)
        bus, rank = np.nonzero(gap < 0.98 * CLEARANCE)
        if not len(bus):
            return
        push = 0.5 * (CLEARANCE / np.maximum(gap[bus, rank], 1e-9) - 1)
        np.add.at(points, bus, push[:, None] * (points[bus] - points[other[bus, rank]]))


def _pack(drawings: list[Floats]) -> list[Floats]:
    """Set the components side by side in rows, the tallest first."""
    sizes = np.array([np.ptp(points, axis=0) for points in drawings]) + 1.2
    width = max(sizes[:, 0].max(), 1.3 * np.sqrt(sizes.prod(axis=1).sum()))
    placed = list(drawings)
    x = top = row_height = 0.0
    for index in np.argsort(-sizes[:, 1], kind="stable"):
        if x + sizes[index, 0] > width:
            x, top, row_height = 0.0, top - row_height, 0.0
        corner = drawings[index][:, 0].min(), drawings[index][:, 1].max()
        placed[index] = drawings[index] - corner + (x, top)
        x, row_height = x + sizes[index, 0], max(row_height, sizes[index, 1])
    return placed
