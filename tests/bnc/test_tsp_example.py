from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

from examples import tsp


def distances(seed, cities):
    places = np.random.default_rng(seed).uniform(0, 1000, (cities, 2))
    return np.round(np.linalg.norm(places[:, None] - places, axis=2))


def length(distance, tour):
    return distance[tour, np.roll(tour, 1)].sum()


@pytest.mark.parametrize("seed", range(6))
def test_agrees_with_enumeration(seed):
    distance = distances(seed, 8)
    tour, result = tsp.shortest_tour(distance)
    shortest = min(length(distance, [0, *rest]) for rest in permutations(range(1, 8)))
    assert (result.status, result.objective, length(distance, tour)) == ("optimal", shortest, shortest)


def test_proves_a_tour_that_needs_subtour_cuts():
    distance = distances(1, 50)
    tour, result = tsp.shortest_tour(distance)
    assert sorted(tour) == list(range(50))
    assert result.lp_bound < result.bound == length(distance, tour)
    assert result.stats.plugins["min-cut"].kept > 0


def test_is_short():
    assert len(Path(tsp.__file__).read_text().splitlines()) < 80
