"""Every setting of a solve. The defaults are those of the model `strong`."""

from dataclasses import dataclass, field
from typing import Literal

from bnc.settings.cuts import CutSettings
from cpds.config.models import EfpsSettings, FormulationSettings, SetupName
from cpds.config.plugins import CheckSettings, PluginSettings, UserSeparator
from cpds.config.presets import is_own
from cpds.config.presolve import DecompositionSettings, ReductionSettings
from cpds.config.search import (
    CliqueSettings,
    ClosedSetSettings,
    EntrySettings,
    FaceSettings,
    GomorySettings,
    HeuristicSettings,
    JointSettings,
    LargeRootSettings,
    LazyRoundingSettings,
    MirSettings,
    ModularSettings,
    RegionSearchSettings,
    RegionSettings,
    RoundingSettings,
    SearchSettings,
    WindowCutSettings,
)


@dataclass(frozen=True)
class Config:
    # New settings are keyword-only, so that the released ones keep their positions.
    model: str = "strong"
    """A [built-in](#presets) formulation or [your own](own-problem.md#a-formulation). It sets defaults."""
    setup: SetupName = field(default="default", kw_only=True)
    """A [usual set-up](#set-ups) in one word. It changes the defaults of the other settings."""
    lp: Literal["highs", "gurobi"] = "highs"
    """The LP solver."""
    time_limit: float | None = field(default=None, metadata={"minimum": 0})
    """Seconds."""
    work_limit: float | None = field(default=None, metadata={"minimum": 0}, kw_only=True)
    """Units of work, each about a second. On one thread a run under it repeats exactly on a busy machine."""
    node_limit: int | None = field(default=None, metadata={"minimum": 1})
    """Search nodes for each independent part; 1 stops after the root."""
    gap_limit: float = field(default=0.0, metadata={"minimum": 0})
    """Stop at this relative gap."""
    seed: int = field(default=0, metadata={"minimum": 0})
    """The same seed gives the same run on one thread."""
    threads: int = field(default=1, metadata={"minimum": 1})
    """Independent parts run side by side, and threads without a part help with heuristics and cuts."""
    trace: bool = False
    """Keep a record of each cut round and each node in the result."""
    max_model_size: int | None = field(default=20_000_000, metadata={"minimum": 0}, kw_only=True)
    """Refuse a model with more entries in its precedence rows and digraph. Each takes about 100 bytes."""
    formulation: FormulationSettings = field(default_factory=FormulationSettings)
    cuts: CutSettings = field(default_factory=CutSettings, kw_only=True)
    efps: EfpsSettings = field(default_factory=EfpsSettings)
    entry: EntrySettings = field(default_factory=EntrySettings)
    joint: JointSettings = field(default_factory=JointSettings, kw_only=True)
    window_cuts: WindowCutSettings = field(default_factory=WindowCutSettings, kw_only=True)
    face: FaceSettings = field(default_factory=FaceSettings)
    modular: ModularSettings = field(default_factory=ModularSettings)
    rounding: RoundingSettings = field(default_factory=RoundingSettings)
    regions: RegionSettings = field(default_factory=RegionSettings, kw_only=True)
    cliques: CliqueSettings = field(default_factory=CliqueSettings, kw_only=True)
    lazy_rounding: LazyRoundingSettings = field(default_factory=LazyRoundingSettings, kw_only=True)
    mir: MirSettings = field(default_factory=MirSettings, kw_only=True)
    gomory: GomorySettings = field(default_factory=GomorySettings, kw_only=True)
    separators: tuple[UserSeparator, ...] = ()
    """Separators of your own."""
    check_cuts: CheckSettings = field(default_factory=CheckSettings, kw_only=True)
    plugins: PluginSettings = field(default_factory=PluginSettings, kw_only=True)
    heuristics: HeuristicSettings = field(default_factory=HeuristicSettings)
    search: SearchSettings = field(default_factory=SearchSettings)
    closed_sets: ClosedSetSettings = field(default_factory=ClosedSetSettings, kw_only=True)
    large_roots: LargeRootSettings = field(default_factory=LargeRootSettings, kw_only=True)
    region_search: RegionSearchSettings = field(default_factory=RegionSearchSettings, kw_only=True)
    reductions: ReductionSettings = field(default_factory=ReductionSettings)
    decomposition: DecompositionSettings = field(default_factory=DecompositionSettings)

    @property
    def has_unproved_parts(self) -> bool:
        """Whether a bound would rest on the user's cuts, formulation or reduction rules."""
        return bool(self.separators or self.plugins.reductions) or is_own(self.model)

    @property
    def check_seconds(self) -> float | None:
        """The most time that the check of users' cuts spends off the clock; `None` for no limit."""
        if not (self.has_unproved_parts and self.check_cuts.enabled):
            return 0.0
        limit = self.time_limit if self.check_cuts.time_limit is None else self.check_cuts.time_limit
        return None if limit is None else 2 * limit
