"""Regional quotas, and buses that must be watched twice."""

from collections.abc import Hashable, Sequence

import numpy as np

import bnc
import cpds


def quota(layout: cpds.Layout, buses: Sequence[Hashable], least: int, most: int) -> bnc.Rows:
    """So many PMUs stand in this region."""
    inside = [label in buses for label in layout.instance.labels]
    return bnc.Rows.from_terms([layout.s[inside]], lower=least, upper=most)


def watched_twice(layout: cpds.Layout, buses: Sequence[Hashable]) -> bnc.Rows:
    """Two PMUs see each of these buses directly, so that one may fail."""
    grid, rows = layout.instance, []
    for bus in np.flatnonzero([label in buses for label in grid.labels]):
        rows.append([layout.s[bus], *layout.watch[(grid.indices == bus) & (layout.watch >= 0)]])
    return bnc.Rows.from_terms(rows, lower=2)


CONSTRAINTS = [
    {"target": quota, "name": "west", "options": {"buses": list(range(1, 40)), "least": 14, "most": 20}},
    {"target": quota, "name": "east", "options": {"buses": list(range(80, 119)), "least": 0, "most": 12}},
    {"target": watched_twice, "options": {"buses": [10, 49, 69, 89]}},
]

if __name__ == "__main__":
    print(cpds.solve("case118", 2, plugins={"constraints": CONSTRAINTS}, log=True))
