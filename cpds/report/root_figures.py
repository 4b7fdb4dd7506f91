"""The figures of a root study. Call them inside `matplotlib.rc_context(style.RC)`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bnc.arrays import Floats, Ints
from cpds.report.figures import TIE, k_positions, k_ticks, winner_map
from cpds.report.gaps import NO_GAP, RootGaps
from cpds.report.statistics import RESOLUTION, mean
from cpds.report.style import Chart, line_style, plain_log_ticks, with_legend

_LINEAR_ROUNDS = 40
_POINTS = 400
"""Of a curve over time, however many rounds there are."""


def charts(gaps: RootGaps) -> list[Chart]:
    """Those that would show something."""
    study = gaps.study
    if np.isnan(gaps.counted(gaps.closed)).all():
        return []
    rows = np.flatnonzero(gaps.has_roots).tolist()
    is_traced = all(run.details.get("trace") or not run.cuts for row in study.runs for run in row)
    found = [closed_by_round(gaps, rows)] if is_traced else []
    found.append(closed_by_time(gaps, rows))
    if len({case.k for case in study.cases}) > 1:
        found.append(closed_by_k(gaps, rows))
    if len(rows) > 1:
        note = "The highest root bound, whatever its time. Bounds that round up to the optimum tie."
        found.append(winner_map(study, winners(gaps), np.ones(len(study.cases)), note))
    return found


def winners(gaps: RootGaps) -> Ints:
    """Per case, the configuration with the highest root bound, or `TIE`."""
    merit = np.nan_to_num(gaps.study.by_case(gaps.merit), nan=-np.inf)
    highest = merit >= merit.max(axis=0) - NO_GAP
    return np.where(highest.sum(axis=0) == 1, highest.argmax(axis=0), TIE)


def closed_by_round(gaps: RootGaps, rows: Sequence[int]) -> Chart:
    courses = [gaps.course(row) for row in rows]
    rounds = np.arange(max(1, *(course.round.max() for course in courses)) + 1)
    axes = _curves(gaps, rows, rounds, [_totals(course.round, course.size, rounds) for course in courses])
    if len(rounds) > _LINEAR_ROUNDS:
        axes.set_xscale("symlog", linthresh=10)
        ticks = [tick for tick in (0, 2, 4, 6, 8, 10, 20, 50, 100, 200, 500, 1000) if tick <= rounds[-1]]
        axes.set_xticks(ticks, [str(tick) for tick in ticks])
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Round of cuts", xlim=(0, rounds[-1]))
    note = "Means over the runs. Round 0 is the first LP, and a run that has ended keeps its last bound."
    return Chart("closed-by-round", "Gap closed by round", note, axes.figure.figure)


def closed_by_time(gaps: RootGaps, rows: Sequence[int]) -> Chart:
    courses = [gaps.course(row) for row in rows]
    moments = np.maximum(np.concatenate([course.seconds[1:] for course in courses]), RESOLUTION)
    times = np.geomspace(moments.min() / 1.2, moments.max() * 1.5, _POINTS)
    axes = _curves(gaps, rows, times, [_totals(course.seconds, course.size, times) for course in courses])
    axes.set(xscale="log", xlabel="Time (s)", xlim=(times[0], times[-1]))
    plain_log_ticks(axes.xaxis)
    note = "Means over the runs, each from its own start. Building the model counts."
    return Chart("closed-by-time", "Gap closed by time", note, axes.figure.figure)


def closed_by_k(gaps: RootGaps, rows: Sequence[int]) -> Chart:
    study, closed = gaps.study, gaps.counted(gaps.closed)
    positions = k_positions(study)[study.case_of]
    ks = np.unique(positions)
    axes = _curves(gaps, rows, ks, [[mean(closed[row, positions == k]) for k in ks] for row in rows])
    axes.set_xticks(*k_ticks(study, np.ones(len(study.cases), bool), most=14))
    axes.set_xlabel("k")
    return Chart("closed-by-k", "Gap closed by k", "Means over the networks and seeds.", axes.figure.figure)


def _totals(when: Floats, sizes: Floats, until: Floats) -> Floats:
    return np.cumsum(np.bincount(np.searchsorted(until, when), sizes, len(until)))


def _curves(
    gaps: RootGaps, rows: Sequence[int], x: Floats | Ints, curves: Sequence[Sequence[float] | Floats]
) -> Axes:
    styles = [line_style(row) for row in rows]
    axes = with_legend(3.2, [gaps.study.configs[row] for row in rows], styles).subplots()
    for place, (curve, style) in enumerate(zip(curves, styles, strict=True)):
        marks = (0.1 * place / len(rows), 0.1) if len(x) > _LINEAR_ROUNDS else 1
        axes.plot(x, curve, markevery=marks, **style)
    axes.set(ylabel="Root gap closed (%)", ylim=(-2, 102))
    return axes
