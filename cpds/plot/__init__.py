"""Pictures, as matplotlib figures that need no display."""

from cpds.plot.curves import draw_progress, draw_sweep
from cpds.plot.figures import save
from cpds.plot.grid import draw_grid
from cpds.plot.point import draw_point
from cpds.plot.tree import draw_tree

__all__ = ["draw_grid", "draw_point", "draw_progress", "draw_sweep", "draw_tree", "save"]
