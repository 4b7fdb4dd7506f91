"""Users' text in messages, tables and HTML, where it must stay text."""

import base64
import csv
import html
import io
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def quoted(value: object) -> str:
    """A user's value for a message: short, and without control characters."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def printable(text: object) -> str:
    """A user's text without the control characters that would steer a terminal or break XML."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def csv_cell(value: object) -> str:
    """The text of a CSV cell, behind an apostrophe if a spreadsheet would run it as a formula.

    Text that already looks guarded gets one more, so that `csv_value` can tell the two apart.
    """
    text = "" if value is None else str(value)
    bare = text.lstrip("'")
    risky = bare.startswith(("\t", "\r")) or bare.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky and not _NUMBER.fullmatch(bare) else text


def csv_value(cell: str) -> str:
    """The inverse of `csv_cell`."""
    return cell[1:] if csv_cell(cell[1:]) == cell else cell


def csv_text(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> str:
    """A table with a header row. Missing values and `None` are empty cells."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(csv_cell, columns))
    writer.writerows([csv_cell(row.get(column)) for column in columns] for row in rows)
    return buffer.getvalue()


def html_table(rows: Iterable[Sequence[object]], header: Sequence[object] = (), caption: str = "") -> str:
    """For notebooks. Their typesetting is told to leave dollar signs alone."""

    def line(cells: Sequence[object], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(printable(cell))}</{tag}>' for cell in cells)}</tr>"

    head = f"<caption>{html.escape(printable(caption))}</caption>" * bool(caption) + line(
        header, "th"
    ) * bool(header)
    body = "".join(line(row, "td") for row in rows)
    return f'<table class="tex2jax_ignore mathjax_ignore">{head}{body}</table>'


def data_frame(records: Iterable[Mapping[str, Any]]) -> Any:
    """Nested keys become columns such as `cuts.efps`."""
    try:
        import pandas
    except ImportError:
        raise ImportError("a DataFrame needs pandas: pip install pandas") from None
    return pandas.json_normalize(list(records))


def svg_address(figure: Any) -> str:
    """A matplotlib figure as an image address: in an <img>, an SVG can run and fetch nothing."""
    figure.savefig(svg := io.BytesIO(), format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def can_show_bar() -> bool:
    """A progress bar redraws its line, which a terminal or a notebook allows and a log file does not."""
    return sys.stderr.isatty() or "ipykernel" in sys.modules
