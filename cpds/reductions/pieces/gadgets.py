"""The small pieces that may stand in for larger ones.

A gadget is a list of paths, each from a terminal, `u` or `w`. An inner bus is `L` (load) or `Z` (zero
injection) with its capacity, after `M` if it is monitored or `I` if it has a PMU installed. A terminal may
have at most three lines. Equivalence is computed, so an entry can be useless but never wrong.
"""

NOTHING = ("",)

PENDANT = (
    "u L0",
    "u L1",
    "u IL1",
    "u L0, u L0",
    "u L0, u L1",
    "u L0, u IL1",
    "u L0 L1 u",
    "u L0 Z0 u",
    "u L0 IL1 u",
)

# Of some thousands of small gadgets, those that power grids most often call for.
CHAINS = (
    "u w",
    "u L0 w",
    "u L1 w",
    "u L2 w",
    "u Z0 w",
    "u IL1 w",
    "u ML2 w",
    "u MZ0 w",
    "u L0 L1 w",
    "u L0 L2 w",
    "u L0 Z0 w",
    "u L0 IL1 w",
    "u L0 ML2 w",
    "u L1 L2 w",
    "u L2 L2 w",
    "u Z0 L2 w",
    "u Z0 IL1 w",
    "u Z0 ML2 w",
    "u Z0 MZ0 w",
    "u L0 L1 L0 w",
    "u L0 L1 L2 w",
    "u L2 L0 L2 w",
    "u L2 L2 L2 w",
)
PARALLEL_CHAINS = (
    "u w, u L0 w",
    "u w, u Z0 w",
    "u w, u L0 ML2 w",
    "u w, u L2 L2 w",
    "u L0 w, u L0 w",
    "u L0 w, u L2 w",
    "u L0 w, u Z0 w",
    "u L0 w, u L0 L1 w",
    "u ML2 w, u L0 ML2 w",
)
WITH_LEAVES = (
    "u L0, w L0",
    "u L0, w L1",
    "u IL1, w L0",
    "u IL1, w L1",
    "u IL1, w IL1",
    "u w, u L0",
    "u w, u IL1",
    "u L0 w, u L0",
    "u L0 w, u IL1",
    "u Z0 w, u L0",
    "u Z0 w, u IL1",
    "u L0 L0 w, u L0",
    "u L0 L1 w, u L0",
    "u L0 L2 w, u L0",
    "u L0 L2 w, u IL1",
    "u w, u L0 w, u L0",
)

GADGETS = NOTHING + PENDANT + CHAINS + PARALLEL_CHAINS + WITH_LEAVES
