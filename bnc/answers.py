"""Checking what plug-ins return."""

import reprlib
from typing import Any

import numpy as np

from bnc.arrays import Bools, Ints
from bnc.cuts.local import LocalCuts
from bnc.errors import PluginError
from bnc.model import check_rows
from bnc.rows import Rows


def positions(answer: Any, count: int, who: str) -> Ints:
    """Distinct positions among `count` cuts, from such positions or from a mask."""
    try:
        chosen = np.asarray(answer)
    except ValueError:
        chosen = np.asarray(None)
    if chosen.dtype == np.bool_ and chosen.shape == (count,):
        return np.flatnonzero(chosen)
    if chosen.ndim != 1 or (chosen.size and chosen.dtype.kind not in "iu"):
        shown = f"{chosen.dtype} values of shape {chosen.shape}" if chosen.ndim else reprlib.repr(answer)
        raise PluginError(f"{who} returned {shown}; it must return positions among {count} cuts, or a mask")
    chosen = chosen.astype(np.int64)
    if len(strays := chosen[(chosen < 0) | (chosen >= count)]):
        raise PluginError(f"{who} returned position {strays[0]}, but there are {count} cuts")
    if len(repeats := np.flatnonzero(np.bincount(chosen) > 1)):
        raise PluginError(f"{who} returned position {repeats[0]} more than once")
    return chosen


def verdict(answer: Any, who: str) -> bool | None:
    if not (answer is None or isinstance(answer, bool | np.bool_)):
        raise PluginError(f"{who} returned {reprlib.repr(answer)}; it must return True, False or None")
    return None if answer is None else bool(answer)


def separated(answer: Any, num_columns: int, who: str) -> tuple[Rows, Bools]:
    """A separator's rows, and which of them are local."""
    rows, marks = (answer.rows, answer.is_local) if isinstance(answer, LocalCuts) else (answer, False)
    rows = check_rows(Rows.empty() if rows is None else rows, num_columns, who)
    if np.shape(marks) not in ((), (len(rows),)) or np.asarray(marks).dtype != np.bool_:
        raise PluginError(f"{who}: is_local must be one truth value, or one for each of {len(rows)} rows")
    return rows, np.full(len(rows), marks)
