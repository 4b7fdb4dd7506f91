"""Settings of the search, its heuristics and the built-in cut families other than EFPS."""

from dataclasses import dataclass, field

import bnc.settings.search
from bnc import FirstOrderParameters, ModularCuts, RegionSearchParameters, Schedule


@dataclass(frozen=True)
class EntrySettings(Schedule):
    """Entry cuts at fractional points."""

    node_rounds: int = 1
    enabled: bool = True
    """Separate this family."""
    max_size: int = field(default=40, metadata={"minimum": 1})
    """Most buses in a cut's set."""
    max_steps: int = field(default=100, metadata={"minimum": 1})
    """Most steps of the search for a set, from each bus."""
    forts: bool = True
    """Also cut on the forts that random roundings of the point leave unmonitored."""
    min_violation: float = field(default=0.01, metadata={"minimum": 1e-6, "maximum": 0.99})
    """The search looks for sets whose cut is violated by more than this."""


@dataclass(frozen=True, kw_only=True)
class JointSettings(Schedule):
    """[Joint entry cuts](mathematics.md#joint-entry-cuts), from the LP's covering rows and entry cuts."""

    enabled: bool = False
    """Separate this family."""
    node_rounds: int = 1
    max_sets: int = field(default=7, metadata={"minimum": 3, "maximum": 25})
    """Most sets that one cut joins."""
    max_steps: int = field(default=60, metadata={"minimum": 1})
    """Most steps of the search from each set, for each number of sets."""


@dataclass(frozen=True, kw_only=True)
class WindowCutSettings(Schedule):
    """[Exact separation](polyhedra.md#window-cuts) on small windows. It is slow, and meant for studies."""

    enabled: bool = False
    """Separate this family."""
    every: int = 0
    delay: int = 1000
    size: int = field(default=8, metadata={"minimum": 2, "maximum": 14})
    """Buses in a window. Each further one doubles the time."""


@dataclass(frozen=True)
class RoundingSettings(Schedule):
    """Chvátal-Gomory cuts from the rows of the basis inverse."""

    enabled: bool = False
    """Separate this family."""
    max_parallelism: float = 0.5
    delay: int = 4
    multiples: int = field(default=3, metadata={"minimum": 1})
    """Each row is tried times ±1, ±2, ... up to this."""
    max_length: int = field(default=600, metadata={"minimum": 1})
    """Most nonzeros in a cut."""
    max_coefficient: int = field(default=12, metadata={"minimum": 1})
    """Largest coefficient in a cut."""


@dataclass(frozen=True)
class ModularSettings(Schedule):
    """Mod-q cuts: Chvátal-Gomory cuts found by sparse elimination on the tight rows."""

    enabled: bool = True
    """Separate this family."""
    every: int = 0
    min_gain: float = 0.025
    node_rounds: int = 1
    max_parallelism: float = 0.5
    delay: int = 2
    moduli: tuple[int, ...] = (2, 3, 4, 5)
    """Each is tried in every round."""
    first_length: int = field(default=80, metadata={"minimum": 1})
    """Most nonzeros in a cut in a node's first round. This doubles every six rounds, up to `max_length`."""
    max_length: int = field(default=300, metadata={"minimum": 1})
    """Most nonzeros in a cut."""
    max_coefficient: int = field(default=12, metadata={"minimum": 1})
    """Largest coefficient in a cut."""
    early_rounds: int = field(default=ModularCuts.early_rounds, metadata={"minimum": 0})
    """In the first so many rounds of a [large root](#large_roots), only the first two moduli are tried."""

    def __post_init__(self) -> None:
        super().__post_init__()
        ModularCuts(self.moduli)


@dataclass(frozen=True)
class FaceSettings(ModularSettings):
    """Mod-q cuts aimed at all LP optima at once."""

    every: int = 1
    max_parallelism: float = 0.8
    first_length: int = field(default=200, metadata={"minimum": 1})
    max_length: int = field(default=2000, metadata={"minimum": 1})


@dataclass(frozen=True)
class RegionSettings(Schedule):
    """Region cuts, which round up the LP bounds of loosely tied regions one by one."""

    enabled: bool | None = None
    """Separate this family. By default the model `strong` does, as long as `face` is on."""
    node_rounds: int = 1
    delay: int = 6
    min_rows: int = field(default=8, metadata={"minimum": 1})
    """A region with fewer LP rows is left to the sparser mod-q cuts."""


@dataclass(frozen=True)
class CliqueSettings(Schedule):
    """Clique cuts, from the pairs of columns that exclude each other by a row, a cut or a lazy row."""

    enabled: bool | None = None
    """Separate this family. By default the paper's models do, as long as `modular` is on."""
    every: int = 10
    node_rounds: int = 1
    stall_rounds: int = 10


@dataclass(frozen=True)
class LazyRoundingSettings(CliqueSettings):
    """The model's lazy rows, as found at random roundings of a fractional point."""

    enabled: bool | None = None
    """Separate this family. By default the paper's models with lazy rows do, as long as `modular` is on."""
    tries: int = field(default=6, metadata={"minimum": 1})
    """Roundings in a round."""


@dataclass(frozen=True)
class MirSettings(Schedule):
    """Mixed-integer rounding cuts from single rows."""

    enabled: bool | None = None
    """Separate this family. By default it is on where `rounding` and `modular` are: in `bri` and `jov`."""
    every: int = 0
    max_parallelism: float = 0.9


@dataclass(frozen=True)
class GomorySettings(Schedule):
    """Gomory's mixed-integer cuts, from the rows of the tableau."""

    enabled: bool = False
    """Separate this family."""
    every: int = 0
    max_parallelism: float = 0.5
    max_length: int = field(default=100, metadata={"minimum": 1})
    """Most nonzeros in a cut."""
    local: bool = field(default=False, kw_only=True)
    """Below the root, round from the node's bounds. The cuts are deeper, and hold in its subtree only."""


@dataclass(frozen=True)
class HeuristicSettings:
    """Primal heuristics. A greedy placement is always built before the search."""

    enabled: bool = True
    """Run those below."""
    local_search: bool = True
    """Round the LP point, complete it greedily, and move PMUs and channels to save one after another."""
    local_search_effort: float = field(default=0.3, metadata={"minimum": 0})
    """Its work, relative to that on LPs and cuts."""
    local_search_late_share: float = field(default=0.12, metadata={"minimum": 0}, kw_only=True)
    """In the model `strong`, without costs or on a large part: what is left of it after one unit of work."""
    diving: bool = True
    """Fix columns and solve the LP again until it is integral."""
    diving_effort: float = field(default=0.1, metadata={"minimum": 0})
    """Its share of the search's work."""
    diving_columns: int | None = field(default=1200, metadata={"minimum": 0}, kw_only=True)
    """In the model `strong`, without costs or on a large part: it runs only up to this many columns."""
    windows: bool = True
    """In the model `strong`: keep the PMUs outside a few balls of buses, and solve the inside exactly."""
    windows_effort: float = field(default=0.5, metadata={"minimum": 0})
    """Their work, relative to the rest of the search. A window that saves a PMU earns more."""
    windows_delay: float = field(default=0.7, metadata={"minimum": 0}, kw_only=True)
    """Units of work on the bound before the first window. Most searches end before one could pay."""
    windows_buses: int = field(default=10_000, metadata={"minimum": 10}, kw_only=True)
    """Most buses in a window."""
    proximity: bool = field(default=True, kw_only=True)
    """In the model `strong`: solve the window where the best placement differs from the nearest LP point."""
    proximity_effort: float = field(default=0.5, metadata={"minimum": 0}, kw_only=True)
    """Its work, relative to the rest of the search. A window that saves something earns more."""
    proximity_delay: float = field(default=0.7, metadata={"minimum": 0}, kw_only=True)
    """Units of work on the bound before its first window."""
    merging: bool = True
    """In the model `strong`, without costs: solve for the best mixture of the best placement and variants."""
    merging_effort: float = field(default=1.2, metadata={"minimum": 0})
    """Its work, relative to the rest of the search. A mixture that saves a PMU earns more."""
    merging_delay: float = field(default=0.15, metadata={"minimum": 0}, kw_only=True)
    """Units of work on the bound before the first mixture; beyond 50,000 nonzeros, more in proportion."""
    swaps: bool = True
    """In the model `strong`, without costs: move PMUs to where they start the longest propagations."""
    swaps_effort: float = field(default=0.5, metadata={"minimum": 0})
    """Their work, relative to the rest of the search. It falls while they find nothing."""
    swaps_share: float = field(default=0.75, metadata={"minimum": 0}, kw_only=True)
    """With zero injection at this share of a part's buses, swaps take the place of the three above."""
    large_buses: int = field(default=4000, metadata={"minimum": 0}, kw_only=True)
    """A part with more buses is large, and always gets windows."""


@dataclass(frozen=True)
class SearchSettings(bnc.settings.search.SearchSettings):
    """The branch-and-bound tree. Splitting needs `decomposition.enabled`."""

    exhaustion: bool = True
    """In the model `strong`, unless `node_limit` is 1: where few PMUs suffice, try all smaller placements."""
    exhaustion_placements: float = field(default=1e9, metadata={"minimum": 0}, kw_only=True)
    """It does so if there are at most this many, and each PMU watches all its neighbours or none."""
    first_order: bool = True
    """In the model `strong`, unless `node_limit` is 1: cut at approximate optima of large root LPs."""


@dataclass(frozen=True, kw_only=True)
class ClosedSetSettings:
    """An [exact search](closed-sets.md) of small parts whose LP is weak, before the branch and cut."""

    enabled: bool = True
    """In the model `strong`, with the reductions and decomposition, unless `node_limit` is 1."""
    max_buses: int = field(default=62, metadata={"minimum": 1, "maximum": 62})
    """A larger part goes to the tree at once."""
    min_zero_injection: float = field(default=0.75, metadata={"minimum": 0})
    """It takes a part with zero injection at this share of its buses."""
    min_degree: float = field(default=3.0, metadata={"minimum": 0})
    """It also takes a part whose buses have this many neighbours on average."""
    meshed_buses: int = field(default=30, metadata={"minimum": 1})
    """Beyond this many buses, `min_degree` grows in proportion."""
    max_states: int = field(default=1_000_000, metadata={"minimum": 1})
    """With this many, of about 60 bytes each, it hands its bound and its placement to the tree."""
    max_work: float = field(default=3.0, metadata={"minimum": 0})
    """So it does after this much work on a part, or after half of what is left of a limit."""


@dataclass(frozen=True, kw_only=True)
class LargeRootSettings(FirstOrderParameters):
    """With `search.first_order`, a large root is cut at approximate LP optima before simplex takes over."""

    min_columns: int = field(default=1200, metadata={"minimum": 1})
    """A smaller root goes to the simplex method at once, which is as quick there."""
    slack_fixing: bool = True
    """[Make an equation](mathematics.md#slack-fixing) of each row whose dual exceeds the gap."""


@dataclass(frozen=True, kw_only=True)
class RegionSearchSettings(RegionSearchParameters):
    """At a large root: solving by itself a region where the best placement costs more than the LP asks."""

    enabled: bool | None = None
    """Search regions. By default it does, unless `regions` is false. Needs `search.splitting`."""
