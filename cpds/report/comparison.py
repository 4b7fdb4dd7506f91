"""Each challenger against the baseline: intervals, tests, and a verdict in words."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpds.report.gaps import RootGaps
from cpds.report.statistics import (
    Estimate,
    growth_needed,
    holm,
    mcnemar_p,
    paired_difference,
    paired_ratio,
    shifted_geometric_mean,
    signed_rank_p,
)
from cpds.report.study import MEASURES, Study
from cpds.report.table import Column, Table

MARGIN = 1.1
"""A time must beat another by this factor to count as faster. No smaller difference is worth more runs."""
_BRACKETS = {"time": (0.1, 1, 10, 100), "work": (0.1, 1, 10, 100)}
_COUNT_BRACKETS = (10, 100, 1000, 10_000, 100_000)


@dataclass(frozen=True)
class Comparison:
    study: Study
    baseline: str
    measure: str
    shift: float

    @property
    def _base(self) -> int:
        return self.study.configs.index(self.baseline)

    @property
    def _others(self) -> list[int]:
        return [row for row in range(len(self.study.configs)) if row != self._base]

    def _names(self) -> Column:
        return Column("Configuration", [self.study.configs[row] for row in self._others])

    def ratios(self, measure: str | None = None) -> list[Estimate]:
        measure = measure or self.measure
        cost, groups = self.study.cost(measure), self.study.independent_groups()[0]
        shift = self.shift if measure == self.measure else MEASURES[measure]
        return [paired_ratio(cost[row], cost[self._base], groups, shift) for row in self._others]

    def _solved_ps(self) -> list[float]:
        solved, groups = self.study.solved, self.study.independent_groups()[0]
        return holm(mcnemar_p(solved[row], solved[self._base], groups) for row in self._others)

    def verdicts(self) -> list[str]:
        ratios, solved, sentences = self.ratios(), self.study.solved.sum(axis=1), []
        for row, ratio, p, solved_p in zip(
            self._others, ratios, holm(ratio.p for ratio in ratios), self._solved_ps(), strict=True
        ):
            sentences.append(self._verdict(self.study.configs[row], ratio, p))
            if solved_p < 0.05:
                sentences[-1] += f" It solves {solved[row]} runs against {solved[self._base]}, beyond chance."
        return sentences

    def _verdict(self, name: str, ratio: Estimate, p: float) -> str:
        (groups, unit), figure = self.study.independent_groups(), f"{self.measure} ratio is {ratio.value:.2f}"
        count, runs, same = groups.max() + 1, len(groups), f"{name} shows no difference from {self.baseline}"
        if math.isnan(ratio.low):
            reason = "there is only one run" if count == 1 else "the ratio is the same in all runs"
            return f"{same}: the {figure}, with no interval, as {reason}."
        figure += f" (95 % interval {ratio.low:.3g} to {ratio.high:.3g}, over {count} {unit})"
        if p < 0.05:
            return (
                f"{name} is {'faster' if ratio.value < 1 else 'slower'} than {self.baseline}: the {figure}."
            )
        more = max(1, math.ceil(count * (growth_needed(ratio, MARGIN, len(self._others)) - 1)))
        aim = "that ratio" if abs(math.log(ratio.value)) > math.log(MARGIN) else "a difference of 10 %"
        corrected = ", once corrected for several challengers" * (not ratio.low <= 1 <= ratio.high)
        return (
            f"{same}{corrected}: the {figure}. To show {aim} would take "
            f"about {float(f'{more * runs / count:.2g}'):,.0f} more runs of each, on {more:,} more {unit}."
        )

    def paired(self, gaps: RootGaps) -> Table:
        study, base, others = self.study, self._base, self._others
        (groups, unit), solved, root = study.independent_groups(), study.solved, gaps.merit
        cost = study.by_case(study.cost(self.measure))
        ratios = [
            Column(f"{measure.capitalize()} ratio", self.ratios(measure), 2)
            for measure in dict.fromkeys((self.measure, "time"))
        ]
        return Table(
            "paired",
            f"Paired comparison with {self.baseline}",
            "A ratio is that of the shifted geometric means; below 1 is faster than the baseline. Brackets "
            f"are 95 % intervals over the {unit}, each for itself, and are left out where all runs agree. "
            f"“Faster” and “Slower” count instances whose mean {self.measure} differs by over "
            f"{MARGIN - 1:.0%}. Root bounds that round up to the optimum count as that.",
            [
                self._names(),
                *ratios,
                Column("Faster", [(MARGIN * cost[row] < cost[base]).sum() for row in others], 0),
                Column("Slower", [(cost[row] > MARGIN * cost[base]).sum() for row in others], 0),
                Column("Only it solves", [(solved[row] & ~solved[base]).sum() for row in others], 0),
                Column("Only baseline solves", [(~solved[row] & solved[base]).sum() for row in others], 0),
                Column(
                    "Root bound gain", [paired_difference(root[r], root[base], groups) for r in others], 2
                ),
            ],
        )

    def tests(self) -> Table:
        (groups, unit), cost = self.study.independent_groups(), self.study.cost(self.measure)
        ranks = (signed_rank_p(cost[row], cost[self._base], groups, self.shift) for row in self._others)
        return Table(
            "tests",
            f"Tests against {self.baseline}",
            f"Two-sided p-values, with Holm's correction for {len(self._others)} challenger(s). Each of the "
            f"{groups.max() + 1} {unit} is one observation. The verdict rests on the first test, which goes "
            "with the interval. With fewer than 6 observations, the other two cannot fall below 0.05.",
            [
                self._names(),
                Column(f"Ratio of {self.measure}", holm(ratio.p for ratio in self.ratios()), 4),
                Column(f"Wilcoxon on {self.measure}", holm(ranks), 4),
                Column("McNemar on solved runs", self._solved_ps(), 4),
            ],
        )

    def brackets(self) -> Table:
        study, base, rows = self.study, self._base, []
        groups, cost = study.independent_groups()[0], study.cost(self.measure)
        for row in self._others:
            for title, own in self._subsets(row).items():
                if own.any():
                    ratio = paired_ratio(cost[row, own], cost[base, own], groups[own], self.shift)
                    solved = study.solved[[row, base]][:, own].sum(axis=1)
                    rows.append((study.configs[row], title, own.sum(), *solved, ratio))
        headings = {
            "Configuration": None,
            "Runs that are": None,
            "Runs": 0,
            "Solved": 0,
            "By the baseline": 0,
        }
        return Table(
            "brackets",
            "Affected runs, and brackets by difficulty",
            "A run is affected if its nodes, LP iterations or work differ from the baseline's. A bracket has "
            f"the runs that one of the two solves, and on which the slower one's {self.measure} is at least "
            "that much, so that it favours neither.",
            [
                Column(heading, [own[i] for own in rows], digits)
                for i, (heading, digits) in enumerate((headings | {f"Ratio of {self.measure}": 2}).items())
            ],
        )

    def _subsets(self, row: int) -> dict[str, Any]:
        study, pair = self.study, [row, self._base]
        courses = np.array([study.values(name)[pair] for name in ("nodes", "lp_iterations", "work")])
        is_solved, slower = study.solved[pair].any(axis=0), study.cost(self.measure)[pair].max(axis=0)
        subsets = {
            "affected": (np.abs(courses[:, 0] - courses[:, 1]) > 0).any(axis=0),
            "solved by one": is_solved,
        }
        for least in _BRACKETS.get(self.measure, _COUNT_BRACKETS):
            subsets[f"at least {least:,}"] = is_solved & (slower >= least)
        return subsets

    def noise(self) -> Table:
        study, seeds = self.study, np.array([run.seed for run in self.study.runs[0]])
        cost, repeats = study.cost(self.measure), np.bincount(study.case_of)
        logs = np.log(cost + self.shift)
        squares = ((logs - study.by_case(logs)[:, study.case_of]) ** 2).sum(axis=1)
        has_all = repeats[study.case_of] == len(set(seeds))
        samples = [has_all & (seeds == seed) for seed in set(seeds)] if has_all.any() else []
        means = [
            [shifted_geometric_mean(row[own], self.shift) for own in samples] or [np.nan] for row in cost
        ]
        columns = [
            Column("Configuration", study.configs),
            Column("Spread of a run", list(np.exp(np.sqrt(squares / max((repeats - 1).sum(), 1)))), 2),
            Column("Best seed", [min(own) for own in means], 2),
            Column("Worst seed", [max(own) for own in means], 2),
            Column("Their ratio", [max(own) / max(min(own), 1e-9) for own in means], 2),
        ]
        return Table(
            "noise",
            "The noise floor: what the seed alone changes",
            f"The spread is the geometric standard deviation of an instance's shifted {self.measure} over "
            "its seeds. The other columns compare the shifted geometric means of single seeds: a ratio "
            "between two configurations that is no larger could come from one seed's luck.",
            columns if repeats.max() > 1 else [Column("Configuration", [])],
        )
