"""Small dense graphs, with and without the search over closed sets, for docs/closed-sets.md."""

import time
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean
from typing import Any

import networkx as nx
import numpy as np

import cpds
from bnc.arrays import Ints
from bnc.jit import kernel, set_mode
from cpds.closed_sets.masks import Masks, left_dark, size_of
from experiments.manual import DOCS, Cells, with_table

SEEDS, TREE_SECONDS = range(3), 1.0
GRAPHS: dict[str, Callable[..., nx.Graph]] = {
    "cubic": partial(nx.random_regular_graph, 3),
    "4-regular": partial(nx.random_regular_graph, 4),
    "small world, degree 4": partial(nx.connected_watts_strogatz_graph, k=4, p=0.3),
    "small world, degree 10": partial(nx.connected_watts_strogatz_graph, k=10, p=0.3),
    "random, p = 0.15": partial(nx.gnp_random_graph, p=0.15),
    "random, p = 0.35": partial(nx.gnp_random_graph, p=0.35),
}
PMUS: list[dict[str, Any]] = [{"k": 1}, {"k": 2}, {"types": "1=10,2=11,3=12,4=13"}, {"types": "0=3,2=5,3=6"}]


@kernel
def plain_wavefront(near: Ints, dark: int) -> int:
    """The zero forcing number, by the algorithm as published: closed sets in the order of their cost."""
    cost_of, found = {dark: 0}, [dark]
    for budget in range(1, len(near) + 1):
        for state in found:
            for bus in range(len(near)):
                around = near[bus] & state
                if around and cost_of[state] + size_of(around) - (around != 1 << bus) == budget:
                    left = left_dark(near, -1, state, around, 0)
                    if not left:
                        return budget
                    if left not in cost_of:
                        cost_of[left] = budget
                        found.append(left)
    return 0


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    started = time.process_time()
    return function(*arguments, **options), 1000 * (time.process_time() - started)


def grid_of(family: str, buses: int, seed: int, share: float = 1) -> cpds.Instance:
    lines = list(GRAPHS[family](buses, seed=seed).edges)
    return cpds.Instance.from_edges(buses, lines, np.random.default_rng(seed).random(buses) < share)


def zero_forcing() -> Cells:
    sizes = 20, 30, 40, 50
    cells: Cells = [["graphs", *(f"{buses} buses" for buses in sizes)]]
    for family in GRAPHS:
        cells.append([family])
        for buses in sizes:
            times = []
            for grid in (grid_of(family, buses, seed).with_k(0) for seed in SEEDS):
                (result, ours), masks = timed(cpds.solve, grid, 0), Masks.of(grid)
                number, theirs = timed(plain_wavefront, masks.near, masks.dark)
                if (result.status, result.objective) != ("optimal", number):
                    raise SystemExit(f"{family}, {buses} buses: {result} against {number}")
                times.append((ours, theirs))
            cells[-1].append(" / ".join(f"{geometric_mean(own):.1f}" for own in zip(*times, strict=True)))
    return cells


def channels() -> Cells:
    cells: Cells = [["graphs", "mean, ms", "longest, ms", "tree: mean, ms", "tree: proved"]]
    for family in GRAPHS:
        cases = [(grid_of(family, 24, 0, share), own) for share in (1, 0.7, 0.4) for own in PMUS]
        ours = [timed(cpds.solve, grid, **own) for grid, own in cases]
        tree = [
            timed(cpds.solve, grid, **own, closed_sets=False, time_limit=TREE_SECONDS) for grid, own in cases
        ]
        for (result, _), (other, _) in zip(ours, tree, strict=True):
            if not other.lower_bound <= result.objective <= other.objective:
                raise SystemExit(f"{family}: {result} contradicts {other}")
        means = [f"{geometric_mean(ms for _, ms in own):.0f}" for own in (ours, tree)]
        proved = f"{sum(other.status == 'optimal' for other, _ in tree)} of {len(tree)}"
        cells.append([family, means[0], f"{max(ms for _, ms in ours):.0f}", means[1], proved])
    return cells


if __name__ == "__main__":
    set_mode("compiled")
    plain_wavefront(np.array([1]), 1)
    for settings in {"k": 0}, *PMUS:  # load the kernels
        for is_on in True, False:
            cpds.solve(grid_of("4-regular", 18, 0), **settings, closed_sets=is_on, time_limit=TREE_SECONDS)
    page = (DOCS / "closed-sets.md").read_text("utf-8")
    for table in zero_forcing, channels:
        page = with_table(page, table.__name__, table())
    (DOCS / "closed-sets.md").write_text(page, "utf-8")
