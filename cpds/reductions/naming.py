"""Knowing a bus through all steps, although each renumbers them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from bnc.arrays import Ints
from cpds.instance import Instance
from cpds.reductions.pieces.tree import FIRST
from cpds.reductions.step import Step, Swaps


@dataclass(frozen=True)
class GadgetBus:
    """The label of a bus that the network does not have: it is part of what stands for a replaced piece."""

    number: int
    near: Hashable
    """The label of a bus of the network on which that piece hung."""

    def __str__(self) -> str:
        return f"gadget{self.number}@{self.near}"


def lasting_numbers(instance: Instance, steps: Sequence[Step]) -> list[Ints]:
    """Per bus, before the first step and after each. Gadgets' buses count on from the network's."""
    numbers, count = [np.arange(instance.num_buses)], instance.num_buses
    for step in steps:
        new = step.instance.num_buses - len(step.kept)
        numbers.append(np.concatenate([numbers[-1][step.kept], np.arange(count, count + new)]))
        count += new
    return numbers


def final_labels(instance: Instance, steps: Sequence[Step], has_gadgets: bool = False) -> list[Hashable]:
    """Of the buses that the last step leaves."""
    count, labels = instance.num_buses, instance.labels
    near = np.arange(count)
    first = (
        1 + max((own.number for own in labels if isinstance(own, GadgetBus)), default=-1)
        if has_gadgets
        else 0
    )
    for step in steps:
        sources = step.kept
        if isinstance(swaps := step.record, Swaps):
            sources = np.concatenate([sources, swaps.pieces[swaps.replaced[swaps.gadget_of_bus], FIRST]])
        near = near[sources]
    return [
        labels[bus] if number < count else GadgetBus(first + number - count, labels[bus])
        for number, bus in zip(lasting_numbers(instance, steps)[-1].tolist(), near.tolist(), strict=True)
    ]
