"""A fractional point, and a cut on it."""

import math
import textwrap
from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.patheffects import withStroke

from bnc import Rows, check_rows
from bnc.arrays import Floats, Ints
from cpds.errors import InputError
from cpds.io.labels import BusIndex
from cpds.io.loading import Loaded
from cpds.io.text import printable
from cpds.layout import Layout
from cpds.plot.canvas import LABELS_UP_TO, Canvas, key
from cpds.plot.figures import BLUE, GREEN, INK, ORANGE
from cpds.plot.routing import along
from cpds.plot.supports import cycle_of, entry_set_of
from cpds.plot.view import Around, View, chosen_buses
from cpds.reductions import GadgetBus

_VALUES_UP_TO = 80  # buses
_ZERO = 1e-6
_TERM, _SUBJECT, _DARK_ORANGE, _GADGET = "#f6b9dc", "#bfe8d9", "#a56a00", "#7b3294"
_LANES = {"w": 0.22, "y": 0.62}
_BOWS = np.array([0.6, 0.9, 0.3, 0.12, 1.3])
_TERMS_SHOWN, _LINE_LENGTH, _LINE_HEIGHT = 24, 105, 16


def draw_point(
    point: Any,
    cut: Rows | None = None,
    *,
    layout: Layout | None = None,
    around: Around | None = None,
    radius: int | None = None,
    network: Loaded | None = None,
    labels: bool | None = None,
) -> Figure:
    """Draw a saved point, or a `bnc.Point` or vector with its `layout`, and the most violated row of `cut`.

    The picture is zoomed to the cut's buses, or to `radius` lines `around` some. Buses stand at the
    coordinates of `network`, if it has any.
    """
    layout = layout or getattr(point, "layout", None)
    if layout is None:
        raise InputError("a point that was not saved needs its layout")
    grid, x = layout.instance, np.asarray(getattr(point, "x", point), np.float64)
    if x.ndim != 1 or len(x) < layout.num_columns:
        raise InputError(f"the point has {x.size} values for {layout.num_columns} columns")
    centre, details = None, []
    if cut is not None:
        cut = _most_violated(cut, x)
        steps = cut.indices[cut.indices >= layout.num_columns] - layout.num_columns
        centre = np.append(layout.ends[cut.indices[cut.indices < layout.num_columns]], steps)
        details = _caption(layout, cut, x)
    if around is not None:
        centre = chosen_buses(around, BusIndex(grid.labels))
    if radius is None:
        radius = 0 if around is None else 2
    view = View.of(
        grid, centre if centre is not None and len(centre) else None, radius, _coordinates(layout, network)
    )
    count = int(view.shown.sum())
    labelled = count <= LABELS_UP_TO if labels is None else labels
    canvas = Canvas.of(view, labelled, inches=1.25, marker=0.5, header=_LINE_HEIGHT * len(details))
    legend = _draw_values(canvas, layout, x, count <= _VALUES_UP_TO)
    if cut is not None:
        legend += _draw_cut(canvas, layout, cut)
    if labelled:
        canvas.labels([_short(label) for label in view.labels], x[layout.s] > 0.6)
    zoom = f"{count} of {grid.num_buses}" if count < grid.num_buses else count
    value = layout.objective @ x[: layout.num_columns] * float(grid.unit)
    return canvas.finish(f"LP point of value {value:.6g}: {zoom} buses", legend, "\n".join(details))


def _most_violated(cuts: Rows, x: Floats) -> Rows:
    """Of equally violated ones, the shortest."""
    check_rows(cuts, len(x), "cut")
    if not len(cuts):
        raise InputError("there is no cut to draw")
    return cuts.take(np.lexsort((cuts.lengths, -cuts.violation(x).round(9)))[:1])


def _caption(layout: Layout, cut: Rows, x: Floats) -> list[str]:
    violation = cut.violation(x)[0]
    verdict = f"violated by {violation:.3g}" if violation > _ZERO else "not violated"
    text = printable(layout.describe(cut, _TERMS_SHOWN)[0]).replace("<=", "≤").replace(">=", "≥")
    return [*textwrap.wrap(text, _LINE_LENGTH), f"The left side is {cut.activity(x)[0]:.3g}: {verdict}."]


def _coordinates(layout: Layout, network: Loaded | None) -> Floats | None:
    """A gadget stands where its piece hung, and is then moved aside like any bus that would be covered."""
    if network is None or network.positions is None:
        return None
    index = BusIndex(network.instance.labels)
    labels = layout.instance.labels
    return network.positions[[index[bus.near if isinstance(bus, GadgetBus) else bus] for bus in labels]]


def _short(label: Hashable) -> str:
    return f"g{label.number}" if isinstance(label, GadgetBus) else str(label)


def _draw_values(canvas: Canvas, layout: Layout, x: Floats, with_numbers: bool) -> list[Line2D]:
    grid, shown = layout.instance, canvas.view.shown
    for columns, colour, ink, lane in (layout.watch, BLUE, BLUE, "w"), (layout.y, ORANGE, _DARK_ORANGE, "y"):
        values = Layout.values(columns, x)
        arcs = canvas.view.visible(np.flatnonzero(values > _ZERO))
        tenths = np.ceil(10 * values[arcs] - _ZERO)
        for level in np.unique(tenths):
            canvas.arrows(arcs[tenths == level], colour, 0.025 + 0.01 * level, _LANES[lane], head=0.6)
        numbered = arcs[values[arcs] < 1 - _ZERO] if with_numbers else arcs[:0]
        for place, value in zip(
            canvas.course(numbered, [0.5], _LANES[lane])[:, 0], values[numbered], strict=True
        ):
            _number(canvas, place, value, ink)
    pmus = x[layout.s].clip(0, 1)
    is_gadget = np.array([isinstance(label, GadgetBus) for label in grid.labels])
    for level in np.unique(shades := pmus.round(1)):
        fill = tuple(1 - level * (1 - np.array(to_rgb(BLUE))))
        canvas.buses((shades == level) & ~is_gadget, fill, INK)
        canvas.buses((shades == level) & is_gadget, fill, _GADGET)
    canvas.buses(is_gadget, "none", _GADGET, 1.12)
    canvas.buses(grid.monitored & (pmus < _ZERO), "#dddddd", "none", 0.94)
    for bus in np.flatnonzero(shown & (pmus > _ZERO) & (pmus < 1 - _ZERO) & with_numbers).tolist():
        _number(canvas, _beside(canvas, bus), pmus[bus], INK, "s=")
    legend = [
        key("PMU (s), by shade", BLUE, INK),
        Line2D(
            [], [], color=BLUE, linewidth=2, label="channel (1 if no number)" if with_numbers else "channel"
        ),
        Line2D([], [], color=ORANGE, linewidth=2, label="propagation (y)"),
    ]
    legend += [key("monitored beforehand", "#dddddd", INK)] * bool((grid.monitored & shown).any())
    return legend + [key("gadget of the reductions", "white", _GADGET)] * bool((is_gadget & shown).any())


def _beside(canvas: Canvas, bus: int) -> Floats:
    """A place for a number, in the widest gap between the bus's lines."""
    dx, dy = (canvas.points[canvas.instance.neighbours(bus)] - canvas.points[bus]).T
    angles = np.sort(np.arctan2(dy, dx)) if len(dx) else np.array([np.pi / 2])
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    angle = angles[gaps.argmax()] + gaps.max() / 2
    return canvas.points[bus] + canvas.diameter * np.array([1.2 * np.cos(angle), 0.85 * np.sin(angle)])


def _number(canvas: Canvas, place: Floats, value: float, colour: str, prefix: str = "") -> None:
    text = prefix + f"{value:.2g}".removeprefix("0")
    outline = [withStroke(linewidth=0.1 * canvas.diameter, foreground="white")]
    style: dict[str, Any] = {"ha": "center", "va": "center", "zorder": 5, "path_effects": outline}
    canvas.axes.text(place[0], place[1], text, color=colour, size=0.33 * canvas.diameter, **style)


def _draw_cut(canvas: Canvas, layout: Layout, cut: Rows) -> list[Line2D]:
    for columns, lane in (layout.w, "w"), (layout.y, "y"):
        canvas.lines(np.flatnonzero(np.isin(columns, cut.indices)), _TERM, 0.3, _LANES[lane], zorder=0.8)
    canvas.buses(np.isin(layout.s, cut.indices), _TERM, "none", 1.4, zorder=0.9)
    legend = [key("term of the cut", _TERM, _TERM)]
    cycle = cycle_of(layout, cut)
    subject = entry_set_of(layout, cut) if cycle is None else cycle
    if subject is None:
        return legend
    canvas.buses(np.isin(layout.s, subject), _SUBJECT, GREEN, 1.9, zorder=0.5)
    if cycle is None:
        return [*legend, key("the set W", _SUBJECT, GREEN)]
    _draw_cycle(canvas, cycle)
    return [*legend, Line2D([], [], color=GREEN, linestyle="--", label="cycle of precedences")]


def _draw_cycle(canvas: Canvas, cycle: Ints) -> None:
    """A precedence need not follow a line, so each takes the bow that stays clear of the other buses."""
    gap = 0.95 * canvas.diameter
    look: dict[str, Any] = {"arrowstyle": "-|>", "linestyle": (0, (4, 2)), "shrinkA": gap, "shrinkB": gap}
    look |= {"color": GREEN, "linewidth": 0.05 * canvas.diameter, "mutation_scale": 0.6 * canvas.diameter}
    for ends in np.column_stack([cycle, np.roll(cycle, -1)]):
        if not canvas.view.shown[ends].all():
            continue
        start, end = canvas.points[ends]
        others = canvas.points[np.setdiff1d(np.flatnonzero(canvas.view.shown), ends)]
        bows = along(start[None], end[None], -_BOWS * math.dist(start, end) / 2, np.linspace(0, 1, 30))
        room = np.linalg.norm(bows[:, :, None] - others, axis=-1).min(axis=(1, 2), initial=gap)
        bow = f"arc3,rad={_BOWS[room.argmax()]}"
        canvas.axes.add_patch(
            FancyArrowPatch(tuple(start), tuple(end), connectionstyle=bow, zorder=2.5, **look)
        )
