"""The arithmetic of comparing solvers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import stats

from bnc.arrays import Bools, Floats, Ints

_LEVEL = 0.96
"""Of the t intervals. With skewed effects and time-outs that covers about 95 %; see docs/reports.md."""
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
    """The ends of a 95 % interval; NaN where the data cannot give one."""
    error: float = field(default=np.nan, compare=False)
    """The standard error; for a ratio, that of its logarithm."""
    freedom: float = field(default=np.nan, compare=False)
    p: float = field(default=np.nan, compare=False)
    """Of the test for no difference that goes with the interval: below 0.05 where that excludes none."""


def paired_ratio(values: Floats, baseline: Floats, groups: Ints, shift: float) -> Estimate:
    """Of two shifted geometric means. The members of a group need not be independent."""

    def log_ratio(means: Floats) -> Floats:
        ours, theirs = np.log(np.maximum(np.exp(means) - shift, RESOLUTION))
        return ours - theirs

    logs = _jackknife(np.log(np.array([values, baseline]) + shift), groups, log_ratio)
    with np.errstate(over="ignore"):
        value, low, high = np.exp([logs.value, logs.low, logs.high]).tolist()
    return replace(logs, value=value, low=low, high=high)


def paired_difference(values: Floats, baseline: Floats, groups: Ints) -> Estimate:
    """The mean difference, over the pairs that have both values."""
    difference = values - baseline
    present = ~np.isnan(difference)
    if not present.any():
        return Estimate(np.nan, np.nan, np.nan)
    return _jackknife(difference[None, present], groups[present], lambda means: means[0])


def _jackknife(rows: Floats, groups: Ints, statistic: Callable[[Floats], Floats]) -> Estimate:
    """A t interval for a function of the rows' means, from leaving out one group at a time.

    Few groups can agree by chance, so the error is at least that from leaving out one run at a time.
    """
    value = float(statistic(rows.mean(axis=1)))
    groups = np.unique(groups, return_inverse=True)[1]
    sizes = np.bincount(groups)
    if len(sizes) < 2:
        return Estimate(value, np.nan, np.nan)

    def standard_error(units: Ints) -> float:
        sums, counts = np.array([np.bincount(units, row) for row in rows]), np.bincount(units)
        without = statistic((sums.sum(axis=1, keepdims=True) - sums) / (len(units) - counts))
        return float(np.sqrt((1 - 1 / len(counts)) * ((without - value) ** 2).sum()))

    error = max(standard_error(groups), standard_error(np.arange(len(groups))))
    if error < 1e-12:  # all runs agree, as when all reach the limit, which says nothing about the next
        return Estimate(value, np.nan, np.nan)
    freedom = max(1.0, sizes.sum() ** 2 / (sizes**2).sum() - 1)  # large groups weigh more, so count as fewer
    margin = float(stats.t.ppf((1 + _LEVEL) / 2, freedom)) * error
    p = min(1.0, 2 * float(stats.t.sf(abs(value) / error, freedom)) * 0.05 / (1 - _LEVEL))
    return Estimate(value, value - margin, value + margin, error, freedom, p)


def signed_rank_p(values: Floats, baseline: Floats, groups: Ints, shift: float) -> float:
    """Wilcoxon's test, with one observation for each group: its mean logarithmic ratio."""
    sums = np.bincount(groups, np.log((values + shift) / (baseline + shift)))
    differences = (sums / np.maximum(np.bincount(groups), 1))[np.abs(sums) > 1e-12]
    return float(stats.wilcoxon(differences).pvalue) if len(differences) else np.nan


def mcnemar_p(solved: Bools, baseline: Bools, groups: Ints) -> float:
    """McNemar's exact test, with one observation for each group: who solves more of its runs."""
    lead = np.bincount(groups, 1.0 * solved - baseline)
    return (
        float(stats.binomtest(int((lead > 0).sum()), int((lead != 0).sum())).pvalue) if lead.any() else np.nan
    )


def holm(ps: Iterable[float]) -> list[float]:
    """Holm's correction for several tests. One without a p-value counts, and stays without."""
    given = np.array(list(ps), np.float64)
    order, adjusted = np.argsort(given), np.empty(len(given))
    adjusted[order] = np.minimum(np.maximum.accumulate(given[order] * np.arange(len(given), 0, -1)), 1)
    return adjusted.tolist()


def growth_needed(ratio: Estimate, least_ratio: float, tests: int) -> float:
    """By what factor the groups must grow for an 80 % chance to show the ratio seen, or `least_ratio`."""
    effect, factors = max(abs(np.log(ratio.value)), np.log(least_ratio)), np.geomspace(1, 1e6, 400)
    freedom = (ratio.freedom + 1) * factors - 1
    quantiles = stats.t.ppf(1 - (1 - _LEVEL) / 2 / tests, freedom) + stats.t.ppf(0.8, freedom)
    return float(
        factors[np.argmax(np.append((quantiles * ratio.error / np.sqrt(factors) <= effect)[:-1], True))]
    )
