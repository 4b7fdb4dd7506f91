"""What a plug-in is shown: a point, and while its call lasts, the LP behind it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.rows import Rows


@dataclass(frozen=True, eq=False)
class Point:
    """An LP optimum, or a proposed solution, in the model's own columns. Do not write to its arrays.

    It is plain data: a point that is kept, copied or pickled holds on to nothing of the search.
    """

    x: Floats
    active: Bools
    """The columns that the search can still move. A cut without any of them is of no use."""
    is_integral: bool
    depth: int
    round: int
    """Cut rounds done so far at this node."""
    rng: np.random.Generator
    """This plug-in's own generator, seeded by the run's seed and its name."""
    work: int = 0
    """The run's work so far, in ticks: a repeatable clock, by which a plug-in can pace itself."""
    reduced: Floats | None = field(default=None, repr=False)
    """What `reduced_costs` are taken from."""
    _lp: LpView | None = field(default=None, repr=False)
    tolerance: float = field(default=0.0, kw_only=True)
    """Above 0 at an approximate optimum: about how far values and rows may be off. It has no basis."""
    heuristic_work: int = field(default=0, kw_only=True)
    """The part of `work` that heuristics took."""

    @property
    def reduced_costs(self) -> Floats:
        """Zero for the columns that are not active, and where the point does not come from an LP."""
        return np.zeros(len(self.x)) if self.reduced is None else self.reduced * self.active

    @property
    def lp(self) -> LpView:
        """The LP that `x` solves. It is there only during the call that the point was given to."""
        if self._lp is None:
            raise ValueError(
                "this point has no LP: it was proposed, built by hand or kept beyond a plug-in's call"
            )
        return self._lp

    def with_lp(self, lp: LpView) -> Point:
        """A copy with this view of an LP."""
        return replace(self, _lp=lp)

    def count_work(self, ticks: float) -> None:
        """As `LpView.count_work`, but it may be called on any point."""
        if self._lp is not None:
            self._lp.count_work(int(ticks))

    def check_stop(self) -> None:
        """As `LpView.check_stop`, but it may be called on any point."""
        if self._lp is not None:
            self._lp.check_stop()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lp": None}


class LpView(Protocol):
    """The LP at a point, read-only, as a minimisation in the model's own columns.

    Columns that the search has fixed for good, or left to another part, are fixed here and occur in no row.
    """

    @property
    def objective(self) -> Floats:
        """The model's; negated if it maximises, and scaled by a power of two if it is tiny."""

    @property
    def integer(self) -> Bools: ...

    @property
    def priority(self) -> Ints: ...

    @property
    def rows(self) -> Rows:
        """What presolve has left of the model's rows, then the cuts and lazy rows now in the LP.

        All hold in the whole tree: a local cut is shown without sides, and with a dual of 0.
        """

    @property
    def num_model_rows(self) -> int: ...

    @property
    def pool(self) -> Rows:
        """The cuts and lazy rows that are known, but not in the LP."""

    @property
    def has_lazy(self) -> bool:
        """Whether `enforce` has lazy constraints to ask."""

    @property
    def lower(self) -> Floats:
        """The bounds at this node."""

    @property
    def upper(self) -> Floats: ...

    @property
    def global_lower(self) -> Floats:
        """The bounds that hold at all nodes. A cut may rely on these, and on no tighter ones."""

    @property
    def global_upper(self) -> Floats: ...

    @property
    def fractional(self) -> Ints:
        """The integer columns whose value is not integral."""

    @property
    def duals(self) -> Floats:
        """Per row: positive where its lower side binds, negative where its upper side does."""

    @property
    def basic_columns(self) -> Bools: ...

    @property
    def basic_rows(self) -> Bools:
        """The rows whose activity is basic. Each other row is at one of its sides."""

    @property
    def bound(self) -> float:
        """The LP's optimum, as the duals prove it."""

    @property
    def cutoff(self) -> float:
        """Only solutions of at most this value are still of interest. It follows the search."""

    @property
    def incumbent(self) -> Floats | None:
        """The best solution so far. It follows the search."""

    @property
    def is_slow(self) -> bool:
        """Whether the root's cuts have slowed down, so that costly heuristics are worth a try."""

    @property
    def share(self) -> float:
        """Its part of the search's work so far. Fruitless calls in a row weigh ever more."""

    @property
    def pseudocosts(self) -> Floats:
        """Per column, the mean gain in the bound for each unit that branching moved it; 0 if it never did."""

    def at_node(self) -> LpView:
        """This LP with the node's bounds as its global ones, and with the sides of its local cuts.

        Whatever a separator returns after calling this is local.
        """

    def bound_with(self, cuts: Rows) -> float:
        """The LP's optimum if these rows were added; infinite if no point is left. It costs a warm solve."""

    def inverse_rows(self, columns: Ints) -> Rows:
        """For each of these basic columns its row of the basis inverse: one multiplier per LP row."""

    def tableau_rows(self, columns: Ints) -> Rows:
        """For each of these basic columns an equation with right side 0, in which it is the only basic one.

        With n columns, index `n + i` stands for the activity of row i.
        """

    def probe(self, lower: Floats, upper: Floats, cut_rounds: int = 0, cutoff: bool = True) -> Point | None:
        """The LP optimum within tighter bounds, after propagation, or `None` if no better solution is there.

        An integral optimum is checked, becomes the incumbent and gives `None` too. The point has its own
        `lp` and can be probed further. Only heuristics get `cut_rounds`. Without `cutoff`, points worse
        than the incumbent are returned too. The search's own LP is restored after the plug-in's call.
        """

    def search(self, lower: Floats, upper: Floats, max_nodes: int) -> bool:
        """For heuristics: branch and cut within these bounds and the global ones. True if it improved."""

    def enforce(self, x: Floats) -> Rows:
        """The lazy rows that an integer point violates; none if it breaks a row of the model.

        They join the pool. A point that passes every check is taken as a solution.
        """

    def replace_duals(self, cuts: Rows, rows: Rows) -> None:
        """A warm start for approximate LPs: a cut that enters gets a dual of 1, and the LP rows that the same
        line of `rows` names get 0. It changes no bound's validity, and nothing at a vertex."""

    def count_work(self, work: int) -> None:
        """Add a plug-in's own effort to `Point.work`. A tick is about two nanoseconds."""

    def check_stop(self) -> None:
        """Leave the plug-in if a limit is reached. Call it in long loops, and let its exception pass."""
