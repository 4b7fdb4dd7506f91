"""Clique cuts: of literals that exclude each other in pairs, at most one is 1."""

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Bools, Floats, Ints, owners
from bnc.cuts.knapsacks import binaries, in_columns, knapsacks, literal_values, one_sided
from bnc.cuts.pool import fingerprints
from bnc.jit import kernel, leaf_kernel
from bnc.point import Point
from bnc.rows import Rows

_ZERO = 1e-6
_MAX_PAIRS = 100_000  # long rows have quadratically many
_WORK_PER_ENTRY = 20


@dataclass(frozen=True)
class CliqueCuts:
    """Two literals exclude each other if a row, a cut or a lazy row says so, in the LP or in the pool.

    So does the sum of two of the model's rows in which all columns but the binary ones cancel.
    """

    max_work: int = 5_000_000
    """Entries to look at in a round."""

    accepts_approximate = True

    def separate(self, point: Point) -> Rows | None:
        lp, count = point.lp, len(point.x)
        is_binary = binaries(lp)
        seeds = lp.fractional[is_binary[lp.fractional]]
        if not len(seeds):
            return None
        model = one_sided(lp.rows.take(np.arange(lp.num_model_rows)))
        cuts = one_sided(Rows.stack([lp.rows.take(np.arange(lp.num_model_rows, len(lp.rows))), lp.pool]))
        sacks = _with_conflicts(knapsacks(Rows.stack([model, _pair_sums(model, is_binary), cuts]), lp))
        values = literal_values(point.x)
        # Among equals, literals that are cheap to raise come first: the next LP optimum may use them.
        costs = np.abs(np.tile(point.reduced_costs, 2))
        scores = values + _ZERO / 2 * (point.rng.random(2 * count) / 10 + 1 / (1 + costs))
        seeds = point.rng.permutation(np.concatenate([seeds, seeds + count]))
        system = sacks.indptr, sacks.indices, sacks.data, sacks.upper, *sacks.by_column(2 * count)
        indptr, literals, work = _grow(*system, values, scores, seeds, self.max_work)
        lp.count_work(work + _WORK_PER_ENTRY * len(sacks.data))
        return in_columns(Rows.from_csr(indptr, literals, upper=1), count)


def _with_conflicts(sacks: Rows) -> Rows:
    heaviest = np.zeros(len(sacks))
    np.maximum.at(heaviest, owners(sacks.indptr), sacks.data)
    return sacks.take(2 * heaviest > sacks.upper)


def _pair_sums(rows: Rows, is_binary: Bools) -> Rows:
    """Big-M rows that force opposite things, such as two orders of the same events, meet in these."""
    keys = fingerprints(
        Rows(rows.indptr, rows.indices, rows.data * ~is_binary[rows.indices], rows.lower, rows.upper)
    )
    first, others = np.flatnonzero(keys > 0), np.flatnonzero(keys < 0)
    others = others[np.argsort(-keys[others], kind="stable")]
    begin, end = (np.searchsorted(-keys[others], keys[first], side) for side in ("left", "right"))
    sizes = np.where(np.cumsum(end - begin) <= _MAX_PAIRS, end - begin, 0)
    indptr = np.append(0, sizes.cumsum())
    pair = owners(indptr)
    second = others[begin[pair] + np.arange(len(pair)) - indptr[pair]]
    both = rows.take(np.column_stack([first[pair], second]).ravel())
    upper = both.upper[::2] + both.upper[1::2]
    return Rows.from_entries(len(pair), owners(both.indptr) // 2, both.indices, both.data, upper=upper)


@leaf_kernel
def _mark(
    indptr: Ints,
    literals: Ints,
    weights: Floats,
    capacity: Floats,
    start: Ints,
    sacks: Ints,
    own: Floats,
    literal: int,
    level: Ints,
    stamp: int,
    is_first: bool,
    listed: Ints,
) -> tuple[int, int]:
    """List and stamp the literal's enemies among those of the stamp before. Their count, and the work."""
    count = work = 0
    for place in range(start[literal], start[literal + 1]):
        sack = sacks[place]
        work += indptr[sack + 1] - indptr[sack]
        for entry in range(indptr[sack], indptr[sack + 1]):
            other = literals[entry]
            is_candidate = level[other] != stamp if is_first else level[other] == stamp - 1
            if is_candidate and other != literal and own[place] + weights[entry] > capacity[sack]:
                level[other], listed[count] = stamp, other
                count += 1
    return count, work


@kernel
def _grow(
    indptr: Ints,
    literals: Ints,
    weights: Floats,
    capacity: Floats,
    start: Ints,
    sacks: Ints,
    own: Floats,
    values: Floats,
    scores: Floats,
    seeds: Ints,
    max_work: int,
) -> tuple[Ints, Ints, int]:
    """From each seed a maximal clique, greedily; those that are violated, in CSR form."""
    level, listed = np.zeros(len(values), np.int64), np.empty(len(values), np.int64)
    is_covered = np.zeros(len(values), np.bool_)
    starts, members = np.zeros(len(seeds) + 1, np.int64), np.empty(4 * len(values) + len(literals), np.int64)
    cliques = work = stamp = 0
    for seed in seeds:
        end = starts[cliques]
        if is_covered[seed] or work > max_work or end + len(values) > len(members):
            continue
        literal, total = seed, 0.0
        while literal >= 0:
            members[end], total = literal, total + values[literal]
            end, stamp = end + 1, stamp + 1
            count, spent = _mark(
                indptr,
                literals,
                weights,
                capacity,
                start,
                sacks,
                own,
                literal,
                level,
                stamp,
                literal == seed,
                listed,
            )
            literal, work, reachable = -1, work + spent, total
            for place in range(count if work < 2 * max_work else 0):
                reachable += values[listed[place]]
                if literal < 0 or scores[listed[place]] > scores[literal]:
                    literal = listed[place]
            if reachable < 1.01:
                break
        if total >= 1.01:
            for place in range(starts[cliques], end):
                is_covered[members[place]] = True
            cliques += 1
            starts[cliques] = end
    return starts[: cliques + 1], members[: starts[cliques]], work
