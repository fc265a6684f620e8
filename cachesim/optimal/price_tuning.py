"""Tune prices on cache space for a Lagrangian bound, which holds whatever they are.

Prices rise where the pages' cheapest plans want more room than there is, and fall where less.
"""

from collections.abc import Callable, Generator

import numpy as np
from numpy.typing import NDArray

FIRST_STEP, LAST_STEP = 0.5, 0.02
MOMENTUM = 0.5
FEWEST_ROUNDS, USUAL_ROUNDS, MOST_OVERRUN = 40, 200, 16

Floats = NDArray[np.float64]


def tune(
    cheapest: Callable[[Floats, Floats], float],
    supply: Floats,
    prices: Floats,
    rounds: int,
    requests: int,
    gain: float = 1.0,
) -> Generator[float, None, tuple[float, Floats]]:
    """The best bound met, and its prices.

    `cheapest(prices, demand)` returns what the pages pay in all, and fills in the room they take.
    With a `gain` above 1, a small excess of demand moves prices as a large one would.
    """
    best, best_prices = -np.inf, prices
    demand, drift = np.empty_like(supply), np.zeros_like(supply)
    for done, step in enumerate(np.geomspace(FIRST_STEP, LAST_STEP, rounds)):
        paid, owed = cheapest(prices, demand), float((prices * supply).sum())
        if (bound := paid - owed - rounding(requests, paid + owed)) > best:
            best, best_prices = bound, prices
        prices = adjusted(
            prices, demand / supply if gain == 1 else 1 + gain * (demand / supply - 1), drift, step
        )
        yield done / rounds
    return best, best_prices


def adjusted(prices: Floats, load: Floats, drift: Floats, step: float) -> Floats:
    """`load` is demand over supply. `drift` remembers its past, and is updated."""
    drift[:] = MOMENTUM * drift + (1 - MOMENTUM) * np.clip(load - 1, -1, 1)
    moved: Floats = prices * np.exp(step * drift)
    return moved


def rounding(requests: int, magnitude: float) -> float:
    """More than floating point can have added: a few roundings a request, each of a smaller sum."""
    return 16 * requests * magnitude * 2.0**-53


def rounds_for(effort: int, cells: int, requests: int, cells_a_request: float) -> int:
    """Each unit of effort may visit so many cells. 0 if even a few rounds would take far more."""
    affordable = effort * cells / (requests * cells_a_request)
    if affordable < FEWEST_ROUNDS / MOST_OVERRUN:
        return 0
    usual = effort * min(USUAL_ROUNDS, FEWEST_ROUNDS + requests // 4)
    return int(max(FEWEST_ROUNDS, min(usual, affordable)))
