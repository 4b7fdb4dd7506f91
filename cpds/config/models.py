"""Settings of the formulation, of fractional EFPS separation and of users' separators."""

from dataclasses import dataclass, field
from typing import Literal

from bnc import Schedule

ModelName = Literal[
    "strong",
    "fps",
    "efps",
    "efps-inp",
    "efps-outp",
    "efps-inp-outp",
    "efps-outp-init",
    "bri",
    "bri-outp",
    "jov",
    "fort",
]
SetupName = Literal["default", "paper", "authors", "root"]


@dataclass(frozen=True)
class FormulationSettings:
    """Optional rows that the model starts with."""

    inp: bool = False
    """InP: at most one propagation enters a bus."""
    outp: bool = True
    """OutP: at most one propagation leaves a bus, and none leaves a PMU that watches all its neighbours."""
    init: bool = False
    """The rows of all 2-cycles: FPS rows in the model `fps`, EFPS rows in the others."""
    links: bool = True
    """A row `w[u,v] <= s[u]` for each channel."""
    last_bus: bool = True
    """In the model `strong`: buses that all border a set propagate into it at most once."""


@dataclass(frozen=True)
class EfpsSettings(Schedule):
    """Cuts from cycles of the precedence digraph, at fractional points."""

    enabled: bool = False
    """Separate this family."""
    finder: Literal["exact", "clamped", "threshold", "short"] = "exact"
    """How cycles are found. Only `exact` finds a violated EFPS whenever there is one."""
    inequality: Literal["efps", "fps", "entry", "chords", "lifted"] = "efps"
    """What is written for a cycle: its EFPS, its most violated FPS, or the entry cut on its buses. `chords`
    and `lifted` grow cycles into sets, and lift the EFPS by all chords, or by chords and PMUs."""
    trim: bool = True
    """Shorten each cycle along its chords, as long as the EFPS becomes no less violated."""
    threshold: float = field(default=0.5, metadata={"minimum": 0, "maximum": 1})
    """The finder `threshold` walks along the precedences whose propagations sum to at least this."""
    max_length: int = field(default=3, metadata={"minimum": 2})
    """The finder `short` looks at cycles of at most this many buses."""
    entry_slack: float = field(default=0.0, metadata={"minimum": 0})
    """The inequality `entry` is also tried on cycles whose EFPS holds with less slack than this."""
    max_size: int = field(default=8, metadata={"minimum": 2})
    """The inequalities `chords` and `lifted` grow a set up to this many buses."""
    min_violation: float = field(default=1e-4, metadata={"minimum": 1e-6, "maximum": 0.99})
    """A cut must be violated by more than this."""
