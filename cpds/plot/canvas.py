"""Buses, lines and arrows on paper."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import ArrayLike

from bnc.arrays import Bools, Floats, Ints
from cpds.instance import Instance
from cpds.io.text import printable
from cpds.plot.figures import GREY, INK, PLAIN_TEXT, Picture
from cpds.plot.positions import CLEARANCE, spacing_of
from cpds.plot.routing import along, detours
from cpds.plot.view import View

LABELS_UP_TO = 600
_POINTS_PER_INCH = 72
_ROUTED_UP_TO = 1000  # lines; beyond that, markers are too small for it to matter
_ROOMY_UP_TO, _CROWDED_MARKER = 200, 0.72  # more buses need larger markers for their labels
_STEPS = np.linspace(0, 1, 13)


@dataclass(frozen=True)
class Canvas:
    """Axes whose unit is the typographic point, so that positions and marker sizes agree."""

    figure: Figure
    axes: Axes
    instance: Instance
    view: View
    points: Floats
    diameter: float
    bends: Floats
    """Per arc, how far its middle lies to the left of the straight line."""

    @staticmethod
    def of(
        view: View, labelled: bool, *, inches: float = 0.85, marker: float = 0.6, header: float = 0
    ) -> Canvas:
        """A line is about `inches` long if the paper allows. `header` is room for more text, in points."""
        instance, placed = view.instance, view.positions[view.placed]
        extent, count = np.ptp(placed, axis=0) + 1.5, int(view.shown.sum())
        longest = 40 if labelled and count > LABELS_UP_TO else 14 if count < 3000 else 20
        scale = _POINTS_PER_INCH * min(inches, longest / extent.max())
        width, height = np.maximum(extent * scale, (7 * _POINTS_PER_INCH, 0))
        margin = 0.06 * max(width, 8 * _POINTS_PER_INCH)  # for the title above and the legend below
        figure = Picture(
            figsize=(width / _POINTS_PER_INCH, (height + 2 * margin + header) / _POINTS_PER_INCH)
        )
        limits = -height / 2 - margin, height / 2 + margin + header
        axes = figure.add_axes((0, 0, 1, 1), xlim=(-width / 2, width / 2), ylim=limits)
        axes.set_axis_off()
        points = (view.positions - (placed.min(axis=0) + placed.max(axis=0)) / 2) * scale
        spacing = min(CLEARANCE, spacing_of(placed))  # in a large grid, buses stand closer than we would like
        marker = marker if count <= _ROOMY_UP_TO else _CROWDED_MARKER
        diameter = max(marker * spacing * scale, 1.5 if labelled else 2.4)
        lines = view.visible(np.flatnonzero(instance.tails < instance.indices))
        bends = np.zeros(len(instance.indices))
        if 0 < len(lines) <= _ROUTED_UP_TO:
            ends = np.column_stack([instance.tails[lines], instance.indices[lines]])
            bends[lines] = detours(points, view.shown, ends, diameter)
            bends[instance.reverse[lines]] = -bends[lines]
        canvas = Canvas(figure, axes, instance, view, points, diameter, bends)
        canvas.lines(lines, GREY, 0.06)
        axes.plot(*points[view.placed & ~view.shown].T, "o", markersize=0.25 * diameter, color=GREY, zorder=3)
        return canvas

    def course(self, arcs: Ints, steps: ArrayLike, lane: float = 0) -> Floats:
        """Points on each arc at these shares of its way. A `lane` lies that many markers to its right."""
        ends = self.points[self.instance.tails[arcs]], self.points[self.instance.indices[arcs]]
        return along(*ends, self.bends[arcs] - lane * self.diameter, steps)

    def lines(self, arcs: Ints, colour: str, width: float, lane: float = 0, **style: object) -> None:
        arcs = self.view.visible(arcs)
        is_straight = (self.bends[arcs] == 0) & (lane == 0)
        straight, bent = self.course(arcs[is_straight], [0, 1]), self.course(arcs[~is_straight], _STEPS, lane)
        # One broken line draws faster, and makes a smaller file, than a collection of segments.
        gapped = [
            np.insert(group, group.shape[1], np.nan, axis=1).reshape(-1, 2) for group in (straight, bent)
        ]
        look = {"color": colour, "linewidth": width * self.diameter, "solid_capstyle": "butt", "zorder": 1}
        self.axes.add_line(Line2D(*np.concatenate(gapped).T, **look | style))  # type: ignore[arg-type]

    def arrows(self, arcs: Ints, colour: str, width: float = 0.13, lane: float = 0, head: float = 1) -> None:
        if not len(arcs := self.view.visible(arcs)):
            return
        self.lines(arcs, colour, width, lane)
        tails, heads = self.points[self.instance.tails[arcs]], self.instance.indices[arcs]
        # Near its end, a bent line runs faster than its chord.
        speed = np.hypot(
            np.hypot(*(self.points[heads] - tails).T), 3 * (self.bends[arcs] - lane * self.diameter)
        )
        radius = np.where(self.view.shown[heads], 0.45, 0.1)
        back = (
            np.column_stack([radius, radius + 0.55 * head]) * self.diameter / np.maximum(speed, 1e-9)[:, None]
        )
        tip, base = self.course(arcs, 1 - back, lane).transpose(1, 0, 2)
        across = (tip - base)[:, ::-1] * (0.44, -0.44)
        triangles = Path.make_compound_path_from_polys(np.stack([tip, base + across, base - across], axis=1))
        self.axes.add_artist(PathPatch(triangles, facecolor=colour, linewidth=0, zorder=2))

    def buses(self, chosen: Bools, fill: object, rim: str, size: float = 1, zorder: float = 3) -> None:
        for marker, scale, kind in ("o", 1, False), ("s", 0.9, True):
            x, y = self.points[chosen & self.view.shown & (self.instance.zero_injection == kind)].T
            across = size * scale * self.diameter
            self.axes.plot(
                x, y, marker, markersize=across, mfc=fill, mec=rim, mew=0.06 * across, zorder=zorder
            )

    def labels(self, texts: list[str], light: Bools) -> None:
        """One text for each bus that is shown. Short ones go inside the markers, long ones above them."""
        shown, texts = self.view.shown, [printable(text) for text in texts]
        inside = np.percentile([len(text) for text in texts], 90) <= 5
        for (x, y), text, is_light in zip(self.points[shown], texts, light[shown], strict=True):
            fits, letters = inside and len(text) <= 5, np.clip(len(text), 1, 24)
            share = min(0.52, 1.4 / letters) if fits else min(0.38, 4 / letters)
            self.axes.text(
                x,
                y + (-0.03 if fits else 0.8) * self.diameter,
                text if len(text) <= 24 else f"{text[:23]}…",
                fontsize=max(1, self.diameter * share),
                color="white" if is_light and fits else INK,
                ha="center",
                va="center",
                zorder=4,
                **PLAIN_TEXT,
            )

    def finish(self, title: str, legend: list[Line2D], details: str = "") -> Figure:
        width, height = self.figure.get_size_inches()
        size, top = max(width, 7.5), 1 - 0.15 / height
        self.figure.text(0.02, top, title, PLAIN_TEXT, size=1.25 * size, va="top")
        if details:
            self.figure.text(
                0.02, top - 2 * size / _POINTS_PER_INCH / height, details, PLAIN_TEXT, size=size, va="top"
            )
        if (self.instance.zero_injection & self.view.shown).any():
            legend = [*legend, key("zero injection", "white", INK, "s")]
        if (self.view.placed & ~self.view.shown).any():
            legend = [*legend, key("beyond the zoom", GREY, GREY, ".")]
        if legend:
            columns = len(legend) if len(legend) <= 4 else 3 if len(legend) <= 6 else 4
            self.figure.legend(
                handles=legend,
                loc="lower center",
                ncols=columns,
                frameon=False,
                fontsize=size,
                markerscale=size / 8,
            )
        return self.figure


def key(text: str, fill: str, rim: str, marker: str = "o") -> Line2D:
    return Line2D([], [], linestyle="", marker=marker, markersize=8, mfc=fill, mec=rim, label=text)
