"""Making an instance smaller, and splitting it, without changing its optimum."""

from cpds.reductions.feasibility import unmonitorable
from cpds.reductions.naming import GadgetBus
from cpds.reductions.own import Reduction
from cpds.reductions.pipeline import Simplified, simplify

__all__ = ["GadgetBus", "Reduction", "Simplified", "simplify", "unmonitorable"]
