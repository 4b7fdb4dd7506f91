"""Rules for choosing among a round's cuts. They use nothing that a selector of your own cannot."""

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.cuts.store import CutStore
from bnc.parameters import check_signs
from bnc.schedule import Schedule

_POOL_SCHEDULE = Schedule(max_parallelism=0.8)  # it holds many rounds' similar cuts
_ORTHOGONALITY_STEPS = (0.0, 0.1, 0.25, 0.5, 0.75)  # cosines allowed in turn, in place of a full sort


def _best_first(scores: Floats) -> Ints:
    return np.argsort(-scores, kind="stable")


def _relative(values: Floats) -> Floats:
    return values / max(values.max(initial=0), 1e-12)


@dataclass(frozen=True)
class PerFamilySelector:
    """Each separator's new cuts by the `order` and `max_parallelism` of its schedule, and the deepest pooled.

    If that gives too many for the round, the pool and the separators take turns.
    """

    def select(self, store: CutStore) -> Ints:
        is_new = store.age == 0
        groups = [(~is_new, _POOL_SCHEDULE)] + [
            (is_new & (store.family == name), store.schedules.get(name, Schedule()))
            for name in dict.fromkeys(store.family[is_new].tolist())
        ]
        chosen = [_by_schedule(store, np.flatnonzero(own), schedule) for own, schedule in groups if own.any()]
        ranks = np.concatenate([np.arange(0), *(np.arange(len(own)) for own in chosen)])
        cuts = np.concatenate([np.arange(0), *chosen])
        return cuts if len(cuts) <= store.limit else cuts[np.argsort(ranks, kind="stable")]


def _by_schedule(store: CutStore, cuts: Ints, schedule: Schedule) -> Ints:
    depth, keys = (
        -store.efficacy[cuts],
        {"violation": -np.round(store.violation, 9), "length": store.nonzeros},
    )
    order = cuts[np.lexsort((depth, keys[schedule.order][cuts] if schedule.order in keys else depth))]
    steps = _ORTHOGONALITY_STEPS if schedule.order == "orthogonality" else ()
    limits = [step for step in steps if step < schedule.max_parallelism] + [schedule.max_parallelism]
    return store.diverse(np.tile(order, len(limits)), np.repeat(limits, len(order)), schedule.max_cuts)


@dataclass(frozen=True, kw_only=True)
class HybridSelector:
    """Cuts by a weighted sum of measures, without those too parallel to a better one, as in SCIP."""

    efficacy: float = 1.0
    """The weight of the distance by which a cut separates the point."""
    objective_parallelism: float = 0.1
    """The weight of its cosine with the objective."""
    integer_support: float = 0.1
    """The weight of its share of integer columns."""
    cutoff_distance: float = 0.0
    """The weight of its distance from the point in the direction of the incumbent."""
    max_parallelism: float = 0.1
    """Drop a cut whose cosine with one taken exceeds this."""
    good_share: float = 0.9
    """A cut with this share of the best score is good."""
    good_parallelism: float = 0.5
    """A good cut may have this cosine, if that is more."""

    def scores(self, store: CutStore) -> Floats:
        measures = "efficacy", "objective_parallelism", "integer_support", "cutoff_distance"
        terms = (weight * getattr(store, name) for name in measures if (weight := getattr(self, name)))
        return sum(terms, np.zeros(len(store)))

    def select(self, store: CutStore) -> Ints:
        order = _best_first(scores := self.scores(store))
        is_good = scores[order] >= self.good_share * scores.max(initial=0)
        limits = np.where(is_good, max(self.good_parallelism, self.max_parallelism), self.max_parallelism)
        return store.diverse(order, limits)


@dataclass(frozen=True, kw_only=True)
class EnsembleSelector:
    """Cuts by a sum of more measures, each between 0 and 1, under a budget of nonzeros, as in SCIP."""

    efficacy: float = 0.75
    """The weight of a cut's efficacy, relative to the round's largest."""
    objective_parallelism: float = 0.25
    """The weight of its cosine with the objective."""
    integer_support: float = 0.45
    """The weight of its share of integer columns."""
    cutoff_distance: float = 0.0
    """The weight of its relative distance from the point in the direction of the incumbent."""
    sparsity: float = 0.5
    """The weight of the share of `max_density` that it leaves unused."""
    pseudocosts: float = 0.75
    """The weight of its columns' mean pseudocost, relative to the round's largest."""
    locks: float = 0.25
    """The weight of how few of the model's rows its columns occur in, relative to the round's most."""
    max_density: float = 0.4
    """Drop a cut on more than this share of the free columns, unless all are that dense."""
    max_parallelism: float = 0.95
    """Drop a cut whose cosine with one taken exceeds this."""
    budget: float = 4.5
    """Nonzeros in a round, for each free column. The cut that exceeds it is the last."""

    def __post_init__(self) -> None:
        if not (self.max_density > 0 and self.budget > 0):
            raise ValueError("max_density and budget must be positive")

    def scores(self, store: CutStore) -> Floats:
        lp = store.point.lp
        rows_of = np.bincount(lp.rows.indices[: lp.rows.indptr[lp.num_model_rows]], minlength=len(lp.lower))
        return (
            self.efficacy * _relative(store.efficacy)
            + self.objective_parallelism * store.objective_parallelism
            + self.integer_support * store.integer_support
            + self.cutoff_distance * _relative(store.cutoff_distance)
            + self.sparsity * np.maximum(1 - store.nonzeros / (self.max_density * _free_columns(store)), 0)
            + self.pseudocosts * _relative(store.mean_of(lp.pseudocosts))
            + self.locks * (1 - _relative(store.mean_of(rows_of)))
        )

    def select(self, store: CutStore) -> Ints:
        order, columns = _best_first(self.scores(store)), _free_columns(store)
        is_sparse = store.nonzeros[order] <= self.max_density * columns
        chosen = store.diverse(order[is_sparse] if is_sparse.any() else order, self.max_parallelism)
        sizes = store.nonzeros[chosen]
        return chosen[np.cumsum(sizes) - sizes < self.budget * columns]


def _free_columns(store: CutStore) -> int:
    return max(1, int((store.point.lp.global_lower < store.point.lp.global_upper).sum()))


@dataclass(frozen=True, kw_only=True)
class DynamicSelector:
    """Cuts by efficacy, each only if it deepens every overlapping one already taken, after SCIP's rule."""

    min_gain: float = 0.01
    """The two cuts together must be this share further from the point than the deeper one alone."""

    def __post_init__(self) -> None:
        check_signs(self)

    def select(self, store: CutStore) -> list[int]:
        efficacy, is_open, chosen = store.efficacy, np.ones(len(store), np.bool_), list[int]()
        for cut in _best_first(efficacy).tolist():
            if not is_open[cut]:
                continue
            chosen.append(cut)
            cosines = store.cosines(cut)
            others = np.flatnonzero(cosines)
            deep, shallow, cosine = efficacy[cut], efficacy[others], cosines[others]
            # Unless projecting on the deeper cut satisfies the other, the nearest point lies on both.
            squared = (deep**2 + shallow**2 - 2 * cosine * deep * shallow) / np.maximum(1 - cosine**2, 1e-12)
            is_open[others] &= (shallow > cosine * deep + 1e-9) & (
                squared >= ((1 + self.min_gain) * deep) ** 2
            )
        return chosen


@dataclass(frozen=True, kw_only=True)
class LookaheadSelector:
    """The cuts that raise the LP bound most, each tried alone. It is an expert for cheaper rules to copy."""

    candidates: int = 50
    """So many of the deepest cuts are tried in a round, with one LP each."""
    max_cuts: int = 20
    """So many of them are taken. Among equal gains, the deeper cut comes first."""

    def __post_init__(self) -> None:
        check_signs(self, positive=("candidates", "max_cuts"))

    def bounds(self, store: CutStore) -> tuple[Ints, Floats]:
        """The cuts that it tries, and the LP bound with each."""
        tried = store.diverse(_best_first(store.efficacy), most=self.candidates)
        return tried, np.array([store.bound_with([cut]) for cut in tried])

    def select(self, store: CutStore) -> Ints:
        tried, bounds = self.bounds(store)
        return tried[_best_first(np.round(bounds, 7))[: self.max_cuts]]
