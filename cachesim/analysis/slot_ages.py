"""The state and the step of Allocation-C, in time that follows the costs' bends and not k."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cachesim.analysis.hull import pool_gains
from cachesim.errors import OptionError

HALVINGS = 52

Longs = NDArray[np.int64]
Floats = NDArray[np.float64]


class Paid(NamedTuple):
    service: float
    movement: float
    proven: float


class SlotAges:
    """The paper's beta for each tenant's first slot, second slot...: 0 if held, 1 if not.

    Slots are numbered through all tenants, `most` to each. Neighbours of one age are one run.
    """

    def __init__(
        self, tenants: int, most: int, epsilon: float, move_cost: float, seed: int
    ) -> None:
        self.k = self.most = most
        self.move_cost = move_cost
        self.offset = epsilon / (1 + most)
        self.growth = math.log1p(1 / self.offset)
        self.cut = np.random.default_rng(seed).random()
        self.firsts: Longs = np.arange(tenants, dtype=np.int64) * most  # of each run
        self.ages: Floats = np.ones(tenants)
        self.shares: Floats = np.zeros(tenants)

    def whole_slots(self) -> Longs:
        ends = np.minimum(np.floor(np.cumsum(self.shares) + self.cut), self.k)
        return np.diff(ends, prepend=0).astype(np.int64)

    def serve(self, slots: Longs, gains: Floats) -> Paid:
        """These slots, in rising order, save these costs. It is told their convex hull."""
        total = self.most * len(self.shares)
        if not float(gains.max(initial=0)) / self.move_cost * total < 1e300:
            raise OptionError("the costs are too large beside move_cost. Scale them down.")
        firsts, ends, gains = slots - slots % self.most, slots + 1, gains.astype(np.float64)
        count = pool_gains(firsts.data, ends.data, gains.data)
        firsts, ends, gains = firsts[:count], ends[:count], gains[:count]

        edges = np.union1d(self.firsts, ends[ends < total])
        lengths, tenants = np.diff(edges, append=total), edges // self.most
        run = np.searchsorted(ends, edges, "right")
        gains = np.where(np.append(firsts, total)[run] <= edges, np.append(gains, 0)[run], 0)
        before = self.ages[np.searchsorted(self.firsts, edges, "right") - 1]
        ages, price = self._aged(before - gains / self.move_cost, lengths)
        proven = _total(np.minimum(gains / self.move_cost, before + price), lengths)

        shares = np.bincount(tenants, self._held(ages) * lengths).astype(np.float64)
        lacking = lengths - np.clip(shares[tenants] - edges % self.most, 0, lengths)
        moved = float(np.maximum(shares - self.shares, 0).sum())
        differs = (edges % self.most == 0) | (np.diff(ages, prepend=-1) != 0)
        self.firsts, self.ages, self.shares = edges[differs], ages[differs], shares
        return Paid(
            _total(gains, lacking),
            self.move_cost * moved,
            self.move_cost * (proven - self.k * price),
        )

    def _aged(self, ages: Floats, lengths: Longs) -> tuple[Floats, float]:
        """Gains have made slots younger. Now a price ages them all, until what is held fits."""
        price = 0.0
        if _total(self._held(ages), lengths) > self.k:
            order = np.argsort(ages)
            lengths = lengths[order]
            # Measured from the first slot too many, the ages that matter keep their precision.
            pivot = float(ages[order[np.searchsorted(np.cumsum(lengths), self.k, "right")]])
            ages = ages - pivot
            rise = self._rise_to_fit(ages[order], lengths, max(0.0, pivot))
            ages, price = ages + rise, rise - pivot
        return np.clip(ages, 0, 1), price

    def _rise_to_fit(self, ages: Floats, lengths: Longs, low: float) -> float:
        """The ages are sorted, so that running sums give what is held at any rise."""
        counts = np.append(0, np.cumsum(lengths))
        grown = np.expm1(self.growth * np.clip(ages, -1, 1)) * lengths
        # Summed outwards from age 0, which keeps the sums as small as those that are asked for.
        young = int(ages.searchsorted(0))
        sums = np.concatenate(
            [-np.cumsum(grown[:young][::-1])[::-1], [0], np.cumsum(grown[young:])]
        )
        high = 1.0
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            whole, gone = ages.searchsorted(-middle), ages.searchsorted(1 - middle)
            gain, partial = math.expm1(self.growth * middle), counts[gone] - counts[whole]
            missing = self.offset * ((sums[gone] - sums[whole]) * (1 + gain) + partial * gain)
            if counts[gone] - missing > self.k:
                low = middle
            else:
                high = middle
        return high

    def _held(self, ages: Floats) -> Floats:
        missing = np.expm1(self.growth * np.clip(ages, 0, 1)) * self.offset
        return np.where(ages < 1, np.maximum(1 - missing, 0), 0.0)


def _total(values: Floats, lengths: Longs | Floats) -> float:
    return float((values * lengths).sum())
