"""Bounds against time, and PMUs against channels."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cpds.errors import InputError
from cpds.io.text import printable
from cpds.plot.figures import BLUE, GREY, INK, ORANGE, PLAIN_TEXT, Picture
from cpds.result import Result
from cpds.sweep import Sweep
from cpds.wording import with_channels


def draw_progress(result: Result) -> Figure:
    """The best placement and the lower bound over the time of a solve."""
    if result.objective is None:
        raise InputError("the result holds no placement, so it has no progress to draw")
    last = {"seconds": result.seconds, "objective": result.objective, "lower_bound": result.lower_bound}
    try:
        points = [[point[name] for name in last] for point in [*result.progress, last]]
        seconds, objective, bound = np.array(points, float).T
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "each entry of progress needs the numbers seconds, objective and lower_bound"
        ) from None
    channels = with_channels(result.k, result.network)
    title = f"{result.network.get('name', 'network')}, {channels}: {result.status.replace('_', ' ')}"
    figure, axes = _chart(title, "seconds")
    if result.pmu_types is not None:
        axes.set_ylabel("cost")
        axes.yaxis.set_major_locator(MaxNLocator())
    axes.fill_between(seconds, bound, objective, step="post", color=GREY, alpha=0.25, linewidth=0)
    style: dict[str, Any] = {"where": "post", "marker": "o", "markevery": [-1]}
    axes.step(seconds, objective, color=BLUE, label=f"best placement ({result.objective})", **style)
    axes.step(seconds, bound, color=ORANGE, label=f"lower bound ({result.lower_bound})", **style)
    # The first bounds are trivial, and would flatten all that follows.
    reach = max(3, 1.5 * (np.nanmax(objective) - (result.lower_bound or 0)), 0.05 * result.objective)
    if np.nanmin(bound, initial=result.objective) < (floor := (result.lower_bound or 0) - reach):
        axes.set_ylim(floor, np.nanmax(objective) + 0.1 * reach)
    axes.set_xlim(left=0)
    axes.legend(frameon=False)
    return figure


def draw_sweep(sweep: Sweep) -> Figure:
    """The PMUs needed for each k, with the lower bound where a gap is left."""
    figure, axes = _chart(sweep.unlimited.network["name"], "channels of a PMU, k")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    points = [(r.k, r.objective, r.lower_bound) for r in sweep.results if r.objective is not None]
    k, objective, bound = np.array(points, float).reshape(-1, 3).T
    is_open = bound < objective
    axes.plot(k, objective, "o-", color=BLUE, label="best placement" if is_open.any() else "optimum")
    if is_open.any():
        axes.vlines(k[is_open], bound[is_open], objective[is_open], color=ORANGE)
        axes.plot(k[is_open], bound[is_open], "_", color=ORANGE, markersize=10, label="lower bound")
    for x, y in zip(k, objective, strict=True) if len(k) <= 20 else ():
        axes.annotate(f"{y:.0f}", (x, y), (3, 6), textcoords="offset points", fontsize=8, color=INK)
    if (best := sweep.unlimited.objective) is not None:
        reached = f", from k* = {sweep.k_star}" if sweep.proved else ""
        axes.axhline(
            best, color=GREY, linestyle="--", zorder=1, label=f"unlimited channels ({best}{reached})"
        )
    axes.margins(0.06, 0.08)
    axes.legend(frameon=False)
    return figure


def _chart(title: str, x_label: str) -> tuple[Figure, Axes]:
    figure = Picture(figsize=(6.4, 4), layout="constrained")
    axes = figure.add_subplot(xlabel=x_label, ylabel="PMUs")
    axes.set_title(printable(title), PLAIN_TEXT, loc="left")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes
