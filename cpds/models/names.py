"""Names for a model's rows, in the buses' labels."""

from collections.abc import Iterator, Sequence

import numpy as np

from bnc import Rows
from bnc.names import numbered
from cpds.layout import Layout
from cpds.models.formulation import Formulation

_BUSES_IN_NAME = 4


def row_names(formulation: Formulation) -> list[str]:
    """Such as `covering[7]` or `link[12,7]`. Rows of one family on the same buses are numbered."""
    layout, names, first = formulation.layout, [], 0
    labels, given = layout.instance.labels, formulation.model.row_names
    if given is not None or sum(formulation.families.values()) != len(formulation.model.rows):
        return numbered(given or [f"row{row}" for row in range(len(formulation.model.rows))])
    for family, count in formulation.families.items():
        rows = formulation.model.rows.take(np.arange(first, first + count))
        subjects = _subjects(family, rows, layout)
        names += [f"{family}[{','.join(str(labels[bus]) for bus in buses)}]" for buses in subjects]
        first += count
    return numbered(names)


def cut_names(formulation: Formulation, cuts: Rows, families: Sequence[str]) -> list[str]:
    """Such as `cut_entry[7,12]`, after each cut's family and the first buses that it is about."""
    layout = formulation.layout
    labels = layout.instance.labels
    return [
        f"cut_{family}[{','.join(str(labels[bus]) for bus in buses[:_BUSES_IN_NAME])}]"
        for family, buses in zip(families, _subjects("cut", cuts, layout), strict=True)
    ]


def _subjects(family: str, rows: Rows, layout: Layout) -> Iterator[list[int]]:
    """For each row, the buses that it is about."""
    if family in ("covering", "incoming"):
        buses = np.flatnonzero(~layout.instance.monitored | (family == "incoming"))
        yield from ([bus] for bus in buses.tolist())
        return
    for columns in np.split(rows.indices, rows.indptr[1:-1]) if len(rows) else ():
        own, steps = columns[columns < len(layout.ends)], columns - layout.num_columns
        steps = steps[(steps >= 0) & (steps < len(layout.s))].tolist()
        tail, head = layout.ends[own[-1]].tolist() if len(own) else (0, 0)
        match family:
            case "capacity" | "upgrade" | "outp" | "outgoing":
                yield [tail]
            case "inp":
                yield [head]
            case "link" | "direction":
                yield [tail, head]
            case "full":
                yield layout.ends[own.min()].tolist()
            case "dominated":
                yield [tail, *steps]
            case "order":
                yield [tail, head, steps[0]]
            case _:
                yield sorted({*layout.ends[own, 1].tolist(), *steps} - {-1})
