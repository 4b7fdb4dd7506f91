"""Bending a line around the buses that it would seem to pass through."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from bnc.arrays import Bools, Floats, Ints

ROOM = 0.8
"""The distance from a line to the centre of an unrelated bus, in markers, that looks clear."""
_BENDS = np.outer(np.arange(1, 13) / 4, (1, -1)).ravel()  # in markers, the gentlest first
_MAX_BEND = 0.45  # of the line's length
_SAMPLES = np.linspace(0, 1, 64)[1:-1]


def along(start: Floats, end: Floats, bends: Floats, steps: ArrayLike) -> Floats:
    """Points on parabolas whose middles lie `bends` to the left of their chords: shape (lines, steps, 2)."""
    chord = end - start
    left = chord[:, ::-1] * (-1, 1) / np.maximum(np.hypot(*chord.T), 1e-9)[:, None]
    share = np.atleast_2d(steps)[..., None]
    return (
        start[:, None] + share * chord[:, None] + 4 * share * (1 - share) * (bends[:, None] * left)[:, None]
    )


def detours(points: Floats, obstacles: Bools, lines: Ints, diameter: float) -> Floats:
    """For each line the gentlest bend that keeps it clear, or else the one that leaves most room."""
    buses = np.append(np.flatnonzero(obstacles), -1)  # a search that finds too few answers with one more
    tree = KDTree(points[obstacles])

    def room(chosen: Ints, bend: float) -> Floats:
        ends = lines[chosen]
        course = along(points[ends[:, 0]], points[ends[:, 1]], np.full(len(ends), bend), _SAMPLES)
        distance, nearest = tree.query(course, 3, distance_upper_bound=ROOM * diameter)
        distance[(buses[nearest][..., None] == ends[:, None, None]).any(axis=-1)] = np.inf
        return distance.min(axis=(1, 2))

    bends, best = np.zeros(len(lines)), room(np.arange(len(lines)), 0)
    length = np.hypot(*(points[lines[:, 0]] - points[lines[:, 1]]).T)
    for bend in _BENDS * diameter:
        crowded = np.flatnonzero(np.isfinite(best) & (abs(bend) <= _MAX_BEND * length))
        if len(crowded):
            found = room(crowded, bend)
            is_better = found > best[crowded] + 0.03 * diameter
            bends[crowded[is_better]], best[crowded[is_better]] = bend, found[is_better]
    return bends
