"""The figures about whole runs. Call them inside `matplotlib.rc_context(style.RC)`."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from bnc.arrays import Floats, Ints
from cpds.report.statistics import RESOLUTION, performance_ratios
from cpds.report.study import Study
from cpds.report.style import Chart, line_style, plain_log_ticks, short, with_legend

TIE = -1
PANELS = 36
"""Most networks that get a panel of their own."""


def charts(study: Study) -> list[Chart]:
    """Those that would show something."""
    of_solved = (performance_profile, solved_by_time) if study.solved.any() else ()
    return [
        draw(study) for draw in (*of_solved, solved_by_gap, time_by_network, best_configuration, time_by_k)
    ]


def time_by_network(study: Study) -> Chart:
    figure = with_legend(3.8, study.configs)
    axes = figure.subplots()
    for index, row in enumerate(study.by_network(study.time)):
        axes.plot(np.maximum(row, RESOLUTION), **line_style(index))
    _name_networks(axes, study)
    axes.set(yscale="log", ylabel="Mean time (s)")
    plain_log_ticks(axes.yaxis)
    return Chart("time-by-network", "Time by network", "Over all k and seeds; networks by size.", figure)


def time_by_k(study: Study) -> Chart:
    chosen = np.unique(np.linspace(0, len(study.networks) - 1, PANELS).round().astype(int))
    columns = min(4, math.ceil(math.sqrt(len(chosen))))
    rows = -(-len(chosen) // columns)
    figure = with_legend(1.5 * rows + 0.9, study.configs)
    time, positions = np.maximum(study.by_case(study.time), RESOLUTION), k_positions(study)
    for panel, number in enumerate(chosen):
        axes = figure.add_subplot(rows, columns, panel + 1)
        own = np.array([case.network == study.networks[number] for case in study.cases])
        for index, row in enumerate(time):
            axes.plot(positions[own], row[own], markersize=3, **line_style(index))
        axes.set_title(short(study.networks[number]), fontsize=9)
        axes.set(yscale="log", ylabel="" if panel % columns else "Time (s)")
        axes.set_xlabel("k" if panel >= len(chosen) - columns else "")
        axes.set_xticks(*k_ticks(study, own, most=6))
        axes.yaxis.set_minor_locator(NullLocator())
        plain_log_ticks(axes.yaxis, most=5)
    note = "Means over the seeds."
    if len(chosen) < len(study.networks):
        note += f" {len(chosen)} of the {len(study.networks)} networks, spread over the sizes."
    return Chart("time-by-k", "Time by k", note, figure)


def winners(study: Study) -> Ints:
    """Per case, the best configuration or `TIE`: by runs solved, then time, objective and bound."""
    time = np.where(study.solved, study.time, study.time.max())  # giving up early is no merit
    criteria = (-study.values("solved"), time, np.nan_to_num(study.upper, nan=np.inf), -study.lower)
    alive = np.ones((len(study.configs), len(study.cases)), bool)
    for criterion in criteria:
        values = np.where(alive, study.by_case(criterion), np.inf)
        alive &= values == values.min(axis=0)
    return np.where(alive.sum(axis=0) == 1, alive.argmax(axis=0), TIE)


def best_configuration(study: Study) -> Chart:
    best = winners(study)
    note = (
        "Most runs solved, then least time on those, then best objective, then best bound. "
        "A marker shrinks with the share of its runs left unsolved."
    )
    return winner_map(study, best, study.by_case(study.values("solved"))[best, np.arange(len(best))], note)


def winner_map(study: Study, best: Ints, size: Floats, note: str) -> Chart:
    """Per case, the marker of the `best` configuration, at a `size` from 0 to 1."""
    positions = k_positions(study)
    names = dict(enumerate(study.configs)) | {TIE: "tie"}
    shown = [index for index in names if (best == index).any()]
    styles = [
        ({"color": "#999999", "marker": "x"} if index == TIE else line_style(index)) | {"linestyle": ""}
        for index in shown
    ]
    labels = [f"{names[index]} ({100 * (best == index).mean():.1f} %)" for index in shown]
    figure = with_legend(min(max(3.4, 2.2 + 0.14 * len(set(positions))), 7), labels, styles)
    axes = figure.subplots()
    network = np.array([study.networks.index(case.network) for case in study.cases])
    for index, style in zip(shown, styles, strict=True):
        own = best == index
        axes.scatter(network[own], positions[own], 8 + 34 * size[own], style["color"], marker=style["marker"])
    _name_networks(axes, study)
    axes.set_yticks(*k_ticks(study, np.ones(len(best), bool), most=26))
    axes.set(ylabel="k", ylim=(positions.min() - 0.6, positions.max() + 0.6))
    return Chart("best-configuration", "Best configuration per instance", note, figure)


def solved_by_time(study: Study) -> Chart:
    time = np.where(study.solved, np.maximum(study.time, RESOLUTION), np.inf)
    axes = _distribution(study, time, max(study.time.min(), RESOLUTION) / 1.2, study.time.max() * 1.2)
    axes.set(xscale="log", xlabel="Time (s)", ylabel="Runs solved (%)")
    plain_log_ticks(axes.xaxis)
    return _chart("solved-by-time", "Solved within a time", "Unsolved runs stay in the denominator.", axes)


def solved_by_gap(study: Study) -> Chart:
    end = min(100, max(1, 1.2 * study.gap.max()))
    axes = _distribution(study, study.gap, 0, end)
    axes.set_xscale("symlog", linthresh=0.1, linscale=0.5)
    ticks = [tick for tick in (0, 0.1, 0.3, 1, 3, 10, 30, 100) if tick <= end]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set(xlabel="Gap (%)", ylabel="Runs with at most this gap (%)")
    axes.set_ylim(bottom=max(-2, 100 * study.solved.mean(axis=1).min() - 10))
    return _chart("solved-by-gap", "Finished within a gap", "The scale is linear up to 0.1 %.", axes)


def performance_profile(study: Study) -> Chart:
    ratios = performance_ratios(study.time, study.solved)
    axes = _distribution(study, ratios, 1, 1.2 * ratios[np.isfinite(ratios)].max(initial=2))
    axes.set(xscale="log", xlabel="Time over the fastest configuration's", ylabel="Runs solved (%)")
    plain_log_ticks(axes.xaxis)
    note = "Dolan and Moré's profile over instances and seeds. An unsolved run is within no factor."
    return _chart("performance-profile", "Performance profile", note, axes)


def _distribution(study: Study, values: Floats, start: float, end: float) -> Axes:
    axes, end = with_legend(3.2, study.configs).subplots(), max(end, 1.5 * start)
    for index, row in enumerate(values):
        steps = np.unique(np.concatenate([[start, end], row[row <= end]]))
        share = 100 * np.searchsorted(np.sort(row), steps, side="right") / len(row)
        marks = (0.1 * index / len(values), 0.1)
        axes.plot(steps, share, drawstyle="steps-post", markevery=marks, **line_style(index))
    axes.set(xlim=(start, end), ylim=(-2, 102))
    return axes


def _chart(name: str, title: str, note: str, axes: Axes) -> Chart:
    return Chart(name, title, note, axes.figure.figure)


def _name_networks(axes: Axes, study: Study) -> None:
    step = -(-len(study.networks) // 45)
    labels = [short(name) for name in study.networks[::step]]
    axes.set_xticks(
        range(0, len(study.networks), step), labels, rotation=50, ha="right", rotation_mode="anchor"
    )
    axes.set_xlim(-0.6, len(study.networks) - 0.4)


def k_positions(study: Study) -> Ints:
    """Unlimited k stands one step past the largest number."""
    beyond = 1 + max((case.k for case in study.cases if case.k is not None), default=0)
    return np.array([beyond if case.k is None else case.k for case in study.cases])


def k_ticks(study: Study, which: np.ndarray, most: int) -> tuple[list[int], list[str]]:
    labels = {
        position: "∞" if case.k is None else str(case.k)
        for position, case, wanted in zip(k_positions(study).tolist(), study.cases, which, strict=True)
        if wanted
    }
    ticks = sorted(labels)[:: -(-len(labels) // most)]
    return ticks, [labels[tick] for tick in ticks]
