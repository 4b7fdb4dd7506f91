"""An integer program for an instance, ready for the engine."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import bnc
from bnc.arrays import Floats
from cpds.layout import Layout
from cpds.monitoring import Placement


@dataclass(frozen=True, eq=False)
class Formulation:
    layout: Layout
    model: bnc.Model
    """Its first columns are the layout's; a model may append columns of its own."""
    lazy: Mapping[str, bnc.LazyConstraints]
    """By the name shown in the statistics."""
    encode: Callable[[Placement], Floats]
    """The feasible point of a placement that monitors every bus."""
    families: Mapping[str, int] = field(default_factory=dict)
    """The model's rows in order: each family's name and its number of rows."""
    separators: Mapping[str, bnc.Separator] = field(default_factory=dict)
    """Of families that belong to the model but are too large to write out."""
