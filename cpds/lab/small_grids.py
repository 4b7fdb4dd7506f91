"""Seeded small grids, and ways to make one simpler."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cpds.instance import Instance
from cpds.io.labels import labels_of

_FLAGS = ("monitored", "installed", "forbidden", "zero_injection")


def random_grid(rng: np.random.Generator, max_buses: int, is_plain: bool) -> Instance:
    count = int(rng.integers(max(2, max_buses - 3), max_buses + 1))
    tree = [(bus, rng.integers(bus)) for bus in range(1, count)]
    lines = np.concatenate([tree, rng.integers(count, size=(rng.integers(count), 2))])
    zero_injection = rng.random(count) < rng.choice([0.4, 0.7, 1.0])
    site, special = rng.random(count), 0.0 if is_plain else 0.15
    grid = Instance.from_edges(
        count,
        lines,
        zero_injection,
        capacity=np.where(rng.random(count) < 2 * special, rng.integers(3, size=count), -1),
        monitored=rng.random(count) < special,
        installed=site < special / 2,
        forbidden=site > 1 - special,
        labels=range(1, count + 1),
    )
    return grid.with_k([0, 1, 2, None][rng.integers(4)])


def simpler(grid: Instance) -> Iterator[Instance]:
    """With a bus dropped or merged into a neighbour, a line dropped, or one property less."""
    lines, everything = _lines(grid), np.arange(grid.num_buses)
    for bus in everything if grid.num_buses > 1 else ():
        yield _rebuilt(grid, everything != bus, lines)
    for kept, merged in (*lines, *lines[:, ::-1]):
        yield _rebuilt(grid, everything != merged, np.where(lines == merged, kept, lines))
    for line in range(len(lines)):
        yield _rebuilt(grid, everything >= 0, np.delete(lines, line, axis=0))
    for name in (*_FLAGS, "capacity"):
        for bus in np.flatnonzero(getattr(grid, name)):
            values = getattr(grid, name).copy()
            values[bus] = int(values[bus]) - 1
            yield replace(grid, **{name: values})


def _rebuilt(grid: Instance, kept: np.ndarray, lines: np.ndarray) -> Instance:
    count, number = int(kept.sum()), np.cumsum(kept) - 1
    per_bus = {name: getattr(grid, name)[kept] for name in (*_FLAGS, "capacity")}
    return Instance.from_edges(
        count, number[lines[kept[lines].all(axis=1)]], labels=range(1, count + 1), **per_bus
    )


def _lines(grid: Instance) -> np.ndarray:
    return np.column_stack([grid.tails, grid.indices])[grid.tails < grid.indices]


def described(grid: Instance, **more: list[Any]) -> list[str]:
    """One line for each kind of fact that it has."""
    labels = grid.labels
    facts: dict[str, list[Any]] = {
        "lines": [f"{labels[u]}-{labels[v]}" for u, v in _lines(grid).tolist()],
        "channels": [f"{bus}={count}" for bus, count in zip(labels, grid.capacity, strict=True)],
        **{flag.replace("_", " "): labels_of(grid, getattr(grid, flag)) for flag in _FLAGS},
    }
    return [
        f"  {name}: {('; ' if name == 'PMUs' else ', ').join(map(str, items))}"
        for name, items in (facts | more).items()
        if items
    ]
