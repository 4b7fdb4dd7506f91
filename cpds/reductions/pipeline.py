"""From an instance to independent parts, and from their placements back."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bnc.arrays import Ints
from bnc.interrupt import is_interrupted
from cpds.config.presolve import ReductionSettings
from cpds.config.schema import Config
from cpds.errors import InputError
from cpds.instance import Instance
from cpds.monitoring import Placement
from cpds.reductions.components import Components
from cpds.reductions.local import apply_rules
from cpds.reductions.naming import final_labels
from cpds.reductions.own import first_reduction
from cpds.reductions.pieces.substitution import replace_pieces
from cpds.reductions.step import ShouldStop, Step, never

_MAX_OWN_STEPS = 10_000
_MAX_LEFT = 0.95  # a round that leaves more of the buses is the last, which keeps the total work linear


@dataclass(frozen=True, eq=False)
class Simplified:
    """The optimum is `offset` plus the optima of the `parts`, whose installed PMUs count; all in units."""

    parts: list[Instance]
    """Their buses keep their labels. A gadget's are labelled with a `GadgetBus`."""
    offset: int
    lift: Callable[[Sequence[Placement]], Placement]
    """Turns feasible placements of the parts into one on the whole that costs at most `offset` more."""
    stats: dict[str, Any]
    steps: list[Step] = field(default_factory=list)
    buses: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Those that the last step leaves, part after part."""


def simplify(instance: Instance, config: Config, should_stop: ShouldStop = never) -> Simplified:
    """`instance` needs all its capacities set. If it is infeasible, so is some part.

    Once `should_stop` says so, the parts are whatever is left by then. After each step of a user's
    rule, the built-in ones have another turn.
    """
    is_plain = not config.plugins.constraints  # no rule knows what constraints ask of a placement
    steps, counts, offset, reduced = list[Step](), Counter[str](), 0, instance
    lifts: list[Callable[[Placement], Placement]] = []
    for _ in range(_MAX_OWN_STEPS):
        if is_plain and config.reductions.enabled:
            own = _reduce(reduced, config.reductions, should_stop)
            reduced = replace(own[-1].instance, labels=final_labels(reduced, own, has_gadgets=bool(steps)))
            steps, lifts = steps + own, lifts + [step.lift for step in own]
        if not (is_plain and (found := first_reduction(reduced, config.plugins.reductions))):
            break
        counts[found[0]] += 1
        reduced, offset, lifts = found[1].instance, offset + found[1].offset, [*lifts, found[1].lift]
        if should_stop():
            break
    else:
        name = counts.most_common(1)[0][0]
        raise InputError(f"reduction rule {name} does not end: it must return None once it changes nothing")
    is_split = is_plain and config.decomposition.enabled
    components = Components.of(reduced) if is_split else Components.whole(reduced)

    def lift(placements: Sequence[Placement]) -> Placement:
        placement = components.join(placements)
        for own in reversed(lifts):
            placement = own(placement)
        return placement

    offset += sum(step.offset for step in steps)
    stats = {
        "buses_before": instance.num_buses,
        "buses_after": reduced.num_buses,
        "lines_before": instance.num_lines,
        "lines_after": reduced.num_lines,
        "cost_decided" if instance.costs else "pmus_decided": instance.amount(offset + reduced.certain_cost),
        "parts": len(components.parts),
        "largest_part": max((part.num_buses for part in components.parts), default=0),
        "rules_fired": dict(sum((step.counts for step in steps), counts)),
    }
    return Simplified(components.parts, offset, lift, stats, steps, components.buses)


def _reduce(instance: Instance, settings: ReductionSettings, should_stop: ShouldStop) -> list[Step]:
    rules = {name for name, value in vars(settings).items() if value is True}
    steps = [apply_rules(instance, rules, should_stop)]
    # After Ctrl-C even a small instance is left as it is, since the kernels may have to be compiled first.
    while (before := steps[-1].instance).num_buses and not is_interrupted():
        if not (step := replace_pieces(before, rules, should_stop)):
            break
        steps += [step, apply_rules(step.instance, rules, should_stop)]
        if steps[-1].instance.num_buses > _MAX_LEFT * before.num_buses:
            break
    return steps
