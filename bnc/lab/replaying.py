"""Several separators on the very same points."""

import time
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

import bnc
from bnc.answers import separated
from bnc.arrays import Bools, Floats, owners
from bnc.errors import InputError
from bnc.jit import clock
from bnc.lab.comparison import Comparison, Measurement
from bnc.lab.points import SavedLp, SavedPoint
from bnc.registration import plugin_name, with_method
from bnc.tolerances import MIN_VIOLATION


class Contestant(Protocol):
    """A separator, whose call is timed and whose answer is then checked."""

    name: str

    def call(self, point: bnc.Point) -> Any: ...

    def vet(self, answer: Any, point: bnc.Point) -> tuple[bnc.Rows, Bools]: ...


@dataclass
class _Unchecked:
    name: str
    separator: bnc.Separator

    def call(self, point: bnc.Point) -> Any:
        return self.separator.separate(point)

    def vet(self, answer: Any, point: bnc.Point) -> tuple[bnc.Rows, Bools]:
        return separated(answer, len(point.x), f"separator {self.name}")


def replay(
    points: Iterable[SavedPoint | bnc.Point], separators: Iterable[Any] | Mapping[str, Any], *, seed: int = 0
) -> Comparison:
    """Call each separator once at each point. All but the times repeats exactly.

    Separators are given as to a `Solver`; a mapping gives them names. Their cuts are taken to be valid.
    """
    saved = [SavedPoint.of(point) if isinstance(point, bnc.Point) else point for point in points]
    named = (
        separators.items() if isinstance(separators, Mapping) else [(plugin_name(s), s) for s in separators]
    )
    contestants = [_Unchecked(name, with_method(own, "separate", name)) for name, own in named]
    for contestant in contestants if saved else ():  # this loads its kernels, which must not be timed
        contestant.call(saved[0].point())
    return compare(saved, [own.name for own in contestants], lambda _: contestants, seed, is_checked=False)


def compare(
    points: Sequence[Any],
    names: list[str],
    contestants_at: Callable[[Any], Sequence[Contestant]],
    seed: int,
    is_checked: bool,
) -> Comparison:
    if not (points and names):
        raise InputError(f"there are no {'separators' if points else 'points'} to replay")
    if len(set(names)) < len(names):
        raise InputError(f"two separators are called {max(names, key=names.count)}")
    measurements = []
    for index, point in enumerate(points):
        rounds = {own.name: _Round.of(own, point, [seed, index]) for own in contestants_at(point)}
        before = _solved(point.lp, None)[0]
        measurements += [_measure(index, point.x, name, rounds, before) for name in rounds]
    return Comparison(names, measurements, is_checked)


@dataclass(frozen=True)
class _Round:
    seconds: float
    cuts: bnc.Rows
    keys: set[Hashable]
    bound: float
    x: Floats | None
    """The LP optimum with the cuts; `None` if they leave none."""

    @staticmethod
    def of(guard: Contestant, saved: Any, seed: list[int]) -> "_Round":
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
        return (_best_beyond(lp), None) if point is None else (point.lp.bound, point.x)


def _best_beyond(lp: SavedLp) -> float:
    return float(np.floor(lp.cutoff + 1e-6) + 1) if lp.model().has_integral_objective else lp.cutoff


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
