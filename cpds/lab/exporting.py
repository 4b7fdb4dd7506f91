"""The model that `solve` builds, as one file for other solvers."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import EllipsisType
from typing import Any

import numpy as np

import bnc
from bnc.files import file_content
from bnc.names import numbered
from cpds.config import Config, make_config
from cpds.errors import InputError
from cpds.io.output import check_writable, write_atomically
from cpds.io.text import FilePath, printable
from cpds.models import Formulation, build
from cpds.models.names import cut_names, row_names
from cpds.reductions import GadgetBus, unmonitorable
from cpds.solving.limits import Limits
from cpds.solving.pipeline import prepare, search
from cpds.solving.plan import Plan
from cpds.solving.progress import Progress
from cpds.solving.scheduling import Hooks

# With a placement in hand, the engine would derive cuts that hold only for better ones.
_CUTS_ALONE = {
    "node_limit": 1,
    "threads": 1,
    "heuristics": False,
    "plugins.heuristics": [],
    "search": dict.fromkeys(("propagation", "reduced_cost_fixing", "restarts", "splitting"), False),
}


@dataclass(frozen=True)
class Export:
    model: bnc.Model = field(repr=False)
    """All parts side by side, with names. Its `offset` is what the reductions took out."""
    cuts: int
    """Its last rows are this many cuts of the root."""
    missing: list[str]
    """The families of lazy rows that it lacks. With any, its optimum is only a lower bound."""
    notes: list[str]
    """What a reader of the file should know; they are its first lines too."""


def export(
    network: Any,
    k: int | EllipsisType | None = ...,
    path: FilePath | None = None,
    *,
    root_cuts: bool = False,
    **options: Any,
) -> Export:
    """The model of `cpds.solve` under the same network options and settings, written to `path` if given.

    The name ends in .lp or .mps, and perhaps .gz. With `reductions=False` it covers the whole network.
    """
    if path is not None:
        check_model_path(path)
    loaded, k, config = prepare(network, k, **options)
    instance = loaded.instance.with_k(k)
    if len(dark := unmonitorable(instance)):
        raise InputError(
            f"no placement monitors bus {printable(instance.labels[dark[0]])}, so no model is built"
        )
    plan = Plan.of(instance, config)
    roots = _roots(plan, config) if root_cuts else [None] * len(plan.batches)
    formulations = [build(batch.instance, config) for batch in plan.batches]
    models = [_named(formulation, root) for formulation, root in zip(formulations, roots, strict=True)]
    missing = sorted({name for entry in formulations if not _is_complete(entry) for name in entry.lazy})
    cuts = sum(len(root.cuts) for root in roots if root)
    model = _side_by_side(models, plan.simplified.offset)
    if instance.unit != 1:
        objective = [instance.amount(round(units)) for units in model.objective]
        model = model.replace(objective=objective, offset=instance.amount(round(model.offset)))
    exported = Export(model, cuts, missing, _notes(plan, missing, roots))
    if path is not None:
        write_atomically(path, file_content(model, Path(path), exported.notes))
    return exported


def check_model_path(path: FilePath, inputs: Sequence[object] = ()) -> None:
    if Path(Path(path).name.lower().removesuffix(".gz")).suffix not in (".lp", ".mps"):
        raise InputError(f"cannot write {path}: the name must end in .lp or .mps, and perhaps .gz")
    check_writable(path, inputs=inputs)


def _roots(plan: Plan, config: Config) -> list[bnc.Result | None]:
    config = make_config(config, _CUTS_ALONE)
    for batch in plan.batches:
        batch.placement = batch.hint = None
    limits = Limits(config.time_limit, config.work_limit)
    search(plan, config, limits, Progress(limits), Hooks())
    return [batch.results[-1] if batch.results else None for batch in plan.batches]


def _is_complete(formulation: Formulation) -> bool:
    """Without propagations, the covering rows say it all."""
    return (
        "covering" in formulation.families
        and not formulation.objections
        and not (formulation.layout.y >= 0).any()
    )


def _named(formulation: Formulation, root: bnc.Result | None) -> bnc.Model:
    model = formulation.model
    names = [formulation.name(column) for column in range(model.num_columns)]
    if root is None or root.root_box is None:
        return model.replace(names=names, row_names=row_names(formulation))
    return model.replace(
        rows=bnc.Rows.stack([model.rows, root.cuts]),
        lower=root.root_box[0],
        upper=root.root_box[1],
        names=names,
        row_names=row_names(formulation) + cut_names(formulation, root.cuts, root.cut_families),
    )


def _side_by_side(models: list[bnc.Model], offset: int) -> bnc.Model:
    if not models:  # readers refuse a file without a column
        row = bnc.Rows.from_terms([[0]], lower=offset)
        return bnc.Model([1], row, upper=offset, names=["decided"], row_names=["reductions"])
    firsts = np.cumsum([0] + [model.num_columns for model in models])
    rows = [
        replace(model.rows, indices=model.rows.indices + first)
        for model, first in zip(models, firsts, strict=False)
    ]
    per_column: dict[str, Any] = {
        name: np.concatenate([getattr(model, name) for model in models])
        for name in ("objective", "lower", "upper", "integer", "priority")
    }
    return bnc.Model(
        rows=bnc.Rows.stack(rows),
        offset=offset,
        names=[name for model in models for name in model.names or ()],
        row_names=numbered(name for model in models for name in model.row_names or ()),
        **per_column,
    )


def _notes(plan: Plan, missing: list[str], roots: Sequence[bnc.Result | None]) -> list[str]:
    notes, parts = [], plan.simplified.parts
    buses = sum(part.num_buses for part in parts)
    if plan.simplified.stats["rules_fired"] or buses != plan.instance.num_buses:
        gadgets = sum(isinstance(label, GadgetBus) for part in parts for label in part.labels)
        offset = plan.instance.amount(plan.simplified.offset)
        taken = f"a cost of {offset}" if plan.instance.costs else f"{offset} PMUs"
        notes.append(
            f"Reduced to {buses} of {plan.instance.num_buses} buses, {gadgets} of them in gadgets. "
            f"The objective includes {taken} that the reductions took out."
        )
    if missing:
        notes.append(
            f"The lazy rows ({', '.join(missing)}) are missing, so the optimum is only a lower bound. "
            "The models bri and jov are complete."
        )
    if any(root and root.status in ("time_limit", "work_limit", "interrupted") for root in roots):
        notes.append("The root was stopped before its cuts were done.")
    return notes
