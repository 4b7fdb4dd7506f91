"""Vertices for the plug-ins that cannot use an approximate optimum.

Each gets a copy of the LP, which the simplex method solves for it alone. So the plug-in has a basis, and the
search goes on as it would without it.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import numpy as np

from bnc.relaxation.relaxation import Relaxation
from bnc.relaxation.vertex import Vertex
from bnc.search.run import Registered
from bnc.search.search import Search
from bnc.statistics import Statistics


def vertex_for(
    entry: Registered[Any], search: Search, vertex: Vertex
) -> AbstractContextManager[Vertex | None]:
    """The optimum to show this plug-in, while the context lasts; `None` if it has no fractional one."""
    if not vertex.tolerance or getattr(entry.plugin, "accepts_approximate", False):
        return nullcontext(vertex)
    return _mirrored(entry.name, search)


@contextmanager
def _mirrored(name: str, search: Search) -> Iterator[Vertex | None]:
    run, original = search.run, search.relaxation
    if name not in original.mirrors:
        search.note(
            f"{name} does not accept approximate points, so the simplex method solves LPs just for it"
        )
        original.mirrors[name] = Relaxation(original.model, run.lp_factory, 0, run.should_stop, Statistics())
    mirror = original.mirrors[name]
    mirror.follow(original)
    if vertex := mirror.solve(np.inf):
        mirror.age(vertex)
    search.relaxation, solves = mirror, mirror.stats.lp_solves
    try:
        yield vertex if vertex and len(vertex.fractional) else None
    finally:
        search.relaxation = original
        # Work paces the other plug-ins, so these LPs count only once this one has had a part in the search.
        if mirror.stats is not run.stats and (
            run.stats.plugins[name].kept or mirror.stats.lp_solves > solves
        ):
            run.stats.add(mirror.stats)
            mirror.stats = run.stats
