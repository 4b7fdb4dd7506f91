"""A model's integer points, or its canonical ones, as rows and lazy constraints that accept nothing else."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

import bnc
from bnc import Rows
from cpds.config import Config
from cpds.config.models import EfpsSettings
from cpds.errors import InputError
from cpds.io.text import quoted
from cpds.layout import Layout
from cpds.models import Formulation
from cpds.models.canonicity import violated_by
from cpds.separation.entry_lazy import blocked_cuts
from cpds.separation.fractional import CycleSeparator

POLYTOPES = ("model", "canonical")


def polytope_of(formulation: Formulation, config: Config, kind: str) -> tuple[bnc.Model, list[Any]]:
    if kind not in POLYTOPES:
        raise InputError(f"the polytope is model or canonical, not {quoted(kind)}")
    layout, model = formulation.layout, formulation.model
    model = model.replace(names=[formulation.name(column) for column in range(model.num_columns)])
    lazy = [_strict(name, constraints, layout) for name, constraints in formulation.lazy.items()]
    if kind == "model":
        return model, lazy
    if not formulation.has_layout or model.num_columns > layout.num_columns:
        raise InputError(
            f"canonical points say nothing of the further columns of the model {config.model}: "
            "choose the polytope model, or a model such as efps"
        )
    rows = Rows.stack([model.rows, _one_reason(layout)])
    return model.replace(rows=rows), [*lazy, _enforcing(lambda point: violated_by(layout, point.x))]


def entry_rows_in_full(layout: Layout) -> Any:
    """Every entry cut holds just if the point's own propagations monitor every bus."""
    return _enforcing(lambda point: blocked_cuts(layout, point.x, Layout.values(layout.y, point.x) > 0.5))


def _strict(name: str, constraints: bnc.LazyConstraints, layout: Layout) -> Any:
    """In a search, a point whose placement is feasible passes even if its `y` violates a lazy row."""
    if name in ("lazy-efps", "lazy-fps"):
        settings = EfpsSettings(inequality="efps" if name == "lazy-efps" else "fps")
        return _enforcing(CycleSeparator(layout, settings).separate)
    return entry_rows_in_full(layout) if name == "entry-lazy" else constraints


def _enforcing(find: Callable[[bnc.Point], Rows | None]) -> Any:
    return SimpleNamespace(enforce=find)


def _one_reason(layout: Layout) -> Rows:
    """No propagation enters a bus that some PMU dominates. Stating this early spares the search lazy rows."""
    grid, terms = layout.instance, []
    for bus in range(grid.num_buses):
        inward = grid.reverse[grid.indptr[bus] : grid.indptr[bus + 1]]
        entering, dominating = layout.y[inward], np.append(layout.watch[inward], layout.s[bus])
        terms += [
            [*entering[entering >= 0], own]
            for own in dominating[dominating >= 0]
            if entering.max(initial=-1) >= 0
        ]
    return Rows.from_terms(terms, upper=1)
