"""Numerical tolerances."""

INTEGRALITY = 1e-6
FEASIBILITY = 1e-6
MIN_VIOLATION = 1e-3
"""Of an optional cut; lazy constraints are held to `FEASIBILITY`."""
OPTIMALITY = 1e-6
"""Absolute gap at which a problem with a fractional objective counts as solved."""
