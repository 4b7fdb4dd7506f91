"""Branch and cut for bounded integer programs, with an LP solver for the relaxations only."""

from bnc.model import Model
from bnc.point import Point
from bnc.rows import Rows
from bnc.schedule import Schedule

__all__ = ["Model", "Point", "Rows", "Schedule"]
