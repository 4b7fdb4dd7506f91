"""An instance as the batches that are searched, and what their searches add up to."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from cpds.config.presets import is_own
from cpds.config.schema import Config
from cpds.errors import InputError
from cpds.instance import Instance
from cpds.models.size import check_size
from cpds.monitoring import Placement, faults
from cpds.reductions import Simplified, simplify
from cpds.solving.batches import Batch, make_batches, placements_of
from cpds.solving.start import carry_into

_WORK_PER_PLAN, _WORK_PER_LINE = 0.0033, 2e-6  # in units, as measured on the benchmark


@dataclass(eq=False)
class Plan:
    instance: Instance
    simplified: Simplified
    batches: list[Batch]
    known: Placement | None
    """A valid placement of the whole instance."""
    suspects: str = ""
    """The user's formulation and reduction rules, which a wrong answer would come from."""
    confirmed_bound: float = math.inf
    """What the default solver proves, where the bound rests on those."""

    @staticmethod
    def of(
        instance: Instance,
        config: Config,
        known: Placement | None = None,
        should_stop: Callable[[], bool] = lambda: False,
        is_small: Callable[[Instance], bool] = lambda _: False,
    ) -> Plan:
        """Each part that `is_small` is a batch of its own, for the search over closed sets."""
        simplified = simplify(instance, config, should_stop)
        batches = make_batches(simplified.parts, config.decomposition.batch_buses, is_small)
        for batch in batches:
            check_size(batch.instance, config)
        if config.plugins.constraints:
            for batch in batches:
                batch.hint, batch.placement, known = known or batch.placement, None, None
        if known is not None and not should_stop():
            carry_into(batches, instance, known, known.cost(instance) - simplified.offset)
        suspects = [f"formulation {config.model}"] * is_own(config.model)
        suspects += [f"reduction rule {entry.title}" for entry in config.plugins.reductions]
        return Plan(instance, simplified, batches, known, " or ".join(suspects))

    @property
    def work(self) -> float:
        """Of the reductions and the greedy placements, judged by the size of the instance."""
        return _WORK_PER_PLAN + _WORK_PER_LINE * self.instance.num_lines

    @property
    def bound(self) -> float:
        return min(self.simplified.offset + sum(batch.bound for batch in self.batches), self.confirmed_bound)

    def best(self) -> Placement | None:
        """The best placement of the whole instance, replayed against its rules."""
        placements = placements_of(self.batches, self.simplified.parts)
        candidates = [self.known, None if placements is None else self.simplified.lift(placements)]
        best = min(
            filter(None, candidates), key=lambda placement: placement.cost(self.instance), default=None
        )
        if best is not None and (
            broken := faults(self.instance, best)
            + ["beats the proven bound"] * (best.cost(self.instance) < self.bound)
        ):
            if self.suspects:
                raise InputError(
                    f"with {self.suspects}, the placement found is not valid: {'; '.join(broken)}"
                )
            raise RuntimeError(f"internal error, the placement found is not valid: {'; '.join(broken)}")
        return best
