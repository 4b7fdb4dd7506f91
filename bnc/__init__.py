"""Branch and cut for bounded integer programs, with an LP solver for the relaxations only."""

from bnc.model import Model
from bnc.plugins import LazyConstraints, Separator
from bnc.point import Point
from bnc.rows import Rows
from bnc.schedule import Schedule

__all__ = ["LazyConstraints", "Separator", "Model", "Point", "Rows", "Schedule"]
