"""The plug-in kinds. Each is a protocol with one method; an exception in it reaches the caller."""

from typing import Protocol

from numpy.typing import ArrayLike

from bnc.arrays import Floats, Ints
from bnc.branching.candidates import Candidates
from bnc.cuts.held import HeldCuts
from bnc.cuts.local import LocalCuts
from bnc.cuts.rounds import Rounds
from bnc.cuts.store import CutStore
from bnc.events import Event
from bnc.model import Model
from bnc.nodes import Node, OpenNodes
from bnc.point import Point
from bnc.rows import Rows


class Presolver(Protocol):
    def presolve(self, model: Model, keep_all: bool) -> Model | None:
        """A model with the same columns and objective, and no new solution; `None` for no change.

        With `keep_all` it must keep every solution, as there are constraints that it cannot see. Otherwise
        one optimal solution is enough. Crossing bounds mean that there is none.
        """


class Separator(Protocol):
    """Optional cuts: the answer is right without them."""

    def separate(self, point: Point) -> Rows | LocalCuts | None:
        """Rows that hold in the whole tree, unless marked as local. Only the violated ones count."""


class Selector(Protocol):
    def select(self, store: CutStore) -> ArrayLike:
        """The positions of the cuts that are to enter the LP, best first, or a mask. No cut ends the rounds.

        The engine takes them in this order, up to each family's `max_cuts` and the round's limit.
        """


class StoppingRule(Protocol):
    def should_stop(self, rounds: Rounds) -> bool | None:
        """Before each round of cuts. True ends this node's rounds, and `None` leaves it to the schedules.

        False goes on in spite of their tailing-off and `node_rounds`, as long as cuts are found. A separator
        gets no more than its `root_rounds` at any node.
        """


class RemovalRule(Protocol):
    def remove(self, cuts: HeldCuts) -> ArrayLike | None:
        """The positions of the cuts that move from the LP to the pool, or leave the pool; or a mask.

        It is asked in each round of a root, and after every tenth node.
        """


class LazyConstraints(Protocol):
    """Constraints that belong to the problem but not to the model's rows.

    A class may also define `coupling() -> Rows`, each row naming columns that its constraints tie
    together. The search splits a problem into parts only if all lazy constraints do.
    """

    def enforce(self, point: Point) -> Rows | None:
        """For an integer point that satisfies the model's rows: violated rows, or none to accept it."""


class Heuristic(Protocol):
    def propose(self, point: Point) -> Floats | None:
        """A solution in the model's columns. It is checked against all rows and lazy constraints."""


class Propagator(Protocol):
    def propagate(self, lower: Floats, upper: Floats) -> None:
        """Tighten a node's bounds in place. Crossing bounds mean that the node is infeasible."""


class BranchingRule(Protocol):
    def choose(self, candidates: Candidates) -> int:
        """The position, among the candidates, of the column to branch on."""


class NodeOrder(Protocol):
    def choose(self, nodes: OpenNodes) -> Node:
        """The open node to solve next."""


class Observer(Protocol):
    def notify(self, event: Event) -> None: ...


class Derivations(Protocol):
    """What a separator's optional method `derive` returns: Chvátal-Gomory cuts with their multipliers."""

    @property
    def cuts(self) -> Rows: ...

    @property
    def numerators(self) -> Rows:
        """Per cut, whole multipliers on the LP's rows: positive on a lower side, negative on an upper one."""

    @property
    def denominators(self) -> Ints: ...

    def take(self, which: Ints) -> "Derivations": ...


class Witness(Protocol):
    """Is told the reason for every bound, so that it can write a proof. The root is node 0."""

    def admits(self, name: str, separator: Separator) -> bool:
        """Whether it can justify this separator's cuts. The others are left out of the search."""

    def rounded(self, rows: Rows, roundings: Derivations) -> None:
        """Cuts that enter the LP from a separator with a method `derive`, and the rows that they combine."""

    def bounded(self, node: int, rows: Rows, duals: Floats, is_ray: bool) -> None:
        """Multipliers on the LP's rows that bound this node and all below it, or prove it infeasible."""

    def branched(self, node: int, column: int, threshold: float, down: int, up: int) -> None:
        """Node `down` has `x[column] <= threshold`, and node `up` has `x[column] >= threshold + 1`."""
