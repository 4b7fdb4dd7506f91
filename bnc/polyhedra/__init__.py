"""Whether an inequality is valid for the integer points of a model, and whether it is a facet."""

from bnc.polyhedra.covering import deepest_facet
from bnc.polyhedra.faces import Dimension, Face, facet
from bnc.polyhedra.inequality import Inequality
from bnc.polyhedra.parsing import UnknownColumn

__all__ = ["Dimension", "Face", "Inequality", "UnknownColumn", "deepest_facet", "facet"]
