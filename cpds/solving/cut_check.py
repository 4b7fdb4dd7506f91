"""Users' cuts never give a wrong bound: the default solver, which does not see them, has the last word.

Before the search, it finds a canonical point of each batch, and every cut is held against that. Afterwards,
a batch keeps only as much of its bound as the default solver proves too. So the answer rests on no
assumption about what the engine derives from a cut, or about what a separator does.
"""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field

import bnc
from bnc.jit import clock
from cpds.config.schema import Config
from cpds.errors import InvalidCutError
from cpds.instance import Instance
from cpds.io.text import warn
from cpds.models import Formulation
from cpds.monitoring import Placement
from cpds.plugins.guard import Guard
from cpds.result import CutVerdict
from cpds.solving.batches import Batch
from cpds.solving.plan import Plan
from cpds.solving.scheduling import Hooks, solve_batches
from cpds.solving.tally import Tally

FIRST_SECONDS = 20.0
"""The most time before the search, which may well stop at its root and never need a proof."""


@dataclass
class Reference:
    """What the default solver knows of an instance."""

    instance: Instance
    placement: Placement | None = None
    bound: float = 0

    @property
    def objective(self) -> float:
        return math.inf if self.placement is None else self.placement.cost(self.instance)

    def improve(
        self, seconds: float, interrupt: threading.Event, threads: int = 1, enough: float = math.inf
    ) -> None:
        """Solve until the bound is `enough`."""
        config = Config(time_limit=None if seconds == math.inf else max(seconds, 0.0), threads=threads)
        tally = Tally(config, clock(), interrupt, False, enough)
        plan = Plan.of(self.instance, config, self.placement, tally.is_over)
        plan.begin(tally)
        solve_batches(plan.batches, config, tally, Hooks())
        self.placement, self.bound = plan.best(), max(self.bound, plan.bound)


@dataclass
class _Witnessed:
    """Keeps a separator's cuts, for when a better point to hold them against turns up."""

    guard: Guard
    formulation: Formulation
    cuts: list[bnc.Rows] = field(default_factory=list)

    def separate(self, point: bnc.Point) -> bnc.Rows | None:
        if (cuts := self.guard.separate(point)) is not None:
            self.cuts.append(cuts)
        return cuts


class CutCheck:
    def __init__(self, batches: Sequence[Batch], config: Config, tally: Tally) -> None:
        self._batches, self._config, self._tally = batches, config, tally
        self.is_on = bool(config.separators) and config.check_cuts.enabled
        self.verdict: CutVerdict | None = "passed" if self.is_on else "off" if config.separators else None
        self._seconds = math.inf if config.check_seconds is None else config.check_seconds / 2
        self._references = [Reference(batch.instance, bound=batch.bound) for batch in batches]
        self._witnessed: list[list[_Witnessed]] = [[] for _ in batches]

    def prepare(self) -> None:
        if not self.is_on or not self._batches or self._tally.stop.is_set():
            return
        self._tally.say("solving with the default settings first, to check your cuts")
        seconds = self._config.check_cuts.time_limit
        self._improve(
            dict.fromkeys(range(len(self._batches)), math.inf), seconds or min(self._seconds, FIRST_SECONDS)
        )

    def guarded(
        self, separator: bnc.Separator, name: str, formulation: Formulation, part: int
    ) -> bnc.Separator:
        reference = self._references[part]
        x = None if reference.placement is None else formulation.encode(reference.placement)
        guard = Guard(separator, name, formulation.layout, formulation.model.num_columns, x)
        if not self.is_on or reference.bound == reference.objective:
            return guard
        self._witnessed[part].append(witnessed := _Witnessed(guard, formulation))
        return witnessed

    def confirm(self) -> None:
        """Lower each batch's bound to what the default solver proves, or raise if it refutes it."""
        if not self.is_on:
            return
        pairs = list(zip(self._batches, self._references, strict=True))
        claims = {
            i: batch.bound
            for i, (batch, known) in enumerate(pairs)
            if known.bound < batch.bound <= known.objective
        }
        self._improve(claims, self._seconds)
        for part, (batch, reference) in enumerate(pairs):
            if reference.placement is not None:
                self._refute(part, reference.placement)
            if batch.bound > reference.bound:
                batch.bound, self.verdict = reference.bound, "unproved"
        if self.verdict == "unproved":
            warn(
                "the default solver did not confirm the bound that your cuts gave, so a lower one is "
                "reported: raise check_cuts.time_limit, or set check_cuts=false if the cuts are valid"
            )

    def _improve(self, wanted_bounds: dict[int, float], seconds: float) -> None:
        """Batches come from small to large, and each may use half of the time left; the last one all."""
        deadline = clock() + seconds
        with self._tally.off_the_clock():
            for later, (part, enough) in zip(
                reversed(range(len(wanted_bounds))), wanted_bounds.items(), strict=True
            ):
                share = (deadline - clock()) / (2 if later else 1)
                self._references[part].improve(share, self._tally.interrupt, self._config.threads, enough)

    def _refute(self, part: int, placement: Placement) -> None:
        batch = self._batches[part]
        is_missed = batch.bound > placement.cost(batch.instance)
        for entry in self._witnessed[part]:
            if is_missed or not entry.guard.reads_lp:
                entry.guard.hold(bnc.Rows.stack(entry.cuts), entry.formulation.encode(placement))
        if is_missed:
            names = " or ".join(entry.title for entry in self._config.separators)
            raise InvalidCutError(
                f"with separator {names}, the search missed a valid placement of {placement.size} PMU(s) "
                f"on a part of {len(placement.pmu)} buses. No single cut is seen to exclude it: does the "
                "separator write to the layout, to the point or to rows that it has returned?",
                names,
            )
