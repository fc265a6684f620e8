"""A lower bound on the total latency, by putting a price on room instead of limiting it.

Whatever the prices, no schedule costs less than the pages' cheapest plans less the price of the
whole cache.
"""

from collections.abc import Generator, Iterator

import numpy as np
from numpy.typing import NDArray

from cachesim.models.latency.fetches import Fetches
from cachesim.models.latency.paths import Paths
from cachesim.optimal.price_tuning import Floats, rounding, tune

ROW_VISITS = 150_000_000  # which settle the number of rounds
FEWEST_ROUNDS, MOST_ROUNDS = 40, 300
POINTS_A_SLOT = 0.1  # that share a price
MOST_GAIN = 16


class Relaxation:
    def __init__(self, fetches: Fetches, capacity: int) -> None:
        workload, rows = fetches.workload, fetches.rows
        self.fetches, self.paths = fetches, Paths(fetches, capacity)
        self.room = float(min(capacity, workload.total_size))
        self.slots = max(1.0, self.room / float(fetches.sizes.mean()))
        self.starts = np.arange(0, rows, max(1, int(POINTS_A_SLOT * self.slots)))
        self.lengths = np.diff(self.starts, append=rows)
        self.totals = np.zeros(rows + 1)

    def solve(self, effort: int) -> Generator[float, None, float]:
        """The bound. It leaves the paths at its prices."""
        rows, demand = self.fetches.rows, np.empty(len(self.starts))
        free = self._cheapest(np.zeros(len(demand)), demand)
        first = np.full(len(demand), 0.2 * self.fetches.lengths.mean() / self.room)
        rounds = effort * min(max(ROW_VISITS // rows, FEWEST_ROUNDS), MOST_ROUNDS, 60 + rows)
        bound, prices = yield from tune(
            self._cheapest,
            self.room * self.lengths,
            first,
            rounds,
            rows,
            min(self.slots, MOST_GAIN),
        )
        self._cheapest(prices, demand)
        return max(bound, free - rounding(rows, free), 0.0)

    def plans(self) -> Iterator[tuple[Floats, NDArray[np.bool_]]]:
        """Heuristics: ranks, and the rows at which to decline if that is allowed."""
        fetches, then = self.fetches, self.fetches.workload.trace.next_use
        saving = (np.asarray(self.paths.if_fault) - np.asarray(self.paths.if_hit))[then]
        is_spent = then == fetches.rows
        worth = saving / np.maximum(fetches.sizes, 1) - self.totals[fetches.passed[then]]
        worth[is_spent] = -np.inf
        yield worth, worth + self.totals[fetches.passed[:-1]] < 0
        yield worth, is_spent

    def _cheapest(self, prices: Floats, demand: Floats) -> float:
        np.cumsum(np.repeat(prices, self.lengths), out=self.totals[1:])
        changes = np.zeros(len(self.totals))
        paid = self.paths.solve(self.totals.data, changes.data)
        demand[:] = np.add.reduceat(np.cumsum(changes[:-1]), self.starts)
        # A rent is the difference of two totals, and has their rounding errors.
        largest = min(float(self.fetches.sizes.max()), self.room) * self.totals[-1]
        return float(paid - rounding(self.fetches.rows, largest))
