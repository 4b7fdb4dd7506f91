"""Users' cuts never give a wrong bound: the default solver, which does not see them, has the last word.

Before the search, it finds a canonical point of each batch, and every cut is held against that. Afterwards,
a batch keeps only as much of its bound as the default solver proves too. So the answer rests on no
assumption about what the engine derives from a cut, or about what a separator does.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

import bnc
from cpds.config.schema import Config
from cpds.errors import InvalidCutError
from cpds.instance import Instance
from cpds.io.text import warn
from cpds.models import Formulation
from cpds.monitoring import Placement
from cpds.plugins.guard import Guard
from cpds.result import CutVerdict
from cpds.solving.batches import Batch
from cpds.solving.bounds import Totals, round_up
from cpds.solving.limits import Limits
from cpds.solving.plan import Plan
from cpds.solving.scheduling import Hooks, solve_batches

FIRST_EFFORT = 20.0
"""The most seconds or work before the search, which may well stop at its root and never need a proof."""


@dataclass
class Reference:
    """What the default solver knows of an instance."""

    instance: Instance
    placement: Placement | None = None
    bound: float = 0

    @property
    def objective(self) -> float:
        return math.inf if self.placement is None else self.placement.cost(self.instance)

    def improve(self, limits: Limits, threads: int = 1, enough: float = math.inf) -> None:
        """Solve until the bound is `enough`."""

        def stop_if_enough(event: bnc.Event) -> None:
            if round_up(event.bound) >= min(enough, event.objective):
                limits.stop.set()

        plan = Plan.of(self.instance, config := Config(threads=threads), self.placement, limits.is_over)
        solve_batches(plan, config, limits, Hooks([Totals(plan, 0, stop_if_enough)]))
        self.placement, self.bound = plan.best(), max(self.bound, plan.bound)


@dataclass
class _CutRecorder:
    """Keeps a separator's global cuts, for when a better point to hold them against turns up."""

    guard: Guard
    formulation: Formulation
    cuts: list[bnc.Rows] = field(default_factory=list)

    def separate(self, point: bnc.Point) -> bnc.Rows | bnc.LocalCuts | None:
        if cuts := self.guard.separate(point):
            self.cuts.append(
                cuts if isinstance(cuts, bnc.Rows) else cuts.rows.take(~np.asarray(cuts.is_local))
            )
        return cuts


class CutCheck:
    def __init__(self, batches: Sequence[Batch], config: Config, limits: Limits) -> None:
        self._batches, self._config, self._limits = batches, config, limits
        self.is_on = bool(config.separators) and config.check_cuts.enabled
        self.verdict: CutVerdict | None = "passed" if self.is_on else "off" if config.separators else None
        self._references = [Reference(batch.instance, bound=batch.bound) for batch in batches]
        self._recorders: list[list[_CutRecorder]] = [[] for _ in batches]

    def prepare(self, say: Callable[[str], None]) -> None:
        if self.is_on and self._batches and not self._limits.stop.is_set():
            say("solving with the default settings first, to check your cuts")
            self._improve(dict.fromkeys(range(len(self._batches)), math.inf), FIRST_EFFORT)

    def guarded(
        self, separator: bnc.Separator, name: str, formulation: Formulation, part: int
    ) -> bnc.Separator:
        reference = self._references[part]
        x = None if reference.placement is None else formulation.encode(reference.placement)
        guard = Guard(separator, name, formulation.layout, formulation.model.num_columns, x)
        if not self.is_on or reference.bound == reference.objective:
            return guard
        self._recorders[part].append(recorder := _CutRecorder(guard, formulation))
        return recorder

    def add_unchecked(self, name: str, cuts: bnc.Rows, formulation: Formulation, part: int) -> None:
        """Some of the cuts that entered a search past all guards."""
        self.is_on = self._config.check_cuts.enabled
        self.verdict = "passed" if self.is_on else "off"
        guard = Guard(None, name, formulation.layout, formulation.model.num_columns)
        guard.reads_lp = True
        self._recorders[part].append(_CutRecorder(guard, formulation, [cuts]))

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
        self._improve(claims, math.inf)
        for part, (batch, reference) in enumerate(pairs):
            if reference.placement is not None:
                self._refute(part, reference.placement)
            if batch.bound > reference.bound and any(entry.cuts for entry in self._recorders[part]):
                batch.bound, self.verdict = reference.bound, "unproved"
        if self.verdict == "unproved":
            warn(
                "the default solver did not confirm the bound that your cuts gave, so a lower one is "
                "reported: raise check_cuts.time_limit, or set check_cuts=false if the cuts are valid"
            )

    def _improve(self, wanted_bounds: dict[int, float], most: float) -> None:
        """Batches come from small to large, and each may use half of what is left; the last one all."""
        config, interrupt = self._config, self._limits.interrupt
        seconds = config.time_limit if config.check_cuts.time_limit is None else config.check_cuts.time_limit
        if config.check_cuts.time_limit is not None:
            budget = Limits(seconds)
        elif config.work_limit is None:
            budget = Limits(most if seconds is None else min(seconds, most))
        else:
            budget = Limits(seconds, min(config.work_limit, most))
        with self._limits.off_the_clock():
            for part, enough in wanted_bounds.items():
                limits = Limits(*budget.portion(1 if part == max(wanted_bounds) else 0.5), interrupt)
                self._references[part].improve(limits, config.threads, enough)
                budget.spend(limits.work)

    def _refute(self, part: int, placement: Placement) -> None:
        batch = self._batches[part]
        is_missed = batch.bound > placement.cost(batch.instance)
        for entry in self._recorders[part]:
            if is_missed or not entry.guard.reads_lp:
                entry.guard.hold(bnc.Rows.stack(entry.cuts), entry.formulation.encode(placement))
        if is_missed:
            by_hand = (entry.guard.name for entry in self._recorders[part])
            names = " or ".join(
                dict.fromkeys([*(entry.title for entry in self._config.separators), *by_hand])
            )
            raise InvalidCutError(
                f"with separator {names}, the search missed a valid placement of {placement.size} PMU(s) "
                f"on a part of {len(placement.pmu)} buses. No single cut is seen to exclude it: is a local "
                "cut invalid, or does the separator write to the layout, the point or its earlier rows?",
                names,
            )
