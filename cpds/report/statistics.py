"""The arithmetic of comparing solvers."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bnc.arrays import Bools, Floats, Ints

RESAMPLES = 4000
RESOLUTION = 1e-3
"""Seconds. Shorter times count as this, so that a ratio of two of them means nothing."""


def mean(values: Floats) -> float:
    """Of the values that exist; NaN if none does."""
    present = values[~np.isnan(values)]
    return float(present.mean()) if len(present) else np.nan


def row_means(rows: Iterable[Floats]) -> list[float]:
    return [mean(row) for row in rows]


def shifted_geometric_mean(values: Floats, shift: float) -> float:
    return float(np.exp(mean(np.log(values + shift))) - shift)


def performance_ratios(time: Floats, solved: Bools) -> Floats:
    """Dolan and Moré's ratios to the fastest solve in each column; infinite where unsolved."""
    time = np.maximum(time, RESOLUTION)
    fastest = np.where(solved, time, np.inf).min(axis=0)
    return np.where(solved, time / fastest, np.inf)


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float
    """The ends of a 95 % percentile bootstrap interval; NaN if there is a single group."""


def paired_ratio(values: Floats, baseline: Floats, groups: Ints, shift: float) -> Estimate:
    """Of two shifted geometric means. Whole groups are resampled, as their members are not independent."""
    ours, theirs = (
        np.maximum(np.exp(_resampled_means(np.log(side + shift), groups)) - shift, RESOLUTION)
        for side in (values, baseline)
    )
    return _estimate(ours / theirs, groups)


def paired_difference(values: Floats, baseline: Floats, groups: Ints) -> Estimate:
    """The mean difference, over the pairs that have both values."""
    difference = values - baseline
    present = ~np.isnan(difference)
    if not present.any():
        return Estimate(np.nan, np.nan, np.nan)
    return _estimate(_resampled_means(difference[present], groups[present]), groups[present])


def _resampled_means(values: Floats, groups: Ints) -> Floats:
    """The sample's own mean, then those of the resamples. Equal groups draw equal resamples."""
    groups = np.unique(groups, return_inverse=True)[1]
    sums, sizes = np.bincount(groups, values), np.bincount(groups)
    draws = np.random.default_rng(0).multinomial(len(sizes), np.full(len(sizes), 1 / len(sizes)), RESAMPLES)
    weights = np.vstack([np.ones(len(sizes)), draws])
    return weights @ sums / (weights @ sizes)


def _estimate(samples: Floats, groups: Ints) -> Estimate:
    low, high = np.percentile(samples[1:], [2.5, 97.5]) if len(set(groups)) > 1 else (np.nan, np.nan)
    return Estimate(float(samples[0]), float(low), float(high))
