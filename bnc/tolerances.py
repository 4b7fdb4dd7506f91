"""Numerical tolerances. They apply after tiny rows and objectives have been scaled up to about 1."""

__all__ = ["FEASIBILITY", "INTEGRALITY", "MIN_VIOLATION"]

INTEGRALITY = 1e-6
FEASIBILITY = 1e-6
"""A row may be missed by this, plus a share of its terms that depends on their kind:"""
CONTINUOUS_NOISE = 1e-11
"""An LP solver's error in continuous columns."""
ROUND_OFF = 1e-14
"""The error of a floating-point sum."""
MIN_VIOLATION = 1e-3
"""Of an optional cut; lazy constraints are held to `FEASIBILITY`."""
OPTIMALITY = 1e-6
RELATIVE_OPTIMALITY = 1e-9
"""A problem whose objective has no step is solved once the gap is within either of these."""
