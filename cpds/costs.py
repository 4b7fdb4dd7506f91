"""What PMUs cost, in whole multiples of one unit, so that sums and bounds are exact."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from bnc.arrays import Ints, owners, pointers
from cpds.errors import InputError

Types = Mapping[int | None, Fraction]
"""The price of each type of PMU, by its channels. `None` is unlimited."""
Amount = int | float

MAX_UNITS = 10**9
"""Of one price. Beyond this, an LP in double precision could not tell two totals apart."""
NO_CERTIFICATE = "there is no certificate with costs: the checker's lemmas move PMUs as if all cost the same"


@dataclass(frozen=True, eq=False)
class Costs:
    prices: Ints
    """Bus after bus, the units that a PMU costs if it uses 0, 1, ... channels, up to the bus's degree.

    A bus's prices never fall. Those beyond its capacity mean nothing.
    """
    unit: Fraction
    types: Types
    """Empty if there is only one kind of PMU, which costs 1."""

    @staticmethod
    def of(degree: Ints, types: Types, sites: Mapping[int, Fraction]) -> Costs:
        """A PMU costs as much as the cheapest type with channels enough, plus what its site adds."""
        offers = sorted(types.items() or [(None, Fraction(1))], key=lambda offer: -offer[1])
        amounts = {*(price for _, price in offers), *sites.values()}
        denominator = math.lcm(*(amount.denominator for amount in amounts))
        unit = Fraction(math.gcd(*(int(amount * denominator) for amount in amounts)) or 1, denominator)
        if (dearest := offers[0][1] + max(sites.values(), default=0)) > MAX_UNITS * unit:
            raise InputError(
                f"the costs have too many digits: they reach {float(dearest):g} in steps of {float(unit):g}, "
                f"and at most {MAX_UNITS:,} steps are exact. Round them, and forbid a site that is "
                "out of the question"
            )
        buses, used = price_positions(degree)
        prices = np.full(len(used), int(offers[0][1] / unit))
        for channels, price in offers:
            prices[used <= reach(channels)] = int(price / unit)
        added = np.zeros(len(degree), np.int64)
        added[list(sites)] = [int(cost / unit) for cost in sites.values()]
        return Costs(prices + added[buses], unit, dict(types))

    def with_prices(self, prices: Ints) -> Costs:
        return replace(self, prices=prices)

    def taken(self, first: Ints, last: Ints, degree: Ints, prices: Ints | None = None) -> Costs:
        """For buses of the given `degree`, whose prices are `prices[first : first + last + 1]`."""
        buses, used = price_positions(degree)
        source = self.prices if prices is None else prices
        return self.with_prices(source[first[buses] + np.minimum(used, last[buses])])

    def to_bytes(self) -> bytes:
        """For digests, which stored results and runs hold."""
        types = ",".join(f"{channels}={price}" for channels, price in self.types.items())
        return f"{self.unit};{types};".encode() + self.prices.astype("<i8").tobytes()

    @property
    def most_channels(self) -> int | None:
        """Of any type."""
        return max(self.types, key=reach, default=None)

    def type_for(self, used: int) -> int | None:
        """The cheapest type with this many channels, and of equally cheap ones the largest."""
        fitting = [channels for channels in self.types if reach(channels) >= used] or [self.most_channels]
        return min(fitting, key=lambda channels: (self.types[channels], -reach(channels)))


def reach(channels: int | None) -> float:
    return math.inf if channels is None else channels


def price_positions(degree: Ints) -> tuple[Ints, Ints]:
    """For each entry of `Costs.prices`, its bus and its number of channels."""
    starts = pointers(degree + 1)
    buses = owners(starts)
    return buses, np.arange(len(buses)) - starts[buses]


def plain(amount: Fraction) -> Amount:
    """For JSON and for people: a whole number if it is one."""
    return int(amount) if amount.denominator == 1 else float(amount)
