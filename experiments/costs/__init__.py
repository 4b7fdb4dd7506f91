"""The benchmark networks with three types of PMU."""
