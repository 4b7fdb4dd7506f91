"""What all figures of a report have in common."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from cpds.io.text import printable

RC: dict[Any, Any] = {
    "font.size": 9,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "text.usetex": False,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "cpds",
}
WIDTH = 7.2
"""Inches."""

# Okabe and Ito's colours. With the markers and dashes they also tell lines apart in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^DvPX<>h*"
_DASHES = ("-", "--", "-.", ":")
_LONGEST_LABEL = 60


@dataclass(frozen=True)
class Chart:
    name: str
    """The stem of its file."""
    title: str
    note: str
    figure: Figure


def line_style(index: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)],
    }


def short(label: str) -> str:
    """A name for a figure. What the font would draw as an empty box is given by its code point."""
    font, half = get_font(findfont(FontProperties())), _LONGEST_LABEL // 2
    label = "".join(c if font.get_char_index(ord(c)) else f"[U+{ord(c):04X}]" for c in printable(label))
    return label if len(label) <= _LONGEST_LABEL else f"{label[:half]}…{label[-half:]}"


def with_legend(height: float, labels: Sequence[str], styles: Sequence[dict[str, Any]] = ()) -> Figure:
    """A figure with `height` inches for its axes, and the legend below them."""
    labels = [short(label) for label in labels]
    columns = max(1, min(len(labels), 105 // (max(map(len, labels)) + 10)))
    figure = Figure((WIDTH, height + 0.2 * -(-len(labels) // columns)), layout="constrained")
    handles = [Line2D([], [], **style) for style in styles or map(line_style, range(len(labels)))]
    legend = figure.legend(
        handles, ["-"] * len(labels), loc="outside lower center", ncols=columns, handlelength=3
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)  # the constructor may hide a label that starts with an underscore
    return figure


def plain_log_ticks(axis: Axis, most: int = 9) -> None:
    low, high = axis.get_view_interval()
    steps = (
        (1,) if high > 10 ** (most / 3) * low else (1, 2, 5) if high > 3 * low else (1, 1.2, 1.5, 2, 3, 5, 7)
    )
    axis.set_major_locator(LogLocator(subs=steps, numticks=most))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
