"""Several separators on the very same points."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import bnc.lab
from bnc.lab.comparison import Comparison
from bnc.lab.replaying import compare
from cpds.config.switches import GRID_FAMILIES
from cpds.errors import InputError
from cpds.io.text import FilePath
from cpds.lab.points import Points, SavedPoint
from cpds.lab.separators import Contender, contender
from cpds.lab.storage import read_points
from cpds.models import Formulation
from cpds.plugins.guard import Guard, naming_bad_rows
from cpds.solving.cut_check import FIRST_EFFORT, Reference
from cpds.solving.limits import Limits
from cpds.solving.pipeline import whole_number


def replay(
    points: Points | Iterable[SavedPoint] | FilePath,
    separators: Iterable[Any] | Mapping[str, Any],
    *,
    seed: int = 0,
    check: bool = True,
) -> Comparison:
    """Call each separator once at each point. All but the times repeats exactly.

    A separator is a built-in name, `file.py:object`, a class or a function, or a pair of one of these and
    its options; a mapping gives them names. With `check`, an invalid cut raises `InvalidCutError`.
    """
    saved: list[Any] = list(read_points(points) if isinstance(points, str | os.PathLike) else points)
    seed, contenders = whole_number("seed", seed), _contenders(separators)
    if any(not isinstance(point, SavedPoint) for point in saved):
        own = {entry.name: entry.make(None) for entry in contenders if not _needs_a_grid(entry)}
        if len(own) < len(contenders):
            raise InputError(
                "these points belong to no grid: give separators that need no layout, with distinct names"
            )
        return bnc.lab.replay(saved, own, seed=seed)
    is_plain = all(point.formulation.objections is None for point in saved)
    is_checked = check and is_plain and not all(entry.is_built_in for entry in contenders)
    guards: dict[Formulation, list[Guard]] = {}

    def guards_at(point: SavedPoint) -> list[Guard]:
        if point.formulation not in guards:
            guards[point.formulation] = _guards(contenders, point, is_checked)
        return guards[point.formulation]

    return compare(saved, [entry.name for entry in contenders], guards_at, seed, is_checked)


def _contenders(given: Any) -> list[Contender]:
    if isinstance(given, Mapping):
        return [replace(contender(entry), name=str(name)) for name, entry in given.items()]
    return [contender(entry) for entry in ([given] if isinstance(given, str) or callable(given) else given)]


def _needs_a_grid(entry: Contender) -> bool:
    return entry.is_built_in and entry.name.partition(",")[0] in GRID_FAMILIES


def _guards(contenders: list[Contender], first: SavedPoint, is_checked: bool) -> list[Guard]:
    formulation, layout, x = first.formulation, first.layout, None
    if is_checked:
        reference = Reference(layout.instance)
        reference.improve(Limits(work=FIRST_EFFORT))
        x = None if reference.placement is None else formulation.encode(reference.placement)

    def guard(entry: Contender) -> Guard:
        separator = naming_bad_rows(entry.name, entry.make, layout)
        return Guard(separator, entry.name, layout, len(first.x), x)

    for entry in contenders:  # a call on a spare object loads its kernels, which must not be timed
        guard(entry).separate(first.point())
    return [guard(entry) for entry in contenders]
