"""How much of the gap to the optimum each run closes at its root, and when."""

from typing import NamedTuple

import numpy as np

from bnc.arrays import Bools, Floats
from cpds.campaign.run import Run
from cpds.report.study import Study

NO_GAP = 1e-4
"""PMUs. Bounds that differ by less are equal."""


class Rises(NamedTuple):
    """The steps by which a bound rose."""

    round: Floats
    seconds: Floats
    size: Floats


class RootGaps:
    """All configurations face the same gap on a slot: from the weakest first LP of any to the optimum."""

    def __init__(self, study: Study, start: Floats | None = None, ends_at_proof: bool = False) -> None:
        """With `ends_at_proof`, a root that proves the optimum has closed its whole gap."""
        self.study, self.ends_at_proof = study, ends_at_proof
        self.first, reported = (
            np.where(study.is_foreign, np.nan, study.values(name)) for name in ("lp_bound", "root_bound")
        )
        self.start: Floats = np.fmin.reduce(self.first) if start is None else start
        # A run that failed before its root ended closed nothing. Some solvers never report a root.
        self.has_roots: Bools = np.isfinite(reported).sum(axis=1) > 0
        self.bound: Floats = np.where(np.isnan(reported) & self.has_roots[:, None], self.start, reported)
        self.counts: Bools = study.proved if study.proved.any() else np.ones_like(study.proved)
        """The slots that enter means. A mere placement is a reference only if there is no better one."""
        self.gap: Floats = np.where(study.best - self.start > NO_GAP, study.best - self.start, np.nan)
        has_whole_steps = bool(study.buses) and not study.digits
        is_close = (self.bound > study.best - 1 + NO_GAP) & (has_whole_steps | ~(study.values("nodes") > 1))
        self.reaches: Bools = is_close & (study.lower >= study.best)
        """Rounded up, the bound is the optimum. Where steps can be finer than 1, the root must say so."""
        self.closed = self.share((self.merit if ends_at_proof else self.bound) - self.start)

    def share(self, gain: Floats) -> Floats:
        """As a percentage of the gap; NaN where there is none."""
        return 100 * gain / self.gap

    def counted(self, values: Floats) -> Floats:
        return np.where(self.counts, values, np.nan)

    @property
    def merit(self) -> Floats:
        """The bounds to compare. Cutting may stop at any bound that proves the optimum, so those tie."""
        return np.where(self.reaches, self.study.best, self.bound)

    def course(self, row: int) -> Rises:
        """Of one configuration's mean percentage closed."""
        slots = np.flatnonzero(self.counts & ~np.isnan(self.gap))
        steps = [np.zeros((3, 1))]
        for slot in slots:
            rises = rises_of(self.study.runs[row][slot], self.start[slot])
            steps.append(np.array([*rises[:2], 100 * rises.size / self.gap[slot] / len(slots)]))
        return Rises(*np.concatenate(steps, axis=1))


def rises_of(run: Run, start: float) -> Rises:
    """From `start` to the root bound. The n-th rounds of independent parts count as one round."""
    if run.root_bound is None or run.lp_bound is None:
        return Rises(*np.zeros((3, 0)))
    highest: dict[int, float] = {}
    steps, first_lp = [], run.seconds
    for entry in run.details.get("trace", ()):
        part, bound = entry["part"], entry["bound"]
        if entry["node"] > 1 or bound is None:
            continue
        if part not in highest:
            highest[part], first_lp = bound, entry["seconds"]
        steps.append((entry["round"], entry["seconds"], max(bound - highest[part], 0)))
        highest[part] = max(highest[part], bound)
    last = max((step[0] for step in steps), default=0), max((step[1] for step in steps), default=run.seconds)
    rounds, seconds, sizes = np.array([(0, first_lp, run.lp_bound - start), *steps, (*last, np.inf)]).T
    return Rises(rounds, seconds, np.diff(np.minimum(np.cumsum(sizes), run.root_bound - start), prepend=0))
