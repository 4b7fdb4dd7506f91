"""Several separators on the very same points."""

import os
import time
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import bnc
from bnc.arrays import Floats, owners
from bnc.jit import clock
from bnc.tolerances import MIN_VIOLATION
from cpds.errors import InputError
from cpds.io.text import FilePath
from cpds.lab.comparison import Comparison, Measurement
from cpds.lab.points import Points, SavedLp, SavedPoint
from cpds.lab.separators import Contender, contender
from cpds.lab.storage import read_points
from cpds.models import Formulation
from cpds.plugins.guard import TOLERANCE, Guard, naming_bad_rows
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
    saved = list(read_points(points) if isinstance(points, str | os.PathLike) else points)
    contenders, seed = _contenders(separators), whole_number("seed", seed)
    if not saved:
        raise InputError("there are no points to replay")
    is_checked = check and not all(entry.is_built_in for entry in contenders)
    guards: dict[Formulation, list[Guard]] = {}
    measurements = []
    for index, point in enumerate(saved):
        if point.formulation not in guards:
            guards[point.formulation] = _guards(contenders, point, is_checked)
        rounds = {guard.name: _Round.of(guard, point, [seed, index]) for guard in guards[point.formulation]}
        before = _solved(point.lp, None)[0]
        measurements += [_measure(index, point.x, name, rounds, before) for name in rounds]
    return Comparison([entry.name for entry in contenders], measurements, is_checked)


def _contenders(given: Any) -> list[Contender]:
    if isinstance(given, Mapping):
        contenders = [replace(contender(entry), name=str(name)) for name, entry in given.items()]
    else:
        contenders = [
            contender(entry) for entry in ([given] if isinstance(given, str) or callable(given) else given)
        ]
    names = [entry.name for entry in contenders]
    if not names:
        raise InputError("there are no separators to replay")
    if len(set(names)) < len(names):
        raise InputError(f"two separators are called {max(names, key=names.count)}")
    return contenders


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


@dataclass(frozen=True)
class _Round:
    seconds: float
    cuts: bnc.Rows
    keys: set[Hashable]
    bound: float
    x: Floats | None
    """The LP optimum with the cuts; `None` if they leave none."""

    @staticmethod
    def of(guard: Guard, saved: SavedPoint, seed: list[int]) -> "_Round":
        point = saved.point(seed)
        cpu, wall = time.process_time(), clock()
        found = guard.call(point)
        seconds = min(time.process_time() - cpu, clock() - wall)  # only the second stands still to compile
        found = guard.vet(found, point)[0]
        found = found.take(found.violation(saved.x) > MIN_VIOLATION)
        distinct = {key: row for row, key in enumerate(_keys(found, saved.x))}
        cuts = found.take(np.array(sorted(distinct.values()), np.int64))
        cuts = cuts.take(np.lexsort((cuts.lengths, -cuts.violation(saved.x).round(9))))
        bound, x = _solved(saved.lp, cuts) if len(cuts) else (-np.inf, saved.x)
        return _Round(seconds, cuts, set(distinct), bound, x)


def _keys(cuts: bnc.Rows, x: Floats) -> Iterable[Hashable]:
    """Equal for cuts that differ only by a factor, or in the order of their terms."""
    is_below = cuts.activity(x) < cuts.lower
    for row, side in enumerate(np.where(is_below, cuts.lower, cuts.upper)):
        entries = slice(*cuts.indptr[row : row + 2])
        columns, values = cuts.indices[entries], cuts.data[entries]
        scale = (1 if is_below[row] else -1) / (np.abs(values).max(initial=0) or 1)
        terms = zip(columns.tolist(), np.round(values * scale, 9).tolist(), strict=True)
        yield frozenset(term for term in terms if term[1]), round(side * scale, 9)


def _solved(lp: SavedLp, cuts: bnc.Rows | None) -> tuple[float, Floats | None]:
    """If no point is left, the run's incumbent cannot be beaten here, and its value is the bound."""
    with bnc.relax(lp.model(), cuts) as point:
        return (
            (float(np.floor(lp.cutoff + TOLERANCE) + 1), None) if point is None else (point.lp.bound, point.x)
        )


def _measure(index: int, x: Floats, name: str, rounds: Mapping[str, _Round], before: float) -> Measurement:
    own = rounds[name]
    cuts, count = own.cuts, len(own.cuts)
    violation = cuts.violation(x)
    norms = np.sqrt(np.bincount(owners(cuts.indptr), cuts.data**2, count).clip(min=1e-18))

    def mean(values: np.ndarray) -> float:
        return round(float(values.sum()) / max(count, 1), 9)

    return Measurement(
        point=index,
        separator=name,
        seconds=own.seconds,
        cuts=count,
        max_violation=round(float(violation.max(initial=0)), 9),
        mean_violation=mean(violation),
        mean_efficacy=mean(violation / norms),
        mean_nonzeros=mean(cuts.lengths),
        bound_before=round(before, 6),
        bound_after=round(max(before, own.bound), 6),
        identical={title: len(own.keys & other.keys) for title, other in rounds.items()},
        satisfied={
            title: count if other.x is None else int((cuts.violation(other.x) <= MIN_VIOLATION).sum())
            for title, other in rounds.items()
        },
        rows=cuts,
    )
