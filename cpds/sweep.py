"""The number of PMUs against the number of channels.

A placement for k also serves every larger k, and a lower bound for k holds for every smaller k.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import cpds
from cpds.errors import InputError
from cpds.instance import USE_K
from cpds.io.loading import OPTIONS, Loaded, load
from cpds.result import FORMAT_VERSION, Result


@dataclass(frozen=True)
class Sweep:
    results: list[Result]
    """For k = 0, 1, 2, ..."""
    unlimited: Result

    @property
    def k_star(self) -> int | None:
        """The least k that needs no more PMUs than unlimited channels do, if the sweep got there."""
        best = self.unlimited.objective
        return next((r.k for r in self.results if best is not None and r.objective == best), None)

    @property
    def proved(self) -> bool:
        """Whether the bounds rule out any other value of `k_star`."""
        if self.k_star is None or self.unlimited.status != "optimal":
            return False
        best = len(self.unlimited.placement)
        return all(
            r.status == "infeasible" or (r.lower_bound or 0) > best for r in self.results[: self.k_star]
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "k_star": self.k_star,
            "proved": self.proved,
            "results": [result.to_dict() for result in self.results],
            "unlimited": self.unlimited.to_dict(),
        }


def sweep(
    network: Any,
    *,
    max_k: int | None = None,
    on_result: Callable[[Result], None] | None = None,
    **options: Any,
) -> Sweep:
    """Solve for k = 0 up to k*, or `max_k`. `options` are those of `cpds.solve`; limits apply to each k.

    Ctrl-C ends the sweep with the results so far.
    """
    loaded = load(network, **{name: options.pop(name) for name in OPTIONS if name in options})
    if loaded.instance.costs:
        raise InputError(
            "a sweep counts PMUs and takes no costs; a campaign can list several k with site costs"
        )

    def solve(k: int | None, **known: Any) -> Result:
        result = cpds.solve(loaded, k, **known, **options)
        if on_result:
            on_result(result)
        return result

    unlimited = solve(None)
    if unlimited.variant:
        raise InputError("under constraints of your own, more channels need not help: use a campaign over k")
    if unlimited.objective is None or unlimited.status == "interrupted":
        return Sweep([], unlimited)
    enough = _channels_used(loaded, unlimited)
    results: list[Result] = []
    start = None
    for k in count() if max_k is None else range(max_k + 1):
        try:
            result = solve(
                k, start=unlimited.placement if k >= enough else start, lower_bound=unlimited.lower_bound
            )
        except KeyboardInterrupt:
            if options.get("raise_on_interrupt"):
                raise
            break
        results.append(result)
        start = None if result.objective is None else result.placement
        reached = result.objective is not None and result.objective <= unlimited.objective
        if reached or k >= enough or result.status == "interrupted":
            break
    *results, unlimited = _share_bounds([*results, unlimited])
    return Sweep(results, unlimited)


def _channels_used(loaded: Loaded, result: Result) -> int:
    """The least k under which the placement of `result` is allowed."""
    capacity = dict(zip(loaded.instance.labels, loaded.instance.capacity.tolist(), strict=True))
    return max((len(to) for bus, to in result.placement.items() if capacity[bus] == USE_K), default=0)


def _share_bounds(results: list[Result]) -> list[Result]:
    """Give each run, in order of k, the best placement before it and the best bound after it."""
    shared = []
    for position, result in enumerate(results):
        if result.objective is None:
            shared.append(result)
            continue
        placed = [other for other in results[position::-1] if other.objective is not None]
        best = min(placed, key=lambda other: len(other.placement))
        bound = max(other.lower_bound or 0 for other in results[position:])
        status = "optimal" if bound == best.objective else result.status
        shared.append(
            replace(
                result, objective=best.objective, placement=best.placement, lower_bound=bound, status=status
            )
        )
    return shared
