"""Settings of what happens before the search. docs/reductions.md states and proves each rule."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReductionSettings:
    """Rules that shrink an instance and keep its optimum."""

    enabled: bool = True
    """Apply the rules below."""


@dataclass(frozen=True)
class DecompositionSettings:
    """Splitting an instance into parts that are solved one by one."""

    enabled: bool = True
    """Solve connected components apart."""
