"""Limits of a search, and the choice of its strategies."""

from dataclasses import dataclass
from typing import Literal


def check_signs(parameters: object, positive: tuple[str, ...] = ()) -> None:
    for name, value in vars(parameters).items():
        if isinstance(value, int | float) and not (value > 0 if name in positive else value >= 0):
            raise ValueError(f"{name} must {'be positive' if name in positive else 'not be negative'}")


@dataclass(frozen=True, kw_only=True)
class FirstOrderParameters:
    """Cutting a large root at approximate LP optima, before the simplex method takes over."""

    passes: int = 3
    """Of 150 gradient steps each, in a round."""
    stall_rounds: int = 5
    """The simplex method takes over once this many rounds, stretched, gain less than `min_gain`."""
    min_gain: float = 0.04
    """In steps of the objective."""
    resolution: float = 0.1
    """In typical costs. A finer step counts as this much, and the simplex method closes a smaller gap."""
    stretch: float = 2.4
    """Approximate bounds go up and down, so this multiplies `stall_rounds`, here and in every schedule."""
    large_columns: int = 4000
    """Above this the simplex method is slow, and `large_stretch` takes the place of `stretch`."""
    large_stretch: float = 10.0
    """It grows to 7 % of the rounds done."""
    fine_step: float = 0.25
    """In typical costs. Rounding up to a finer step gains little, so there is then no fresh start."""
    fine_stretch: float = 4.0
    """And this takes the place of `large_stretch`, as a small tree closes what such a root leaves."""
    huge_columns: int = 12_000
    """Above this, `min_gain` shrinks in proportion, here and in every schedule."""
    fresh_starts: int = 3
    """With restarts: how often a root that stalls between the gaps below drops its cuts and begins again."""
    min_fresh_gap: float = 0.7
    """In steps of the objective. A tree closes a smaller gap."""
    max_fresh_gap: float = 2.0
    """Other cuts seldom close a larger one."""
    slack_fixing: bool = False
    """With restarts and reduced-cost fixing: make an equation of each row whose dual exceeds the gap."""
    slack_share: float = 0.02
    """Of the rows, that must become equations to be worth a restart."""

    def __post_init__(self) -> None:
        check_signs(
            self,
            positive=(
                "passes",
                "stall_rounds",
                "min_gain",
                "stretch",
                "large_stretch",
                "fine_stretch",
                "huge_columns",
            ),
        )


@dataclass(frozen=True, kw_only=True)
class RegionSearchParameters:
    """At approximate optima: solving by itself a region where the incumbent costs more than the LP asks."""

    slow_gain: float = 0.5
    """It begins once 12 rounds gain fewer steps of the objective than this, or than 1 per 10,000 columns."""
    every: int = 3
    """It then looks for regions in every n-th round."""
    min_columns: int = 100
    """A smaller region is searched only along with a neighbour."""
    max_share: float = 0.9
    """Of the columns, in one region."""
    max_leak: float = 0.4
    """In typical costs. A region whose gap exceeds the root's by more needs the rest, and is given up."""
    trial_effort: float = 0.15
    """The share of the work that may go into regions that might not stand alone. 0 tries none."""
    trial_share: float = 0.35
    """Of the columns, in such a region."""
    trial_nodes: int = 6
    """Its search is given up after this many nodes, or 30 more if it is nearly done."""

    def __post_init__(self) -> None:
        check_signs(self, positive=("every",))


@dataclass(frozen=True, kw_only=True)
class Parameters:
    lp: Literal["highs", "gurobi"] = "highs"
    time_limit: float | None = None
    """Seconds."""
    work_limit: float | None = None
    """In the unit of `Result.work`, which is about a second. Unlike the time limit, it repeats exactly."""
    node_limit: int | None = None
    """1 stops after the root."""
    gap_limit: float = 0.0
    """Stop once `(objective - bound) / |objective|` is at most this."""
    seed: int = 0
    propagation: bool = True
    """Tighten bounds from row activities at every node."""
    reduced_cost_fixing: bool = True
    restarts: bool = True
    """Restart on a smaller model once many columns are fixed, and without cuts if a large root stalls."""
    restart_share: float = 0.2
    """Of the columns, that the root must have fixed."""
    splitting: bool = True
    """Solve independent parts of a node one by one, so that their trees add up and do not multiply."""
    split_share: float = 0.1
    """Of the fractional columns, that must lie outside the largest part."""
    cut_age: int = 3
    """The `max_age` of the default removal rule, `Ageing`."""
    max_cuts_per_round: int | None = None
    """Over all families and the pool. Lazy rows at integer points do not count."""
    first_order_columns: int | None = None
    """A root this wide begins at approximate optima."""
    first_order: FirstOrderParameters = FirstOrderParameters()
    region_search: RegionSearchParameters | None = RegionSearchParameters()
    """`None` switches it off, and so does `splitting=False`."""

    def __post_init__(self) -> None:
        check_signs(self, positive=("node_limit", "cut_age", "first_order_columns", "restart_share"))
