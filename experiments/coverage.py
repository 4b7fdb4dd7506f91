"""How often the report's intervals hold the true ratio in a simulation, for docs/reports.md."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from bnc.arrays import Floats, Ints
from cpds.report.statistics import paired_ratio, shifted_geometric_mean
from experiments.manual import DOCS, Cells, with_table

NETWORKS, SEEDS = (2, 3, 5, 8, 12, 26), (1, 2, 5)
_SHIFT = 1.0


@dataclass(frozen=True)
class World:
    """Times are a network's size, times an instance's difficulty, the challenger's effect, and noise."""

    effect: float = 0.0
    """The mean logarithm of the ratio."""
    effect_spread: float = 0.0
    """Between networks."""
    is_skewed: bool = False
    tail_freedom: float = 1e9
    """Of the t distribution of the noise's logarithm."""
    limit: float = np.inf
    most_instances: int = 4
    """Of a network; each has from 1 to this many."""

    def sample(self, networks: int, seeds: int, rng: np.random.Generator) -> tuple[Floats, Floats, Ints]:
        """The challenger's times, the baseline's, and each run's network."""
        network = np.repeat(np.arange(networks), rng.integers(1, self.most_instances + 1, networks))
        shape = rng.exponential(size=networks) - 1 if self.is_skewed else rng.normal(size=networks)
        base = np.repeat(rng.normal(1.5, 1.2, networks)[network] + rng.normal(0, 0.7, len(network)), seeds)
        network = np.repeat(network, seeds)
        noise = 0.4 * rng.standard_t(self.tail_freedom, (2, len(base))).clip(-30, 30)
        logs = base + noise + [(self.effect + self.effect_spread * shape)[network], 0 * base]
        ours, theirs = np.minimum(np.exp(logs), self.limit)
        return ours, theirs, network

    def true_ratio(self) -> float:
        ours, theirs, _ = self.sample(400_000, 1, np.random.default_rng(0))
        return shifted_geometric_mean(ours, _SHIFT) / shifted_geometric_mean(theirs, _SHIFT)


WORLDS = {
    "equal": World(),
    "heavy tails": World(effect=-0.2, tail_freedom=2.5),
    "time-outs": World(effect=-0.3, limit=10),
    "effects by network": World(effect=-0.2, effect_spread=0.5),
    "unequal networks": World(effect=-0.2, effect_spread=0.5, most_instances=25),
    "all at once, skewed": World(-0.2, 0.4, True, 2.5, 30, 12),
}


def coverage(world: World, truth: float, networks: int, seeds: int, trials: int) -> float:
    """Of the trials that give an interval."""
    rng = np.random.default_rng([networks, seeds])
    ratios = [paired_ratio(*world.sample(networks, seeds, rng), _SHIFT) for _ in range(trials)]
    return float(np.mean([own.low <= truth <= own.high for own in ratios if not np.isnan(own.low)]))


def table(trials: int = 2000) -> Cells:
    cells: Cells = [["", *(f"{count} networks" for count in NETWORKS)]]
    for name, world in WORLDS.items():
        truth = world.true_ratio()
        shares = np.reshape(
            [coverage(world, truth, *size, trials) for size in product(NETWORKS, SEEDS)], (-1, len(SEEDS))
        )
        cells.append([name, *(f"{100 * own.min():.1f}" for own in shares)])
    return cells


if __name__ == "__main__":
    page = DOCS / "reports.md"
    page.write_text(with_table(page.read_text(encoding="utf-8"), "coverage", table()), encoding="utf-8")
