"""Settings of the cut loop that hold for all families: selection, stopping and removal."""

from dataclasses import dataclass, field
from typing import Literal

import bnc

StoppingName = Literal["schedules", "tailing-off", "round-limit", "gain-per-work"]


@dataclass(frozen=True, kw_only=True)
class CutSettings(bnc.Ageing):
    """The [cut loop](cut-loop.md): which cuts enter the LP, when the rounds end, and which cuts leave."""

    selector: Literal["per-family", "hybrid", "ensemble", "dynamic", "lookahead"] = "per-family"
    """`per-family` follows each family's `order` and `max_parallelism`. The others have a section below."""
    max_per_round: int | None = field(default=None, metadata={"minimum": 0})
    """Most cuts a round, over all families and the pool. Lazy rows at integer points do not count."""
    root_stopping: StoppingName = "schedules"
    """What ends the root's rounds. With `schedules`, each family stops by itself."""
    node_stopping: StoppingName = "schedules"
    """Likewise for the other nodes."""
    hybrid: bnc.HybridSelector = field(default_factory=bnc.HybridSelector)
    ensemble: bnc.EnsembleSelector = field(default_factory=bnc.EnsembleSelector)
    dynamic: bnc.DynamicSelector = field(default_factory=bnc.DynamicSelector)
    lookahead: bnc.LookaheadSelector = field(default_factory=bnc.LookaheadSelector)
    tailing_off: bnc.TailingOff = field(default_factory=bnc.TailingOff)
    round_limit: bnc.RoundLimit = field(default_factory=bnc.RoundLimit)
    gain_per_work: bnc.GainPerWork = field(default_factory=bnc.GainPerWork)
