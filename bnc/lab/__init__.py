"""Recording the LP points of any model, and comparing separators on them."""

from bnc.lab.comparison import Comparison, Measurement
from bnc.lab.points import SavedPoint
from bnc.lab.recording import record
from bnc.lab.replaying import replay

__all__ = ["Comparison", "Measurement", "SavedPoint", "record", "replay"]
