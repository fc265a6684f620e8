"""A proven lower bound, from prices on the timeline.

Charge rent for room at each point, and drop the limit on room. Each gap is then kept just if it
saves more than its rent; refunding the rent of the room that there is leaves a cost that no
schedule can beat. That holds for any prices, so how well they are found affects only how tight it
is. The best give the bound of the linear relaxation, FOO-L of Berger, Beckmann and Harchol-Balter
(2018); one price everywhere gives no more than their PFOO-L.
"""

from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cachesim.optimal.lagrangian_loop import add_pressure
from cachesim.optimal.packing import Packing
from cachesim.tasks import portion

Floats = NDArray[np.float64]

ROUNDS = 8
FIRST_SOFTNESS, SOFTNESS_DECAY = 0.3, 0.6
SETTLED = 3e-6  # a step that gains less than this share of the rent ends a round
FEWEST_STEPS, MOST_STEPS = 20, 120
ROUNDING_ALLOWANCE = 1e-12  # far above the error of numpy's pairwise sums


class Priced(NamedTuple):
    total_price: Floats  # of the points before each
    least_lost: float  # no schedule forgoes less of the gaps' savings


def find_prices(packing: Packing, slots: float) -> Generator[float, None, Priced]:
    """Each round prices four times as many points: in each stretch, the one most in demand."""
    # The search runs on tame numbers; the bound is taken with the true ones.
    scale = packing.saving.max()
    tame = np.maximum(packing.saving / scale, 1e-9 * np.mean(packing.saving / scale))
    guide = replace(packing, saving=tame)
    prices = np.zeros(len(packing.room))
    best = Priced(_totals(prices), 0.0)
    for done in range(ROUNDS):
        softness = FIRST_SOFTNESS * SOFTNESS_DECAY**done
        stretch = max(1, int(min(4 * slots, len(prices))) // 4**done)
        chosen = (prices > 0) | _most_crowded(guide, prices, softness, stretch)
        if not chosen.any():
            continue
        ascent = _ascend(guide.at_points(chosen), prices[chosen], softness)
        prices[chosen] = yield from portion(ascent, done / ROUNDS, (done + 1) / ROUNDS)
        total_price = _totals(prices * scale)
        if (least_lost := _least_lost(packing, total_price)) > best.least_lost:
            best = Priced(total_price, least_lost)
    return best


def rents(packing: Packing, total_price: Floats) -> Floats:
    return packing.size * (total_price[packing.end] - total_price[packing.first])


def _totals(prices: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(prices)])


def _least_lost(packing: Packing, total_price: Floats) -> float:
    paid = np.minimum(packing.saving, rents(packing, total_price)).sum()
    refund = (np.diff(total_price) * packing.room).sum()
    return float(paid - refund - ROUNDING_ALLOWANCE * (paid + refund))


def _most_crowded(
    packing: Packing, prices: Floats, softness: float, stretch: int
) -> NDArray[np.bool_]:
    margin = (1 - rents(packing, _totals(prices)) / packing.saving) / softness
    excess = packing.load(packing.size * np.clip(0.5 + 0.5 * margin, 0, 1)) - packing.room
    stretches = np.append(excess, np.full(-len(excess) % stretch, -np.inf)).reshape(-1, stretch)
    peaks = stretches.argmax(axis=1) + stretch * np.arange(len(stretches))
    chosen = np.zeros(len(excess), np.bool_)
    chosen[peaks] = excess[peaks] > 0
    return chosen


def _ascend(packing: Packing, prices: Floats, softness: float) -> Generator[float, None, Floats]:
    """Raise prices where demand exceeds room: Nesterov's method on the smoothed bound."""
    gaps = (packing.first.data, packing.end.data, packing.size.data, packing.saving.data)
    ahead, run = prices, 0
    for step in range(MOST_STEPS):
        changes = np.zeros(2 * len(prices) + 2)
        add_pressure(*gaps, _totals(ahead).data, softness, changes.data)
        demand, stiffness = np.cumsum(changes.reshape(-1, 2)[:-1], axis=0).T
        excess = demand - packing.room
        moved = np.maximum(0, ahead + excess / np.maximum(stiffness, 1e-12 * stiffness.max()))
        gain = (excess * (moved - prices)).sum()
        run = run + 1 if gain >= 0 else 1  # restart after overshooting
        ahead, prices = moved + (run - 1) / (run + 2) * (moved - prices), moved
        if step >= FEWEST_STEPS and abs(gain) < SETTLED * (prices * packing.room).sum():
            break
        yield step / MOST_STEPS
    return prices
