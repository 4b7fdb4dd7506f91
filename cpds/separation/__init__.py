"""Problem-specific cuts, lazy and optional."""

from cpds.separation.registry import check_separators, optional_separators

__all__ = ["check_separators", "optional_separators"]
