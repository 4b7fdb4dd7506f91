"""Pictures, as matplotlib figures that need no display."""

from cpds.plot.curves import draw_progress, draw_sweep
from cpds.plot.figures import save
from cpds.plot.grid import draw_grid

__all__ = ["draw_grid", "draw_progress", "draw_sweep", "save"]
