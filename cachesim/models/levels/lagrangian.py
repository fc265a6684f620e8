"""A lower bound for levels, by charging rent for room instead of limiting it.

Whatever the rents, no schedule can cost less than the pages' cheapest paths less the rent of all
the slots (a Lagrangian relaxation). The paths under the best rents found also guide a real
schedule.
"""

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.workload import Workload
from cachesim.models.levels.lagrangian_loop import LevelPaths
from cachesim.optimal.price_tuning import Floats, tune
from cachesim.policies.levels.spec import Levels

REQUEST_VISITS = 300_000_000  # which settle the number of rounds
FEWEST_ROUNDS, MOST_ROUNDS = 60, 600
MOST_BLOCKS = 200_000


def solve(
    workload: Workload, tiers: Levels, effort: int = 1
) -> Generator[float, None, tuple[float, NDArray[np.int32], NDArray[np.float64]]]:
    """The bound, and a plan for `PlannedLevels`."""
    trace, requests = workload.trace, len(workload.trace)
    slots = np.array([min(slots, trace.distinct_pages) for slots, _ in tiers], np.float64)
    prices = [price for _, price in tiers]
    block = max(1, int(slots.min()) // 4, requests // MOST_BLOCKS)
    paths = LevelPaths(
        prices, trace.page_numbers.data, trace.distinct_pages, workload.warmup, block
    )
    supply = np.outer(np.diff([*range(0, requests, block), requests]), slots)
    # At first, a page pays for its load in the time that it takes to fill the slots so far.
    rents = np.tile(prices[0] / np.cumsum(slots) / 2, (len(supply), 1))
    loaded = np.empty(requests, np.int32)

    def cheapest(rents: Floats, demand: Floats) -> float:
        paid = paths.cheapest(rents.ravel().data, loaded.data, None)
        paths.occupy(loaded.data, demand.ravel().data)
        return paid

    rounds = effort * min(max(REQUEST_VISITS // requests, FEWEST_ROUNDS), MOST_ROUNDS)
    best, best_rents = yield from tune(cheapest, supply, rents, rounds, requests)
    ranks = np.empty(requests * len(tiers))
    paths.cheapest(best_rents.ravel().data, loaded.data, ranks.data)
    return best, loaded, ranks
