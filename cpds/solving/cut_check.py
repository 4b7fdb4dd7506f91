"""Users' cuts never give a wrong bound: the default solver, which does not see them, has the last word.

Before the search, it finds a canonical point of each batch, and every cut is held against that. Afterwards,
a batch keeps only as much of its bound as the default solver proves too. So the answer rests on no
assumption about what the engine derives from a cut, or about what a separator does.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

import bnc
from bnc.arrays import Floats
from bnc.settings.plugins import UserPlugin
from cpds.config.plugins import PluginSettings
from cpds.config.schema import Config
from cpds.errors import InputError, InvalidCutError
from cpds.instance import Instance
from cpds.io.text import warn
from cpds.models import Formulation
from cpds.monitoring import Placement
from cpds.plugins.guard import Guard
from cpds.result import CutVerdict
from cpds.solving.bounds import Totals, round_up
from cpds.solving.limits import Limits
from cpds.solving.plan import Plan
from cpds.solving.scheduling import Hooks, solve_batches
from cpds.solving.small_parts import search_small_parts, small_part_test

FIRST_EFFORT = 20.0
"""The most seconds or work before the search, which may well stop at its root and never need a proof."""


@dataclass
class Reference:
    """What the default solver knows of an instance."""

    instance: Instance
    placement: Placement | None = None
    bound: float = 0
    constraints: tuple[UserPlugin, ...] = ()

    @property
    def objective(self) -> float:
        return math.inf if self.placement is None else self.placement.cost(self.instance)

    def improve(self, limits: Limits, threads: int = 1, enough: float = math.inf) -> None:
        """Solve until the bound is `enough`."""

        def stop_if_enough(event: bnc.Event) -> None:
            if round_up(event.bound) >= min(enough, event.objective):
                limits.stop.set()

        config = Config(threads=threads, plugins=PluginSettings(constraints=self.constraints))
        plan = Plan.of(self.instance, config, self.placement, limits.is_over, small_part_test(config))
        search_small_parts(plan.batches, config, limits)
        solve_batches(plan, config, limits, Hooks([Totals(plan, 0, stop_if_enough)]))
        self.placement, self.bound = plan.best() or self.placement, max(self.bound, plan.bound)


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
    def __init__(self, plan: Plan, config: Config, limits: Limits) -> None:
        batches, constraints = plan.batches, config.plugins.constraints
        self._plan, self._batches, self._config, self._limits = plan, batches, config, limits
        self.is_on = config.has_unproved_parts and config.check_cuts.enabled
        self.verdict: CutVerdict | None = (
            "passed" if self.is_on else "off" if config.has_unproved_parts else None
        )
        self._references = [
            Reference(batch.instance, batch.placement if batch.is_solved else None, batch.bound, constraints)
            for batch in batches
        ]
        self._recorders: list[list[_CutRecorder]] = [[] for _ in batches]

    def prepare(self, say: Callable[[str], None]) -> None:
        if self.is_on and self._config.separators and self._batches and not self._limits.stop.is_set():
            say("solving with the default settings first, to check your cuts")
            self._improve([(reference, math.inf) for reference in self._references], FIRST_EFFORT)

    def guarded(
        self, separator: bnc.Separator, name: str, formulation: Formulation, part: int
    ) -> bnc.Separator:
        reference = self._references[part]
        x = _point_of(reference.placement, formulation)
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
        if self._plan.suspects:
            self._confirm_whole()
        else:
            self._confirm_batches()
        if self.verdict == "unproved":
            warn(
                f"the default solver did not confirm the bound that {self._plan.suspects or 'your cuts'} "
                "gave, so a lower one is reported: raise check_cuts.time_limit, or set check_cuts=false if "
                "you trust it"
            )

    def _confirm_whole(self) -> None:
        """A wrong formulation or reduction rule is not confined to a batch."""
        plan = self._plan
        reference = Reference(plan.instance, constraints=self._config.plugins.constraints)
        self._improve([(reference, plan.bound)], math.inf)
        if reference.placement is not None and reference.objective < plan.bound:
            names = " or ".join(
                [plan.suspects, *(f"separator {own.title}" for own in self._config.separators)]
            )
            missed = reference.placement.worth(plan.instance)
            raise InputError(
                f"with {names}, the search missed a valid placement of {missed}: try `cpds audit`"
            )
        if reference.bound < plan.bound:
            plan.confirmed_bound, self.verdict = reference.bound, "unproved"

    def _confirm_batches(self) -> None:
        pairs = list(zip(self._batches, self._references, strict=True))
        self._improve(
            [(own, batch.bound) for batch, own in pairs if own.bound < batch.bound <= own.objective], math.inf
        )
        for part, (batch, reference) in enumerate(pairs):
            if reference.placement is not None:
                self._refute(part, reference.placement)
            if batch.bound > reference.bound and any(entry.cuts for entry in self._recorders[part]):
                batch.bound, self.verdict = reference.bound, "unproved"

    def _improve(self, wanted_bounds: list[tuple[Reference, float]], most: float) -> None:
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
            for reference, enough in wanted_bounds:
                limits = Limits(*budget.portion(1 if reference is wanted_bounds[-1][0] else 0.5), interrupt)
                reference.improve(limits, config.threads, enough)
                budget.spend(limits.work)

    def _refute(self, part: int, placement: Placement) -> None:
        batch = self._batches[part]
        is_missed = batch.bound > placement.cost(batch.instance)
        for entry in self._recorders[part]:
            x = _point_of(placement, entry.formulation)
            if x is not None and (is_missed or not entry.guard.reads_lp):
                entry.guard.hold(bnc.Rows.stack(entry.cuts), x)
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


def _point_of(placement: Placement | None, formulation: Formulation) -> Floats | None:
    """The user's constraints may ask for other propagations, or other values of their own columns."""
    x = None if placement is None else formulation.encode(placement)
    return None if x is None or (formulation.objections and formulation.objections(x)) else x
