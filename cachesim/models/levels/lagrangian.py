"""A lower bound for levels, by charging rent for room instead of limiting it.

Whatever the rents, no schedule can cost less than the pages' cheapest paths less the rent of all
the slots (a Lagrangian relaxation). So rents are raised where a level is over-full and lowered
where it has room, and the best bound met is kept. Its paths also guide a real schedule.
"""

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.workload import Workload
from cachesim.models.levels.lagrangian_loop import LevelPaths
from cachesim.policies.levels.spec import Levels

REQUEST_VISITS = 300_000_000  # which settle the number of rounds
FEWEST_ROUNDS, MOST_ROUNDS = 60, 600
MOST_BLOCKS = 200_000
FIRST_STEP, LAST_STEP = 0.5, 0.02
MOMENTUM = 0.5


def solve(
    workload: Workload, tiers: Levels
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
    loaded, demand, drift = np.empty(requests, np.int32), np.empty_like(supply), 0.0
    best, best_rents = -np.inf, rents
    rounds = min(max(REQUEST_VISITS // requests, FEWEST_ROUNDS), MOST_ROUNDS)
    for done, step in enumerate(np.geomspace(FIRST_STEP, LAST_STEP, rounds)):
        paid = paths.cheapest(rents.ravel().data, loaded.data, None)
        owed = float((rents * supply).sum())
        bound = paid - owed - _rounding(requests, paid + owed)
        if bound > best:
            best, best_rents = bound, rents
        paths.occupy(loaded.data, demand.ravel().data)
        drift = MOMENTUM * drift + (1 - MOMENTUM) * np.clip(demand / supply - 1, -1, 1)
        rents = rents * np.exp(step * drift)
        yield done / rounds
    ranks = np.empty(requests * len(tiers))
    paths.cheapest(best_rents.ravel().data, loaded.data, ranks.data)
    return best, loaded, ranks


def _rounding(requests: int, magnitude: float) -> float:
    """More than floating point can have added: a few roundings a request, each of a smaller sum."""
    return 16 * requests * magnitude * 2.0**-53
