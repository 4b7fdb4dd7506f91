"""A network with its PMUs, channels and propagations."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bnc.arrays import Bools
from cpds.io import read_positions
from cpds.io.costs import type_name
from cpds.io.labels import BusIndex
from cpds.io.loading import Loaded, load
from cpds.io.text import printable
from cpds.plot.canvas import LABELS_UP_TO, Canvas, key
from cpds.plot.figures import BLUE, INK, ORANGE, RED
from cpds.plot.view import Around, View, chosen_buses
from cpds.verify import Verdict

_PALE_BLUE, _PALE_ORANGE = "#d5e9f6", "#ffe2a3"


def draw_grid(
    subject: Any,
    *,
    labels: bool | None = None,
    own_positions: bool = True,
    positions: Any = None,
    around: Around | None = None,
    radius: int = 2,
) -> Figure:
    """Draw the `Verdict` of `cpds.verify.verify`, or a network alone; all, or `radius` lines `around` buses.

    Buses are labelled if there are few. They stand at `positions`, a file or a mapping of buses to (x, y),
    or else at the network's own coordinates if it has any.
    """
    verdict = subject if isinstance(subject, Verdict) else None
    network = verdict.network if verdict else load(subject)
    instance, coordinates = network.instance, network.positions if own_positions else None
    if positions is not None:
        coordinates = read_positions(positions, network)
    centre = None if around is None else chosen_buses(around, BusIndex(instance.labels, network.absent))
    view = View.of(instance, centre, radius, coordinates)
    count = int(view.shown.sum())
    labelled = count <= LABELS_UP_TO if labels is None else labels
    canvas = Canvas.of(view, labelled)
    if verdict:
        legend = _draw_placement(canvas, verdict)
    else:
        canvas.buses(view.shown, "white", INK)
        legend = []
    if labelled:
        light = verdict.placement.pmu if verdict else np.zeros(instance.num_buses, np.bool_)
        canvas.labels(list(map(str, view.labels)), light)
    if centre is not None:
        canvas.buses(np.isin(np.arange(instance.num_buses), centre), "none", INK, 1.3)
    zoom = f"; {count} buses shown" if count < instance.num_buses else ""
    return canvas.finish(_title(network, verdict) + zoom, legend)


def _draw_placement(canvas: Canvas, verdict: Verdict) -> list[Line2D]:
    instance, placement, calculation = canvas.instance, verdict.placement, verdict.calculation
    to_pmu = placement.pmu[instance.indices]  # such a channel adds nothing, so it stays in the background
    canvas.lines(np.flatnonzero(placement.channel & to_pmu), BLUE, 0.06)
    canvas.arrows(np.flatnonzero(placement.channel & ~to_pmu), BLUE)
    canvas.arrows(calculation.propagations, ORANGE)
    propagated = np.zeros(instance.num_buses, np.bool_)
    propagated[instance.indices[calculation.propagations]] = True
    given = instance.monitored & ~placement.pmu
    kinds = [
        *_new_pmus(verdict),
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
    legend = []
    for name, chosen, fill, rim in kinds:
        canvas.buses(chosen, fill, rim)
        if count := (chosen & canvas.view.shown).sum():
            legend.append(key(f"{name} ({count})", fill, rim))
    return legend


def _new_pmus(verdict: Verdict) -> list[tuple[str, Bools, str, str]]:
    """By type: the more channels, the darker."""
    instance, placement = verdict.network.instance, verdict.placement
    new = placement.pmu & ~instance.installed
    if instance.costs is None or not instance.has_types:
        return [("PMU", new, BLUE, BLUE)]
    types, kinds = np.full(instance.num_buses, "", object), []
    types[placement.pmu] = list(verdict.pmu_types.values())
    shades = colormaps["BuPu"](np.linspace(0.45, 0.95, len(instance.costs.types)))
    for channels, shade in zip(map(type_name, instance.costs.types), map(to_hex, shades), strict=True):
        kinds.append(
            (f"PMU, {channels} channel{'s' * (channels != 1)}", new & (types == channels), shade, shade)
        )
    return kinds


def _title(network: Loaded, verdict: Verdict | None) -> str:
    record = network.record
    title = f"{printable(record['name'])}: {record['buses']} buses, {record['lines']} lines"
    if verdict is None:
        return title
    channels = "" if verdict.k is None else f" with k = {verdict.k}"
    channels += "" if verdict.cost is None else f" at a cost of {verdict.cost}"
    return f"{title}, {verdict.placement.size} PMUs{channels}{'' if verdict.valid else ' (not valid)'}"
