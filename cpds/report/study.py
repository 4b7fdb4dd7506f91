"""The runs of a report, arranged so that every configuration is judged on the same ones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from cpds.campaign.run import Run, k_text
from cpds.errors import InputError

MEASURES = {"time": 1.0, "work": 1.0, "nodes": 10.0, "iterations": 100.0}
"""What runs can be compared by, and the usual shift of its geometric mean."""


class Case(NamedTuple):
    """An instance: a network and a number of channels."""

    network: str
    k: int | None

    def __str__(self) -> str:
        return f"{self.network}, k = {k_text(self.k)}"


class Known(NamedTuple):
    """Bounds on an optimum from outside the runs."""

    lower: float | None
    upper: float | None


class Study:
    """Arrays have one row for each configuration, and one column for each slot: a case and a seed."""

    def __init__(
        self,
        runs: Sequence[Run],
        configs: Sequence[str],
        known: Mapping[Case, Known] | None = None,
        references: Sequence[Run] = (),
    ) -> None:
        """`references` only lend their bounds."""
        self.all_runs, self.configs, self.known = list(runs), list(configs), dict(known or {})
        self.references = list(references)
        slots: dict[tuple[Case, int], dict[str, Run]] = defaultdict(dict)
        for run in runs:
            if run.config in self.configs:
                slots[Case(run.network, run.k), run.seed][run.config] = run
        complete = [slot for slot, found in slots.items() if len(found) == len(configs)]
        if not complete:
            raise InputError(
                "no instance and seed has a run of every configuration; choose some with --configs"
            )
        self.left_out = sum(map(len, slots.values())) - len(complete) * len(configs)
        self.buses = {run.network: run.buses for run in runs if run.buses is not None}
        complete.sort(key=lambda slot: (self._order(slot[0]), slot[1]))
        self.runs = [[slots[slot][config] for slot in complete] for config in configs]
        self.cases = list(dict.fromkeys(case for case, _ in complete))
        self.networks = list(dict.fromkeys(case.network for case in self.cases))
        case_number = {case: number for number, case in enumerate(self.cases)}
        self.case_of = np.array([case_number[case] for case, _ in complete])
        self.network_of = np.array([self.networks.index(case.network) for case in self.cases])[self.case_of]
        variants = {run.variant for row in self.runs for run in row}
        self.variant = variants.pop() if len(variants) == 1 else ""
        """The problem whose optima the report knows: the plain one, unless all runs share constraints."""
        self.is_foreign: Bools = np.array([[run.variant != self.variant for run in row] for row in self.runs])
        self.solved: Bools = self.values("solved") == 1
        self.time = self._charged_time()
        self.lower = np.nan_to_num(self.values("lower_bound"))
        self.upper = self._upper_bounds()
        self.gap = self._gaps()
        self.first_slots: Ints = np.unique(self.case_of, return_index=True)[1]
        self.best_bound, self.best = self._best_known()[:, self.case_of]
        self.proved: Bools = self.best_bound >= self.best - 1e-9 * np.abs(self.best)

    @property
    def stops_at_root(self) -> bool:
        """Whether some configuration does, so that times and solved runs cannot rank them."""
        return any(map(_stops_at_root, self.runs))

    @property
    def digits(self) -> int:
        """Of an objective: costs need not be whole."""
        return 2 if (np.nan_to_num([self.best, self.best_bound]) % 1).any() else 0

    def independent_groups(self) -> tuple[Ints, str]:
        """The largest unit of which there are several. Conclusions hold for further ones of that unit."""
        if len(self.networks) > 1:
            return self.network_of, "networks"
        return (self.case_of, "instances") if len(self.cases) > 1 else (np.arange(len(self.case_of)), "seeds")

    def cost(self, measure: str) -> Floats:
        """A run that failed is charged the most of any, and under a work limit a time-out that limit."""
        if measure == "time":
            return self.time
        values = self.values({"iterations": "lp_iterations"}.get(measure, measure))
        failed = self.values("failed") == 1
        if len(lacking := np.argwhere(np.isnan(values) & (~failed | failed.all()))):
            raise InputError(
                f"the run {self.runs[lacking[0, 0]][lacking[0, 1]]} does not record its {measure}"
            )
        values = np.where(failed, np.nanmax(values), values)
        is_stopped = np.array([[run.status == "work_limit" for run in row] for row in self.runs])
        return np.where(is_stopped & (measure == "work"), np.fmin(self.values("work_limit"), values), values)

    def values(self, attribute: str) -> Floats:
        """NaN where a run has no value."""
        return np.array([[getattr(run, attribute) for run in row] for row in self.runs], np.float64)

    def by_case(self, values: Floats) -> Floats:
        """Means over the seeds."""
        return _group_means(values, self.case_of)

    def by_network(self, values: Floats) -> Floats:
        return _group_means(values, self.network_of)

    def _order(self, case: Case) -> tuple[int, str, float]:
        return self.buses.get(case.network, 0), case.network, np.inf if case.k is None else case.k

    def _charged_time(self) -> Floats:
        """A time-out or a failure costs its time limit; without one, the longest time in the report."""
        seconds, limit = self.values("seconds"), self.values("time_limit")
        timed_out = np.array([[run.status == "time_limit" for run in row] for row in self.runs])
        failed = self.values("failed") == 1
        without_limit = np.where(failed, seconds.max(), seconds)
        return np.where(timed_out | failed, np.where(np.isnan(limit), without_limit, limit), seconds)

    def _upper_bounds(self) -> Floats:
        """As in the paper, a run without a placement has a PMU on every bus. Costs can bound it higher."""
        objective = self.values("objective")
        return np.where(np.isnan(objective), np.maximum(self.values("buses"), self.lower), objective)

    def _gaps(self) -> Floats:
        gap = np.nan_to_num(100 * (self.upper - self.lower) / np.maximum(np.abs(self.upper), 1), nan=100)
        return np.where(self.solved, 0.0, gap)

    def _best_known(self) -> Floats:
        """The highest lower bound and the lowest upper bound of each case, from any source."""
        found = defaultdict(list, {case: [bounds] for case, bounds in self.known.items() if not self.variant})
        for run in (*self.all_runs, *self.references):
            own = Known(run.lower_bound, run.objective) if run.variant == self.variant else Known(None, None)
            found[Case(run.network, run.k)].append(own)
        claims = [np.array(found[case], np.float64).T for case in self.cases]
        return np.array(
            [(np.nan_to_num(np.fmax.reduce(low)), np.fmin.reduce(high)) for low, high in claims]
        ).T


def _stops_at_root(runs: Sequence[Run]) -> bool:
    if any(run.node_limit for run in runs):
        return all(run.node_limit == 1 for run in runs)
    # Older tables have no node_limit column.
    return any(run.status == "node_limit" for run in runs) and all((run.nodes or 0) <= 1 for run in runs)


def _group_means(values: Floats, group: np.ndarray) -> Floats:
    return np.array([np.bincount(group, row) for row in values]) / np.bincount(group)
