"""Calling a user's separator so that its mistakes get named."""

import traceback
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

import bnc
from bnc.answers import separated
from bnc.arrays import Bools, Floats
from cpds.errors import InputError, InvalidCutError
from cpds.layout import Layout

TOLERANCE = 1e-6
_TERMS_SHOWN = 40

Answer = TypeVar("Answer")


class Guard:
    """Passes on well-formed rows only, and none that cuts off the canonical point `x`, if there is one."""

    def __init__(
        self, separator: Any, name: str, layout: Layout, num_columns: int, x: Floats | None = None
    ) -> None:
        self._separator, self._num_columns = separator, num_columns
        self.name, self.layout, self.x = name, layout, x
        self.saw_local_rows = False
        self.reads_lp = False
        """If so, its cuts may rest on the LP's global bounds and rows, and need hold only within them."""

    def separate(self, point: bnc.Point) -> bnc.Rows | bnc.LocalCuts | None:
        answer = self.call(point)
        rows, is_local = self.vet(answer, point)
        return bnc.LocalCuts(rows, is_local) if is_local.any() else rows or None

    def call(self, point: bnc.Point) -> Any:
        lp, self.saw_local_rows = _lp_of(point), False
        shown = point if lp is None else point.with_lp(_WatchedLp(lp, self))
        return naming_bad_rows(self.name, self._separator.separate, shown)

    def vet(self, answer: Any, point: bnc.Point) -> tuple[bnc.Rows, Bools]:
        """The rows, and which of them are local. Those need only hold within the node's bounds."""
        try:
            cuts, is_local = separated(answer, self._num_columns, f"separator {self.name}")
        except (TypeError, ValueError) as error:
            raise InputError(str(error)) from None
        lp, x, is_local = _lp_of(point), self.x, is_local | self.saw_local_rows
        if x is None or not len(cuts):
            return cuts, is_local
        if lp is None or not (self.reads_lp and _has_ruled_out(lp, x)):
            self.hold(cuts.take(~is_local), x)
        if is_local.any() and not (lp is not None and _excludes(lp.lower, lp.upper, x)):
            self.hold(cuts.take(is_local), x)
        return cuts, is_local

    def hold(self, cuts: bnc.Rows, x: Floats) -> None:
        wrong = np.flatnonzero(cuts.violation(x) > TOLERANCE)
        if len(wrong):
            cut = cuts.take(wrong[[cuts.lengths[wrong].argmin()]])
            raise InvalidCutError(explain(self.name, self.layout, cut, x), self.name, self.layout, cut, x)


def explain(name: str, layout: Layout, cut: bnc.Rows, x: Floats) -> str:
    """Why the one row of `cut` is invalid, in bus labels."""
    used = [f"{layout.name(column)} = {x[column]:g}" for column in np.sort(cut.indices).tolist() if x[column]]
    values = (
        f"{', '.join(used[:_TERMS_SHOWN])} and its other columns are 0" if used else "all its columns are 0"
    )
    return (
        f"separator {name} gave an invalid cut:\n  {layout.describe(cut, _TERMS_SHOWN)[0]}\n"
        f"It cuts off a valid placement of {x[layout.s].sum():g} PMU(s) on these {len(layout.s)} buses, "
        f"in which {values}."
    )


def naming_bad_rows(
    name: str, call: Callable[[Any], Answer], argument: Any, role: str = "separator"
) -> Answer:
    """`call(argument)`. Where `bnc.Rows` refuses what it is given, the error says by whom and where."""
    try:
        return call(argument)
    except ValueError as error:
        frames = list(traceback.walk_tb(error.__traceback__))
        outside = [entry for entry in frames if entry[0].f_globals.get("__name__") != bnc.Rows.__module__]
        if outside[-1] is frames[-1]:
            raise
        frame, line = outside[-1]
        raise InputError(f"{role} {name}: {error} ({frame.f_code.co_filename}, line {line})") from error


class _WatchedLp:
    def __init__(self, lp: bnc.LpView, guard: Guard) -> None:
        self._lp, self._guard = lp, guard

    def __getattr__(self, name: str) -> Any:
        self._guard.reads_lp |= name not in ("count_work", "check_stop")
        self._guard.saw_local_rows |= name == "at_node"
        return getattr(self._lp, name)


def _lp_of(point: bnc.Point) -> bnc.LpView | None:
    try:
        return point.lp
    except ValueError:
        return None


def _has_ruled_out(lp: bnc.LpView, x: Floats) -> bool:
    """By fixing a column or the slack of a row, as `x` is no better than the incumbent."""
    return _excludes(lp.global_lower, lp.global_upper, x) or bool((lp.rows.violation(x) > TOLERANCE).any())


def _excludes(lower: Floats, upper: Floats, x: Floats) -> bool:
    return bool((x < lower - TOLERANCE).any() or (x > upper + TOLERANCE).any())
