"""Counting the cuts of each family, for the statistics and the observers."""

import numpy as np

from bnc.arrays import Ints
from bnc.cuts.table import Round
from bnc.search.search import Search

_FIGURES = ("found", "selected", "in_lp", "binding")


def take_census(
    search: Search, candidates: Ints | None, rows: Round, solves: int, is_root: bool
) -> dict[str, dict[str, int]]:
    """After the solve that ends a round, which stands for this many. Returns `Event.families`."""
    run, table = search.run, search.relaxation.table
    selected = np.concatenate([np.empty(0, np.int64), *(own.family for own in rows.values())])
    found = selected if candidates is None else candidates
    groups = found, selected, table.family, table.family[table.ages == 0]
    counts = zip(*(np.bincount(group, minlength=len(run.families)).tolist() for group in groups), strict=True)
    families = {
        name: dict(zip(_FIGURES, own, strict=True))
        for name, own in list(zip(run.families, counts, strict=True))[1:]
        if any(own)
    }
    if not run.stats.in_heuristic:
        for name in run.families[1:]:
            record, own = run.stats.plugins[name], families.get(name) or dict.fromkeys(_FIGURES, 0)
            record.reused += own["selected"] - (rows[name].size if name in rows else 0)
            record.stay += solves * own["in_lp"]
            record.binding = own["binding"] if is_root else record.binding
    return families
