"""Colours, text and files: what all pictures share."""

import io
import warnings
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from cpds.io.output import PICTURE_SUFFIXES, check_writable, write_atomically
from cpds.io.text import FilePath

# From the palette of Okabe and Ito, which people with colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
INK, GREY = "#222222", "#b4b4b4"

PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For users' text, in which a dollar sign is a dollar sign."""


class Picture(Figure):
    """A figure that a notebook shows, whether or not pyplot is in use."""

    def _repr_png_(self) -> bytes:
        return _rendered(self, "png", dpi=100)


def save(figure: Figure, path: FilePath) -> None:
    """Write SVG, PNG or PDF, by the name's ending. The same figure gives the same bytes."""
    check_writable(path, PICTURE_SUFFIXES)
    write_atomically(path, _rendered(figure, Path(path).suffix.lower()[1:], dpi=160))


def _rendered(figure: Figure, kind: str, dpi: int) -> bytes:
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    buffer = io.BytesIO()
    style: Any = {"svg.fonttype": "none", "svg.hashsalt": "cpds", "agg.path.chunksize": 20_000}
    style["font.sans-serif"] = ["DejaVu Sans"]  # SVG repeats the whole list for each label
    with matplotlib.rc_context(style), warnings.catch_warnings():
        if kind == "svg":  # the viewer's fonts draw the text
            warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=undated, facecolor="white")
    return buffer.getvalue()
