"""Tune prices on cache space for a Lagrangian bound, which holds whatever they are.

Prices rise where the pages' cheapest plans want more room than there is, and fall where less.
"""

from collections.abc import Callable, Generator

import numpy as np
from numpy.typing import NDArray

FIRST_STEP, LAST_STEP = 0.5, 0.02
MOMENTUM = 0.5

Floats = NDArray[np.float64]


def tune(
    cheapest: Callable[[Floats, Floats], float],
    supply: Floats,
    prices: Floats,
    rounds: int,
    requests: int,
) -> Generator[float, None, tuple[float, Floats]]:
    """The best bound met, and its prices.

    `cheapest(prices, demand)` returns what the pages pay in all, and fills in the room they take.
    """
    best, best_prices = -np.inf, prices
    demand, drift = np.empty_like(supply), np.zeros_like(supply)
    for done, step in enumerate(np.geomspace(FIRST_STEP, LAST_STEP, rounds)):
        paid, owed = cheapest(prices, demand), float((prices * supply).sum())
        if (bound := paid - owed - rounding(requests, paid + owed)) > best:
            best, best_prices = bound, prices
        drift = MOMENTUM * drift + (1 - MOMENTUM) * np.clip(demand / supply - 1, -1, 1)
        prices = prices * np.exp(step * drift)
        yield done / rounds
    return best, best_prices


def rounding(requests: int, magnitude: float) -> float:
    """More than floating point can have added: a few roundings a request, each of a smaller sum."""
    return 16 * requests * magnitude * 2.0**-53
