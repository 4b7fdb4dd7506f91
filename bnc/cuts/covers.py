"""Lifted cover cuts: not all items of a set that overfills a knapsack can be taken."""

import numpy as np

from bnc.arrays import Floats, Ints, owners
from bnc.cuts.knapsacks import in_columns, knapsacks, literal_values, one_sided
from bnc.jit import kernel, leaf_kernel
from bnc.point import Point
from bnc.rows import Rows

_ZERO = 1e-6
_MAX_PROFIT = 1000  # the length of the knapsack table, which bounds the time of lifting
_WORK_PER_ENTRY = 100
_OUTSIDE, _FIXED, _LIFTED = range(3)


class CoverCuts:
    """From the model's rows, lifted up and down exactly, one literal after another."""

    accepts_approximate = True

    def separate(self, point: Point) -> Rows | None:
        lp, values = point.lp, literal_values(point.x)
        sacks = knapsacks(one_sided(lp.rows.take(np.arange(lp.num_model_rows))), lp)
        sack, shares = owners(sacks.indptr), values[sacks.indices]
        is_fractional = (shares > _ZERO) & (shares < 1 - _ZERO)
        is_uneven = sacks.data != sacks.data[sacks.indptr[sack]]
        is_useful = (np.bincount(sack, is_fractional, len(sacks)) > 0) & (
            np.bincount(sack, is_uneven, len(sacks)) > 0
        )
        sacks = sacks.take(is_useful)
        batches, sack, shares = [], owners(sacks.indptr), values[sacks.indices]
        lp.count_work(_WORK_PER_ENTRY * len(sacks.data))
        for first in (-np.round(shares, 6), np.where(shares > _ZERO, (1 - shares) / sacks.data, np.inf)):
            order = np.lexsort((-sacks.data, first, sack))
            profits, sides = _lift_all(sacks.indptr, sacks.data[order], shares[order], sacks.upper)
            batches.append(Rows.from_csr(sacks.indptr, sacks.indices[order], profits, upper=sides))
        cuts = Rows.stack(batches)
        return in_columns(cuts.take(cuts.violation(values) > _ZERO), len(point.x))


@leaf_kernel
def _best(lightest: Floats, top: int, room: float) -> int:
    while top > 0 and lightest[top] > room:
        top -= 1
    return top


@leaf_kernel
def _include(lightest: Floats, top: int, profit: int, weight: float, limit: int) -> int:
    """`lightest[p]` is the least weight that earns at least p, for p up to `top`. The new top."""
    new_top = min(top + profit, limit)
    for total in range(new_top, 0, -1):
        without = lightest[total] if total <= top else np.inf
        lightest[total] = min(without, lightest[max(total - profit, 0)] + weight)
    return new_top


@leaf_kernel
def _choose_cover(weights: Floats, shares: Floats, capacity: float, role: Ints) -> int:
    """A minimal cover among the first items; those at 1 count as fixed. How many others it has."""
    load, size = 0.0, 0
    while size < len(weights) and load <= capacity and shares[size] > _ZERO:
        load += weights[size]
        size += 1
    if load <= capacity:
        return 0
    free = 0
    for item in range(size - 1, -1, -1):
        if load - weights[item] > capacity:
            load -= weights[item]
        elif shares[item] < 1 - _ZERO or free < 2:
            role[item], free = _LIFTED, free + 1
        else:
            role[item] = _FIXED
    return free


@kernel
def _lift_all(
    indptr: Ints, all_weights: Floats, all_shares: Floats, capacities: Floats
) -> tuple[Floats, Floats]:
    """Each knapsack's cut; its side is infinite where there is none."""
    all_profits, sides = np.zeros(len(all_weights)), np.full(len(capacities), np.inf)
    roles, lightest = np.zeros(len(all_weights), np.int64), np.zeros(_MAX_PROFIT + 1)
    for sack in range(len(capacities)):
        begin, end, room = indptr[sack], indptr[sack + 1], capacities[sack]
        weights, shares, role = all_weights[begin:end], all_shares[begin:end], roles[begin:end]
        side, top = _choose_cover(weights, shares, room, role) - 1, 0
        if side < 0:
            continue
        for item in range(len(weights)):
            if role[item] == _FIXED:
                room -= weights[item]
            elif role[item] == _LIFTED:
                all_profits[begin + item], top = 1, _include(lightest, top, 1, weights[item], _MAX_PROFIT)
        # Up for the items in use, then down for the fixed ones, then up for the rest.
        for phase in range(3):
            for item in range(len(weights)):
                if role[item] == _LIFTED or (role[item] == _FIXED) != (phase == 1) or top == _MAX_PROFIT:
                    continue
                if phase == 1:
                    room += weights[item]
                    profit = max(_best(lightest, top, room) - side, 0)
                    side += profit
                elif phase == 0 and (shares[item] <= _ZERO or weights[item] > room):
                    continue
                else:
                    profit = side - _best(lightest, min(top, side), room - weights[item])
                role[item], all_profits[begin + item] = _LIFTED, profit
                if profit:
                    top = _include(lightest, top, profit, weights[item], side if phase == 2 else _MAX_PROFIT)
        if top < _MAX_PROFIT:
            sides[sack] = side
    return all_profits, sides
