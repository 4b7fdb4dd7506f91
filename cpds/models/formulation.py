"""An integer program for an instance, ready for the engine."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

import bnc
from bnc.arrays import Floats
from cpds.instance import Instance
from cpds.layout import NO_COLUMN, Layout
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
    objections: Callable[[Floats], list[str]] | None = field(default=None, kw_only=True)
    """With constraints of your own: the names of those that a solution violates."""

    @staticmethod
    def of(
        instance: Instance,
        model: bnc.Model,
        encode: Callable[[Placement], Floats],
        decode: Callable[[Floats], Placement],
        lazy: Mapping[str, bnc.LazyConstraints] | None = None,
    ) -> "Formulation":
        """With columns that are all its own. `decode` also gets fractional points, and may round at will."""
        buses, arcs = np.full(instance.num_buses, NO_COLUMN), np.full(len(instance.indices), NO_COLUMN)
        layout = _OwnColumns(
            instance, buses, arcs, arcs, buses == 0, arcs, model.num_columns, model.name, decode
        )
        return Formulation(layout, model, lazy or {}, encode)

    @property
    def has_layout(self) -> bool:
        """False for one made by `of`."""
        return not isinstance(self.layout, _OwnColumns)

    def name(self, column: int) -> str:
        is_named = column >= self.layout.num_columns and self.model.names is not None
        return self.model.name(column) if is_named else self.layout.name(column)


@dataclass(frozen=True, eq=False)
class _OwnColumns(Layout):
    """No bus or arc has a column here."""

    name_of: Callable[[int], str]
    placement_of: Callable[[Floats], Placement]

    def name(self, column: int) -> str:
        return self.name_of(column)

    def decode(self, x: Floats) -> Placement:
        return self.placement_of(x[: self.num_columns])
