"""Rules for ending a node's cut rounds. Without one, each separator stops as its schedule says."""

from dataclasses import dataclass

from bnc.cuts.rounds import Rounds
from bnc.parameters import check_signs


@dataclass(frozen=True, kw_only=True)
class TailingOff:
    """Stop all families once the last rounds together have raised the bound too little."""

    rounds: int = 5
    """So many count."""
    min_gain: float = 0.01
    """What they must gain on the best bound before them."""

    def __post_init__(self) -> None:
        check_signs(self, positive=("rounds",))

    def should_stop(self, rounds: Rounds) -> bool:
        bounds = rounds.bounds
        return len(rounds) >= self.rounds and bool(
            bounds.max() - bounds[: -self.rounds].max() < self.min_gain
        )


@dataclass(frozen=True, kw_only=True)
class RoundLimit:
    """Stop after a number of rounds, however they go."""

    root: int = 20
    """Rounds at the root."""
    nodes: int = 1
    """Rounds at any other node."""

    def __post_init__(self) -> None:
        check_signs(self)

    def should_stop(self, rounds: Rounds) -> bool:
        return len(rounds) >= (self.nodes if rounds.depth else self.root)


@dataclass(frozen=True, kw_only=True)
class GainPerWork:
    """Stop once the last rounds raise the bound much more slowly, by work, than the node's rounds so far."""

    rounds: int = 3
    """So many count as the last."""
    min_share: float = 0.01
    """Their gain for each unit of work must exceed this share of that of all rounds."""

    def __post_init__(self) -> None:
        check_signs(self, positive=("rounds",))

    def should_stop(self, rounds: Rounds) -> bool:
        if len(rounds) < self.rounds:
            return False
        bounds, work = rounds.bounds, rounds.work
        late_gain, late_work = bounds.max() - bounds[: -self.rounds].max(), work[-1] - work[-1 - self.rounds]
        gain, all_work = bounds.max() - bounds[0], work[-1] - work[0]
        return bool(late_gain < 1e-9 or late_gain * all_work <= self.min_share * gain * late_work)
