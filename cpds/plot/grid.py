"""A network with its PMUs, channels and propagations."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from scipy.spatial import KDTree

from bnc.arrays import Bools, Floats, Ints
from cpds.errors import InputError
from cpds.instance import Instance
from cpds.io.loading import Loaded, load
from cpds.io.text import printable
from cpds.plot.figures import BLUE, GREY, INK, ORANGE, PLAIN_TEXT, RED
from cpds.plot.positions import CLEARANCE, compute_positions
from cpds.verify import Verdict

LABELS_UP_TO = 600
_POINTS_PER_INCH = 72
_PALE_BLUE, _PALE_ORANGE = "#d5e9f6", "#ffe2a3"


@dataclass(frozen=True)
class _Canvas:
    """Axes whose unit is the typographic point, so that positions and marker sizes agree."""

    axes: Axes
    instance: Instance
    points: Floats
    diameter: float

    def lines(self, arcs: Ints, colour: str, width: float) -> None:
        # One broken line draws faster, and makes a smaller file, than a collection of segments.
        ends = self.points[self.instance.tails[arcs]], self.points[self.instance.indices[arcs]]
        x, y = np.stack([*ends, np.full((len(arcs), 2), np.nan)], axis=1).reshape(-1, 2).T
        self.axes.plot(x, y, color=colour, linewidth=width * self.diameter, solid_capstyle="butt", zorder=1)

    def arrows(self, arcs: Ints, colour: str) -> None:
        if not len(arcs):
            return
        self.lines(arcs, colour, 0.13)
        head = self.points[self.instance.indices[arcs]]
        along = head - self.points[self.instance.tails[arcs]]
        along *= self.diameter / np.maximum(np.hypot(*along.T), 1e-9)[:, None]
        across = along[:, ::-1] * (0.24, -0.24)
        tip, base = head - 0.45 * along, head - along
        triangles = Path.make_compound_path_from_polys(np.stack([tip, base + across, base - across], axis=1))
        self.axes.add_artist(PathPatch(triangles, facecolor=colour, linewidth=0, zorder=2))

    def buses(self, chosen: Bools, fill: str, rim: str) -> None:
        for marker, scale, kind in ("o", 1, False), ("s", 0.9, True):
            x, y = self.points[chosen & (self.instance.zero_injection == kind)].T
            size = scale * self.diameter
            self.axes.plot(x, y, marker, markersize=size, mfc=fill, mec=rim, mew=0.06 * size, zorder=3)

    def labels(self, light: Bools) -> None:
        """Short labels go inside the markers, long ones above them."""
        texts = [printable(label) for label in self.instance.labels]
        inside = np.percentile([len(text) for text in texts], 90) <= 5
        for (x, y), text, is_light in zip(self.points, texts, light, strict=True):
            fits, letters = inside and len(text) <= 5, np.clip(len(text), 1, 24)
            self.axes.text(
                x,
                y + (-0.03 if fits else 0.8) * self.diameter,
                text if len(text) <= 24 else f"{text[:23]}…",
                fontsize=max(
                    1, self.diameter * (min(0.52, 1.4 / letters) if fits else min(0.38, 4 / letters))
                ),
                color="white" if is_light and fits else INK,
                ha="center",
                va="center",
                zorder=4,
                **PLAIN_TEXT,
            )


def draw_grid(subject: Any, *, labels: bool | None = None, own_positions: bool = True) -> Figure:
    """Draw the `Verdict` of `cpds.verify.verify`, or a network alone.

    Buses are labelled if there are few, and stand at the network's own coordinates if it has any.
    """
    verdict = subject if isinstance(subject, Verdict) else None
    network = verdict.network if verdict else load(subject)
    instance = network.instance
    if not instance.num_buses:
        raise InputError("the network has no buses to draw")
    labelled = instance.num_buses <= LABELS_UP_TO if labels is None else labels
    figure, canvas = _canvas(instance, _positions(network, own_positions), labelled)
    canvas.lines(np.flatnonzero(instance.tails < instance.indices), GREY, 0.06)
    if verdict:
        legend = _draw_placement(canvas, verdict)
    else:
        canvas.buses(np.ones(instance.num_buses, np.bool_), "white", INK)
        legend = []
    if instance.zero_injection.any():
        legend.append(_key("zero injection", "white", INK, "s"))
    if labelled:
        canvas.labels(verdict.placement.pmu if verdict else np.zeros(instance.num_buses, np.bool_))
    width, height = figure.get_size_inches()
    size = max(width, 7.5)
    figure.text(0.02, 1 - 0.15 / height, _title(network, verdict), PLAIN_TEXT, size=1.25 * size, va="top")
    if legend:
        columns = len(legend) if len(legend) <= 4 else 3
        figure.legend(
            handles=legend,
            loc="lower center",
            ncols=columns,
            frameon=False,
            fontsize=size,
            markerscale=size / 8,
        )
    return figure


def _positions(network: Loaded, own: bool) -> Floats:
    """Scaled so that neighbouring markers are about `CLEARANCE` apart or more."""
    points = network.positions if own else None
    if points is not None and (abs(points) < 1e100).all() and (spacing := _spacing(points)) > 0:
        return points * CLEARANCE / spacing
    return compute_positions(network.instance)


def _spacing(points: Floats) -> float:
    """The distance that three in four buses keep from the nearest other."""
    return float(np.percentile(KDTree(points).query(points, [2])[0], 25)) if len(points) > 1 else CLEARANCE


def _canvas(instance: Instance, positions: Floats, labelled: bool) -> tuple[Figure, _Canvas]:
    extent = np.ptp(positions, axis=0) + 1.5
    longest = (
        40 if labelled and instance.num_buses > LABELS_UP_TO else 14 if instance.num_buses < 3000 else 20
    )
    scale = _POINTS_PER_INCH * min(0.75, longest / extent.max())
    width, height = np.maximum(extent * scale, (7 * _POINTS_PER_INCH, 0))
    margin = 0.06 * max(width, 8 * _POINTS_PER_INCH)  # for the title above and the legend below
    figure = Figure(figsize=(width / _POINTS_PER_INCH, (height + 2 * margin) / _POINTS_PER_INCH))
    axes = figure.add_axes(
        (0, 0, 1, 1), xlim=(-width / 2, width / 2), ylim=(-height / 2 - margin, height / 2 + margin)
    )
    axes.set_axis_off()
    centre = (positions.min(axis=0) + positions.max(axis=0)) / 2
    spacing = min(CLEARANCE, _spacing(positions))  # in a large grid, buses stand closer than we would like
    diameter = max(0.72 * spacing * scale, 1.5 if labelled else 2.4)
    return figure, _Canvas(axes, instance, (positions - centre) * scale, diameter)


def _draw_placement(canvas: _Canvas, verdict: Verdict) -> list[Line2D]:
    instance, placement, calculation = canvas.instance, verdict.placement, verdict.calculation
    to_pmu = placement.pmu[instance.indices]  # such a channel adds nothing, so it stays in the background
    canvas.lines(np.flatnonzero(placement.channel & to_pmu), BLUE, 0.06)
    canvas.arrows(np.flatnonzero(placement.channel & ~to_pmu), BLUE)
    canvas.arrows(calculation.propagations, ORANGE)
    propagated = np.zeros(instance.num_buses, np.bool_)
    propagated[instance.indices[calculation.propagations]] = True
    given = instance.monitored & ~placement.pmu
    kinds = [
        ("PMU", placement.pmu & ~instance.installed, BLUE, BLUE),
        ("installed PMU", placement.pmu & instance.installed, INK, INK),
        (
            "watched by a channel",
            calculation.monitored & ~(placement.pmu | propagated | given),
            _PALE_BLUE,
            BLUE,
        ),
        ("reached by propagation", propagated, _PALE_ORANGE, ORANGE),
        ("monitored beforehand", given, "#dddddd", INK),
        ("not monitored", ~calculation.monitored, "#ff9d8a", RED),
    ]
    for _, chosen, fill, rim in kinds:
        canvas.buses(chosen, fill, rim)
    return [_key(f"{name} ({chosen.sum()})", fill, rim) for name, chosen, fill, rim in kinds if chosen.any()]


def _key(text: str, fill: str, rim: str, marker: str = "o") -> Line2D:
    return Line2D([], [], linestyle="", marker=marker, markersize=8, mfc=fill, mec=rim, label=text)


def _title(network: Loaded, verdict: Verdict | None) -> str:
    record = network.record
    title = f"{printable(record['name'])}: {record['buses']} buses, {record['lines']} lines"
    if verdict is None:
        return title
    channels = "" if verdict.k is None else f" with k = {verdict.k}"
    return f"{title}, {verdict.placement.size} PMUs{channels}{'' if verdict.valid else ' (not valid)'}"
