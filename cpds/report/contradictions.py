"""Bounds that cannot both be true. One of them comes from a faulty solver, cut or reduction."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from cpds.campaign.run import Run, k_text
from cpds.report.study import Case, Known

TOLERANCE = 1e-4
_RELATIVE = 1e-7  # for models with continuous columns


def contradictions(runs: Sequence[Run], known: Mapping[Case, Known] | None = None) -> list[str]:
    """A placement stays valid with more channels, so each lower bound is also held against smaller k.

    That need not be so under the user's constraints, whose runs are held only against their like.
    """
    groups: dict[object, list[Run]] = defaultdict(list)
    for run in runs:
        groups[run.variant and (run.variant, run.k)].append(run)
    return [text for variant, own in groups.items() for text in _within(own, None if variant else known)]


def _within(runs: Sequence[Run], known: Mapping[Case, Known] | None) -> list[str]:
    lower: dict[Case, list[tuple[float, str]]] = defaultdict(list)
    upper: dict[str, dict[int | None, tuple[float, str]]] = defaultdict(dict)

    def note(case: Case, low: float | None, high: float | None, source: str) -> None:
        if low is not None:
            lower[case].append((low, source))
        if high is not None and high < upper[case.network].get(case.k, (math.inf, ""))[0]:
            upper[case.network][case.k] = high, source

    for run in runs:
        claims = [bound for bound in (run.lower_bound, run.root_bound) if bound is not None]
        low = math.inf if run.status == "infeasible" else max(claims, default=None)
        note(Case(run.network, run.k), low, run.objective, f"{run.config} (seed {run.seed})")
    for case in {Case(run.network, run.k) for run in runs} & set(known or {}):
        note(case, *(known or {})[case], "the bounds file")

    found = [f"{run}: the answer failed its replay: {run.message}" for run in runs if run.status == "invalid"]
    for case, claims_of_case in lower.items():
        rivals = [
            (*bound, k) for k, bound in upper[case.network].items() if _channels(k) <= _channels(case.k)
        ]
        high, finder, k = min(
            rivals, key=lambda rival: (rival[0], rival[2] != case.k), default=(math.inf, "", 0)
        )
        for low, claimant in claims_of_case:
            if low > high + TOLERANCE + _RELATIVE * min(abs(high), 1e12):
                claim = "infeasibility" if low == math.inf else f"at least {low:g}"
                where = "" if k == case.k else f" with k = {k_text(k)}"
                found.append(f"{case}: {claimant} claims {claim}, but {finder} has {high:g}{where}")
    return found


def _channels(k: int | None) -> float:
    return math.inf if k is None else k
