"""A selector whose weights are fitted to the choices of look-ahead on some networks, and judged on others."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

import bnc
import cpds
from bnc.arrays import Floats, Ints
from cpds.lab import open_root

CUTS, ROUNDS = 3, 10
STUDY = {"model": "efps", "efps": True, "entry": True, "heuristics": False, "face.delay": 0, "modular": False}
TRAINING = [("case57", 1), ("case57", 2), ("case118", 1), ("case118", 2), ("case_ACTIVSg200", 2)]
TESTING = [("case89pegase", 2), ("case145", 1), ("case300", 1), ("case300", 2), ("case_ACTIVSg500", 2)]
EXPERT = bnc.LookaheadSelector(candidates=60, max_cuts=CUTS)


def features(store: bnc.CutStore) -> Floats:
    """One row for each cut, standardised within the round."""
    measures = [store.efficacy, store.violation, store.objective_parallelism, store.cutoff_distance]
    table = np.column_stack([*measures, np.log(store.nonzeros), store.mean_of(store.point.reduced_costs)])
    return (table - table.mean(axis=0)) / (table.std(axis=0) + 1e-9)


class Learned:
    def __init__(self, weights: Floats) -> None:
        self.weights = weights

    def select(self, store: bnc.CutStore) -> Ints:
        return store.diverse(np.argsort(-features(store) @ self.weights), max_cosine=0.5, most=CUTS)


def fit(instances: Sequence[tuple[str, int]]) -> Learned:
    """Logistic regression on pairs of cuts: one that the expert takes should outscore one that gains less."""
    pairs = []
    for network, k in instances:
        with open_root(network, k, config=STUDY) as root:
            while root.point and len(root.bounds) <= ROUNDS and (store := root.separate()):
                tried, bounds = EXPERT.bounds(store)
                table, best = features(store)[tried], np.argsort(-bounds)[:CUTS]
                pairs += [table[cut] - table[bounds < bounds[cut] - 1e-6] for cut in best]
                root.add(store, tried[best])
                root.solve()
    differences = np.vstack(pairs)

    def loss(weights: Floats) -> float:
        return float(1e-3 * weights @ weights - np.log(expit(differences @ weights)).mean())

    return Learned(minimize(loss, np.zeros(differences.shape[1])).x)


def gain(selector: Any, network: str, k: int) -> float:
    """Of the root bound, with the same number of cuts and rounds for each selector."""
    cuts = {"max_per_round": CUTS, "root_stopping": "round-limit", "round_limit.root": ROUNDS}
    stats = cpds.solve(
        network, k, config=STUDY, node_limit=1, cuts=cuts, plugins={"selector": selector}
    ).stats
    return stats["root_bound"] - stats["lp_bound"]


def main(
    training: Sequence[tuple[str, int]] = TRAINING, testing: Sequence[tuple[str, int]] = TESTING
) -> None:
    learned = fit(training)
    print("weights:", learned.weights.round(2))
    for name, selector in {"hybrid": bnc.HybridSelector(), "learned": learned, "lookahead": EXPERT}.items():
        gains = [gain(selector, *instance) for instance in testing]
        print(f"{name:10} gains {sum(gains):6.2f} in all:", *(f"{own:6.2f}" for own in gains))


if __name__ == "__main__":
    main()
