"""Lazy constraints at fractional points."""

from dataclasses import dataclass

from bnc.heuristics.repair import Repair
from bnc.point import Point
from bnc.rows import Rows

_WORK_PER_FRACTION = 3000


@dataclass(frozen=True)
class LazyRounding:
    """Shows the lazy constraints random roundings of the point. What these violate, the point often does."""

    tries: int = 6
    """Roundings in a round."""

    accepts_approximate = finds_lazy_rows = True

    def separate(self, point: Point) -> Rows | None:
        lp = point.lp
        if not lp.has_lazy:
            return None
        repair, found = Repair(point), []
        for _ in range(self.tries):
            lp.check_stop()
            x = repair.attempt(_WORK_PER_FRACTION * (10 + len(lp.fractional)))
            if x is not None:
                found.append(lp.enforce(x))
        return Rows.stack(found)
