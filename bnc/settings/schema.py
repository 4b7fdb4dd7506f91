"""Every setting of `bnc solve`. The keys mean what they do in `cpds`."""

from dataclasses import dataclass, field
from typing import Literal

from bnc.settings.cuts import CutSettings
from bnc.settings.plugins import PluginSettings, UserSeparator
from bnc.settings.search import Branching, SearchSettings


@dataclass(frozen=True)
class ModelSearchSettings(SearchSettings):
    """A model from a file has no heuristic of its own, so its tree must find solutions too."""

    branching: Branching = "plateau"


@dataclass(frozen=True, kw_only=True)
class Settings:
    lp: Literal["highs", "gurobi"] = "highs"
    time_limit: float | None = field(default=None, metadata={"minimum": 0})
    work_limit: float | None = field(default=None, metadata={"minimum": 0})
    node_limit: int | None = field(default=None, metadata={"minimum": 1})
    gap_limit: float = field(default=0.0, metadata={"minimum": 0})
    seed: int = field(default=0, metadata={"minimum": 0})
    defaults: bool = True
    """Begin with presolve and the built-in cuts and heuristics."""
    cuts: CutSettings = field(default_factory=CutSettings)
    search: ModelSearchSettings = field(default_factory=ModelSearchSettings)
    separators: tuple[UserSeparator, ...] = ()
    plugins: PluginSettings = field(default_factory=PluginSettings)
