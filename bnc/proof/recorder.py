"""Listening to a search, and proving its bound afterwards."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.model import Model
from bnc.plugins import Derivations, Separator
from bnc.proof.arithmetic import Arithmetic, Cases
from bnc.proof.ledger import Ledger
from bnc.proof.steps import AT_LEAST, AT_MOST, Inequality, Step
from bnc.proof.vipr import Proof
from bnc.relaxation.safe_bounds import lagrangian_bound
from bnc.relaxation.scaling import Frame, Lattice
from bnc.rows import Rows

_ROOT = 0
_CLOSE = 1e-9


class _Evidence(NamedTuple):
    rows: Ints
    duals: Floats
    is_ray: bool


@dataclass
class _Node:
    branch: tuple[int, int, int, int] | None
    """Its parent, and the column, sense and side by which it differs from that."""
    evidence: _Evidence | None = None
    bound: float = -math.inf
    """What the evidence gives in floating point, rounded up to a value of the objective."""
    children: tuple[int, ...] = ()


class _Conclusion(NamedTuple):
    step: Step
    assumed: frozenset[Step]


class Recorder:
    """The `witness` of one call of `Solver.solve`.

    Lazy rows, and the cuts of the separators named in `trusted`, are stated in the proof like the model's
    rows: whoever checks it has to confirm them. Other separators run only if they have a method `derive`,
    or the attribute `finds_lazy_rows`.
    """

    def __init__(self, model: Model, trusted: Collection[str] = ()) -> None:
        self._frame, self._trusted = Frame.of(model), trusted
        self._model = self._frame.searched(model)
        self._lattice, self._ledger = Lattice.of(self._model), Ledger()
        self._nodes = {_ROOT: _Node(None)}
        self.bounded(_ROOT, Rows.empty(), np.empty(0), False)

    def admits(self, name: str, separator: Separator) -> bool:
        return name in self._trusted or hasattr(separator, "derive") or hasattr(separator, "finds_lazy_rows")

    def rounded(self, rows: Rows, roundings: Derivations) -> None:
        self._ledger.enter_roundings(rows, roundings)

    def bounded(self, node: int, rows: Rows, duals: Floats, is_ray: bool) -> None:
        """Of equal bounds the first is kept, as it needs the fewest cuts."""
        if node not in self._nodes:  # after an unbounded LP, a second search looks for any solution
            return
        bound = lagrangian_bound(self._model.objective * (not is_ray), rows, duals, *self._box(node))[0]
        bound = self._lattice.round_up(bound) if not is_ray else math.inf if bound > 0 else -math.inf
        if bound > self._nodes[node].bound:
            sides = np.where(duals > 0, rows.lower, rows.upper)
            used = np.flatnonzero((duals != 0) & np.isfinite(duals) & np.isfinite(sides))
            evidence = _Evidence(self._ledger.enter(rows, used, duals[used]), duals[used], is_ray)
            self._nodes[node].evidence, self._nodes[node].bound = evidence, bound

    def branched(self, node: int, column: int, threshold: float, down: int, up: int) -> None:
        if node not in self._nodes:
            return
        if self._nodes[node].children:
            raise ValueError("a Recorder serves one search only")
        self._nodes[node].children = down, up
        self._nodes[down] = _Node((node, column, AT_MOST, int(threshold)))
        self._nodes[up] = _Node((node, column, AT_LEAST, int(threshold) + 1))

    @property
    def expected_bound(self) -> float:
        """What `proof` should come to, at no cost in exact arithmetic."""
        return self._frame.outward(self._reach())

    def proof(self) -> Proof:
        """Of the best bound that the search has reached, finished or not."""
        arithmetic = Arithmetic(self._model, self._ledger)
        step = arithmetic.crossing_bounds(self._model) or self._conclude(arithmetic)
        bound = self._frame.outward(-math.inf if step is None else float(step.strength))
        return Proof(bound, self._model, arithmetic.objective, [] if step is None else step.with_premises())

    def _box(self, node: int) -> tuple[Floats, Floats]:
        lower, upper = self._model.lower.copy(), self._model.upper.copy()
        while branch := self._nodes[node].branch:
            node, column, sense, side = branch
            if sense == AT_LEAST:
                lower[column] = max(lower[column], side)
            else:
                upper[column] = min(upper[column], side)
        return lower, upper

    def _reach(self) -> float:
        reach: dict[int, float] = {}
        for number, node in reversed(self._nodes.items()):
            reach[number] = max(node.bound, min((reach[child] for child in node.children), default=-math.inf))
        return reach[_ROOT]

    def _conclude(self, arithmetic: Arithmetic) -> Step | None:
        """Descend only until a node's own duals give the final bound, and unite the cases upwards."""
        target = self._reach()
        enough = target - _CLOSE * max(1, abs(target)) if math.isfinite(target) else target
        cases: dict[int, Cases] = {_ROOT: {}}
        assumption: dict[int, Step] = {}
        found: dict[int, _Conclusion | None] = {}

        def by_duals(number: int) -> _Conclusion | None:
            evidence = self._nodes[number].evidence
            step = arithmetic.from_duals(*evidence, cases[number], enough) if evidence else None
            return _Conclusion(step, _assumptions(step)) if step else None

        def suffices(conclusion: _Conclusion | None) -> bool:
            return conclusion is not None and conclusion.step.strength >= enough

        visited = [_ROOT]
        for number in visited:
            node = self._nodes[number]
            found[number] = by_duals(number) if node.bound >= enough else None
            for child in () if suffices(found[number]) else node.children:
                _, column, sense, side = self._nodes[child].branch  # type: ignore[misc]
                assumption[child] = Step(Inequality({column: 1}, sense, side), "asm")
                cases[child] = {**cases[number], (column, sense): assumption[child]}
                visited.append(child)
        for number in reversed(visited):
            if not suffices(found[number]):
                below = [(found[child], assumption[child]) for child in self._nodes[number].children]
                united = _unite(below)
                options = [united] if suffices(united) else [united, found[number] or by_duals(number)]
                found[number] = max(
                    filter(None, options), key=lambda option: option.step.strength, default=None
                )
        return root.step if (root := found[_ROOT]) else None


def _assumptions(step: Step) -> frozenset[Step]:
    """Of a bound from duals, which may have been rounded in further steps."""
    while len(step.cited) == 1 and step.cited[0].cited:
        step = step.cited[0]
    return frozenset(premise for premise in step.cited if premise.reason == "asm")


def _unite(branches: list[tuple[_Conclusion | None, Step]]) -> _Conclusion | None:
    """A branch that makes no use of its assumption holds for its sibling too."""
    proved = [(conclusion, case) for conclusion, case in branches if conclusion]
    alone = [conclusion for conclusion, case in proved if case not in conclusion.assumed]
    if alone or len(proved) < 2:
        return max(alone, key=lambda conclusion: conclusion.step.strength, default=None)
    (first, down), (second, up) = proved
    weaker = min(first.step, second.step, key=lambda step: step.strength)
    step = Step(weaker.row, "uns", [first.step, down, second.step, up])
    return _Conclusion(step, (first.assumed - {down}) | (second.assumed - {up}))
