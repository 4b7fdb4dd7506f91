"""An LP relaxation apart from any search, to try plug-ins on."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bnc.branching.rules import MostFractional
from bnc.cuts.table import RowTable
from bnc.domain.domain import Domain
from bnc.model import Model, check_rows
from bnc.node_orders import BestBound
from bnc.parameters import Parameters
from bnc.point import Point
from bnc.relaxation.relaxation import Stopped
from bnc.rows import Rows
from bnc.schedule import Schedule
from bnc.search.heuristics import HeuristicCall
from bnc.search.run import Plugins, Registered, Run
from bnc.search.search import MainSearch
from bnc.strategies.catalogue import strategies_of
from bnc.strategies.removal import Ageing
from bnc.strategies.selectors import PerFamilySelector


@contextmanager
def relax(
    model: Model, cuts: Rows | None = None, parameters: Parameters | None = None
) -> Iterator[Point | None]:
    """The optimum of the model's LP with these cuts, or `None` if infeasible. Its `lp` lasts the block."""
    rules: list[Any] = [MostFractional(), BestBound(), PerFamilySelector(), Ageing()]
    plugins = Plugins(*(Registered(rule, type(rule).__name__, Schedule()) for rule in rules))  # type: ignore[arg-type]
    run = Run(model, parameters or Parameters(), plugins, threading.Event())
    with MainSearch(run, Domain(run.model)) as search:
        if cuts is not None:
            check_rows(cuts, model.num_columns, "cuts")
            search.relaxation.add(RowTable.of(cuts))
        try:
            vertex = None if model.has_crossing_bounds else search.relaxation.solve(float("inf"))
            if vertex is None:
                yield None
                return
            search.is_root_slow = True
            with HeuristicCall(search, vertex, "the caller", strategies_of(run)) as call:
                yield call.point(vertex, 0)
        except Stopped:
            raise TimeoutError("the time limit was reached before the LP was solved") from None
