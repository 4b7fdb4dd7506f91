"""The integer programs: the paper's, and `strong`."""

from cpds.models.catalogue import build
from cpds.models.constraints import Columns
from cpds.models.formulation import Formulation

__all__ = ["Columns", "Formulation", "build"]
