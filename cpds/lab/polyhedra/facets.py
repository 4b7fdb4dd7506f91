"""The face of an inequality on a grid."""

from dataclasses import dataclass, field, fields
from types import EllipsisType
from typing import Any

import numpy as np

import bnc
import bnc.polyhedra
from cpds.config.switches import Obstacle, idle_settings
from cpds.errors import InputError
from cpds.io.labels import labelled
from cpds.io.text import warn
from cpds.lab.polyhedra.polytopes import polytope_of
from cpds.models import build
from cpds.models.size import check_size
from cpds.solving.pipeline import prepare

_USED = (
    "model",
    "setup",
    "formulation",
    "plugins",
    "lp",
    "time_limit",
    "work_limit",
    "seed",
    "max_model_size",
)
_COLUMNS = "A bus has w only if it has more neighbours than channels, and y only with zero injection."


@dataclass(frozen=True, repr=False)
class GridFace(bnc.polyhedra.Face):
    """With the violating point as a placement."""

    polytope: str = "model"
    placement: dict[Any, list[Any]] | None = None
    """Of `violating`, as in a result."""
    others: list[str] = field(default_factory=list)
    """Its propagations and further columns that are not 0."""

    def _violation(self) -> list[tuple[str, str]]:
        pmus = (
            f"{bus} watches {', '.join(map(str, to))}" if to else str(bus)
            for bus, to in (self.placement or {}).items()
        )
        return [("Violated by the PMUs", "; ".join(pmus) or "none")] + [
            ("With", ", ".join(self.others))
        ] * bool(self.others)

    def to_dict(self) -> dict[str, Any]:
        """With `polytope`, and `placement` if it is violated."""
        placed = (
            {}
            if self.placement is None
            else {"placement": {str(bus): to for bus, to in self.placement.items()}}
        )
        return super().to_dict() | {"polytope": self.polytope} | placed


def facet(
    network: Any,
    k: int | EllipsisType | None = ...,
    inequality: str | bnc.Rows | bnc.polyhedra.Inequality | None = None,
    *,
    polytope: str = "model",
    progress: bool = False,
    **options: Any,
) -> GridFace:
    """Whether an inequality is valid and a facet, on the whole network without reductions.

    `polytope` is `model`, for all integer points that satisfy the model and its lazy rows, or `canonical`.
    `options` are the network options of `cpds.solve`, the settings of the model, and limits on time and work.
    """
    loaded, k, config = prepare(network, k, **options)
    unused = " ".join(own.name for own in fields(config) if own.name not in _USED)
    for message in idle_settings(config, [Obstacle(unused, "a face is examined by searches of its own")]):
        warn(message)
    check_size(instance := loaded.instance.with_k(k), config)
    formulation = build(instance, config)
    model, lazy = polytope_of(formulation, config, polytope)
    parameters = bnc.Parameters(
        lp=config.lp, time_limit=config.time_limit, work_limit=config.work_limit, seed=config.seed
    )
    try:
        face = bnc.polyhedra.facet(model, inequality, lazy, parameters, progress=progress)  # type: ignore[arg-type]
    except bnc.polyhedra.UnknownColumn as error:
        raise InputError(f"{error}\n{_COLUMNS}" if formulation.has_layout else str(error)) from None
    if (x := face.violating) is None:
        return GridFace(**vars(face), polytope=polytope)
    layout = formulation.layout
    beyond = [j for j in np.flatnonzero(x).tolist() if j >= layout.first_y or not formulation.has_layout]
    others = [model.name(j) + f" = {x[j]:.0f}" * bool(x[j] != 1) for j in beyond]
    return GridFace(
        **vars(face), polytope=polytope, placement=labelled(instance, layout.decode(x)), others=others
    )
