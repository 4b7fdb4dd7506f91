"""Registering users' plug-ins with each search, and naming their mistakes."""

from collections.abc import Callable, Mapping
from functools import partial
from numbers import Integral
from types import SimpleNamespace
from typing import Any

import numpy as np

import bnc
from bnc.arrays import Floats
from bnc.settings.loading import METHODS, load_plugin
from bnc.settings.setup import register
from cpds.config import Config, user_entries
from cpds.errors import InputError
from cpds.io.labels import indexed
from cpds.io.text import naming, quoted, warn
from cpds.models import Formulation
from cpds.monitoring import Placement
from cpds.plugins.guard import naming_bad_rows

_WHY_IDLE = {
    "separator": "the search ended before its turn came at a fractional point",
    "heuristic": "no node was left open after its cuts",
    "branching rule": "the search never branched",
    "node order": "the search never branched",
    "observer": "the search ended before it began",
    "selector": "no cut was found",
    "stopping rule": "no LP optimum was fractional",
    "removal rule": "no cut stayed for a second round",
}


GuardMaker = Callable[[bnc.Separator, str, Formulation, int], bnc.Separator]
"""From a separator, its name, and its formulation and part: one that passes on checked cuts only."""


class UserPlugins:
    def __init__(self, config: Config, guarded: GuardMaker) -> None:
        self._entries = [
            (role, entry, load_plugin(entry, role))
            for role, entry in user_entries(vars(config))
            if role in METHODS
        ]
        self._config, self._guarded, self._called = config, guarded, set[int]()

    def attach(self, solver: bnc.Solver, formulation: Formulation, part: int) -> None:
        for index in range(len(self._entries)):
            with solver.constructing():
                self._register(index, solver, formulation, part)

    def _register(self, index: int, solver: bnc.Solver, formulation: Formulation, part: int) -> None:
        role, entry, make = self._entries[index]
        name, method, layout = entry.title, METHODS[role][0], formulation.layout
        own = naming_bad_rows(name, make, layout) if role == "separator" else make(layout)
        plugin: Any = SimpleNamespace(accepts_approximate=getattr(own, "accepts_approximate", False))
        if role == "separator":
            own = self._guarded(own, name, formulation, part)
        setattr(plugin, method, partial(self._call, index, getattr(own, method), formulation))
        register(solver, role, entry, plugin)

    def warn_of_idle(self, has_parts: bool) -> None:
        unsearched = "nothing was left to search"
        if self._config.reductions.enabled:
            unsearched += " after the reductions and the search over closed sets; set reductions=false"
        for index, (role, entry, _) in enumerate(self._entries):
            if index not in self._called:
                warn(f"{role} {entry.title} was never called: {_WHY_IDLE[role] if has_parts else unsearched}")

    def _call(self, index: int, method: Callable[[Any], Any], formulation: Formulation, argument: Any) -> Any:
        self._called.add(index)
        answer, (role, entry, _) = method(argument), self._entries[index]
        if role == "heuristic" and answer is not None:
            with naming(f"{role} {entry.title}"):
                return _solution(answer, formulation)
        if role == "branching rule" and not (
            isinstance(answer, Integral) and 0 <= int(answer) < len(argument)
        ):
            wanted = f"a position among the {len(argument)} candidates, not a column"
        elif role == "node order" and not isinstance(answer, bnc.Node):
            wanted = "one of the open nodes"
        else:
            return answer
        raise InputError(f"{role} {entry.title} returned {quoted(answer)}; it must return {wanted}")


def _solution(proposal: Any, formulation: Formulation) -> Floats:
    """A heuristic may answer with a placement in labels, or with the values of all columns."""
    if isinstance(proposal, Mapping):
        proposal = indexed(formulation.layout.instance, proposal)
    if isinstance(proposal, Placement):
        return formulation.encode(proposal)
    values, count = np.asarray(proposal), formulation.model.num_columns
    if values.shape != (count,) or values.dtype.kind not in "biuf":
        raise InputError(
            f"expected a mapping of PMUs to watched buses, or {count} numbers, one for each column"
        )
    return values.astype(np.float64)
