"""The tables that other programs add to a MATPOWER case: converters, and those we do not read."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bnc.arrays import Floats

CONVERTERS = ("convdc", "dcconv")
_DC_BUSES = ("busdc", "dcbus")
ADDING = ("bus3p", "switch", "storage", *CONVERTERS)  # of MATPOWER 8, PowerModels and MatACDC
HARMLESS = ("gencost", "dclinecost", "areas", "branchdc", "dcbranch", "gendc", "A", "N", "H")
"""Costs, the DC side, and the user's constraints of an optimal power flow."""
_MATACDC_WIDTHS = (20, 24)


class Extension(NamedTuple):
    values: Floats | None
    """`None` unless it is a matrix of numbers."""
    names: tuple[str, ...] = ()
    """From a comment `%column_names%`."""


def converter_buses(name: str, tables: Mapping[str, Extension]) -> Floats | None:
    """The AC bus of each converter in service, or `None` if the table does not tell."""
    values, names = tables[name]
    if values is None or values.shape[1] < 2:
        return None
    dc = next((tables[other].values for other in _DC_BUSES if other in tables), None)
    names = names[: values.shape[1]]
    if "busac_i" in names:
        buses, status = values[:, names.index("busac_i")], 21
    elif names or values.shape[1] in _MATACDC_WIDTHS:  # MatACDC names the AC bus in the table of DC buses
        if dc is None or dc.shape[1] < 9 or not np.isin(values[:, 0], dc[:, 0]).all():
            return None
        buses, status = dc[(values[:, :1] == dc[:, 0]).argmax(axis=1), 1], 15
    else:
        buses, status = values[:, 1], 21
    status = names.index("status") if "status" in names else status
    return buses[values[:, status] != 0] if status < values.shape[1] else buses


def names_buses(name: str, table: Extension, numbers: Floats) -> bool:
    if name in (*ADDING, *HARMLESS, *_DC_BUSES):
        return name in ADDING
    if table.names:
        return any("bus" in column.lower() and "dc" not in column.lower() for column in table.names)
    return table.values is not None and bool(np.isin(table.values[:, :2], numbers).all(axis=0).any())
