"""A lower bound for delay and rent, from a price on room at each request.

Let pages rent room instead of sharing k slots, and refund the rent of those. Pages then decide
apart, and whatever the prices, no schedule costs less than they do in all.
"""

from collections.abc import Generator

import numpy as np

from cachesim.engine.workload import Workload
from cachesim.optimal.counted import counted
from cachesim.optimal.page_paths import PagePaths
from cachesim.optimal.price_tuning import Floats, rounds_for, tune

CELLS = 60_000_000  # for each unit of effort
MOST_CELLS, MOST_CELLS_A_REQUEST = 12_000_000, 48  # that are kept
FIRST_PRICE = 0.2  # of all k slots, for one request
MOST_GAIN = 16  # up to this k, one page too many moves a price by a whole step
POINTS_A_SLOT = 0.1  # that share a price


def bytes_for(requests: int) -> int:
    """Beyond what any optimum takes."""
    return 12 * max(2 * requests, min(MOST_CELLS, MOST_CELLS_A_REQUEST * requests))


class Room:
    """The counted requests' pages, and the slots they share. Neighbouring points have one price."""

    def __init__(
        self,
        workload: Workload,
        k: int,
        rate: float = 0.0,
        rent: float = 0.0,
        start: int | None = None,
    ) -> None:
        """With `rate` requests wait; else a fault may pay `rent`. `start` ends the warm-up."""
        start = workload.warmup if start is None else start
        self.requests = requests = len(workload.trace) - start
        times = workload.seconds[start:] if rate else np.zeros(1)
        cells = max(2, min(MOST_CELLS_A_REQUEST, MOST_CELLS // requests)) if rate else 1
        next_use, opens, warm = counted(workload, start)
        self.paths = PagePaths((next_use.data, opens.data, warm.data), times.data, rate, cells)
        self.rents = np.full(1 if rate else requests, float(rent))
        self.slots = min(k, workload.trace.distinct_pages)
        self.starts = np.arange(0, requests, max(1, int(POINTS_A_SLOT * self.slots)))
        self.lengths = np.diff(self.starts, append=requests)
        self.prices = np.full(len(self.starts), FIRST_PRICE * min(1, rent or 1) / self.slots)
        self.served = np.zeros(requests, np.int32)  # whether a request's page is held then

    def cheapest(self, prices: Floats, demand: Floats) -> float:
        """As `tune` wants it."""
        paid = self.paths.solve(np.repeat(prices, self.lengths).data, self.rents.data)
        changes = np.zeros(self.requests + 1, np.int32)
        self.paths.add_demand(changes.data, self.served.data)
        demand[:] = np.add.reduceat(np.cumsum(changes[:-1]), self.starts)
        return paid

    def use(self, prices: Floats) -> None:
        self.prices = prices
        self.cheapest(prices, np.empty(len(prices)))

    def tune(self, effort: int) -> Generator[float, None, float]:
        """The bound. It leaves the paths at its prices."""
        self.use(self.prices)
        rounds = rounds_for(effort, CELLS, self.requests, 1 + self.paths.cells / self.requests)
        supply = float(self.slots) * self.lengths
        bound, prices = yield from tune(
            self.cheapest, supply, self.prices, rounds, self.requests, min(self.slots, MOST_GAIN)
        )
        self.use(prices)
        return bound


def is_affordable(workload: Workload, effort: int) -> bool:
    return rounds_for(effort, CELLS, len(workload.trace) - workload.warmup, 2) > 0
