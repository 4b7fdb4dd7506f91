"""What `discover` found, as text, as JSON and as a page."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bnc.text import html_table, printable, svg_address
from cpds.io.output import check_writable, json_text, write_atomically
from cpds.io.text import FilePath
from cpds.lab.polyhedra.shapes import WindowCut
from cpds.wording import counted

_HEADINGS = ("shape", "cuts", "buses", "right side", "gain", "implied by")
_SHOWN = 10


@dataclass(frozen=True, eq=False)
class Shape:
    """Cuts whose supports are isomorphic."""

    cuts: list[WindowCut] = field(repr=False)
    """Each has its `layout`, the `buses` of its window, its `row`, and the point `x` that it cuts off."""
    gain: float
    """The rise of the LP bound by these cuts alone, added up over the points."""
    implied_by: list[str]
    """The known families that were shown to imply the first cut, together with the model's rows."""

    @property
    def inequality(self) -> str:
        """The first cut."""
        return self.cuts[0].layout.describe(self.cuts[0].row)[0]

    def to_dict(self) -> dict[str, Any]:
        """For JSON."""
        first = self.cuts[0]
        return {
            "inequality": self.inequality,
            "window": [str(first.layout.instance.labels[bus]) for bus in first.buses.tolist()],
            "right_side": int(first.row.lower[0]),
            "violation": round(float(first.row.violation(first.x)[0]), 6),
            "count": len(self.cuts),
            "gain": round(self.gain, 6),
            "implied_by": self.implied_by,
            "cuts": [cut.layout.describe(cut.row)[0] for cut in self.cuts],
        }


@dataclass(frozen=True, eq=False)
class Discovery:
    """`print` it for the commonest shapes."""

    settings: dict[str, Any]
    status: str
    """`complete`, `time_limit` or `interrupted`."""
    points: int
    """At which cuts were found."""
    windows: int
    gain: float
    """The rise of the bound over all rounds, beyond that of the chosen families."""
    shapes: list[Shape] = field(repr=False)
    """The commonest first."""

    def __str__(self) -> str:
        table = [_HEADINGS, *self._rows(_SHOWN)] if self.shapes else []
        lines = (
            "  ".join(f"{cell:>{len(title)}}" for cell, title in zip(row, _HEADINGS, strict=True))
            for row in table
        )
        return "\n".join([self._summary(), *lines])

    def _repr_html_(self) -> str:
        return html_table(self._rows(_SHOWN), _HEADINGS, self._summary())

    def _summary(self) -> str:
        cuts = counted(sum(len(shape.cuts) for shape in self.shapes), "cut")
        found = f"{cuts} of {counted(len(self.shapes), 'shape')} in {counted(self.windows, 'window')}"
        return f"{found}, which raise the bound by {round(self.gain, 3):g}"

    def _rows(self, most: int | None) -> list[tuple[Any, ...]]:
        records = (shape.to_dict() for shape in self.shapes[:most])
        return [
            (
                number,
                own["count"],
                len(own["window"]),
                own["right_side"],
                f"{own['gain']:.2f}",
                ", ".join(own["implied_by"]) or "none",
            )
            for number, own in enumerate(records, 1)
        ]

    def to_dict(self) -> dict[str, Any]:
        """For JSON."""
        counts = {
            "status": self.status,
            "points": self.points,
            "windows": self.windows,
            "gain": round(self.gain, 6),
        }
        return {
            "format_version": 1,
            **self.settings,
            **counts,
            "shapes": [shape.to_dict() for shape in self.shapes],
        }

    def save(self, path: FilePath, pictures: int = 60) -> None:
        """Write a page that ends in .html, with this many pictures at most, and the same name with .json."""
        import jinja2

        check_writable(path, [".html"])
        write_atomically(Path(path).with_suffix(".json"), json_text(record := self.to_dict()) + "\n")
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader("cpds.lab.polyhedra"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            finalize=printable,
        )
        drawn = [_picture(shape.cuts[0]) for shape in self.shapes[:pictures]]
        write_atomically(
            path,
            environment.get_template("shapes.html").render(record, summary=self._summary(), pictures=drawn),
        )


def _picture(cut: WindowCut) -> str:
    from cpds.plot import draw_point

    return svg_address(draw_point(cut.x, cut.row, layout=cut.layout))
