"""A lower bound and a schedule for slots, from a price on serving each general request.

Drop the rule that some slot must serve a general request. Charge its price instead, and pay that to
every slot that does serve it. Slots then decide apart, and no schedule costs less than they do in
all. That holds for any prices; they rise where no slot serves, and fall where several do.

Slots that are never named would all decide alike. So they form a pool, whose room is let to pages
as under rent, with each request's price as its rent.
"""

import math
from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.workload import Workload
from cachesim.models.slots.beam import SlotBeam
from cachesim.models.slots.exact import Numbers
from cachesim.models.slots.paths import SlotPaths
from cachesim.optimal.counted import counted
from cachesim.optimal.price_tuning import Floats, adjusted, rounding, rounds_for
from cachesim.optimal.room_prices import Room
from cachesim.tasks import STRIDE, portion

FIRST_STEP, STEP_DECAY, MOMENTUM = 0.1, 0.02, 0.8
MANY_SLOTS = 64  # more would all rush to a request whose price rose by the usual step
ROOM_STEP = 2.0  # times those
# For each unit of effort, in requests times slots.
BOUND_CELLS, BEAM_CELLS = 4_000_000_000, 150_000_000
POOL_CELLS = 30  # as many slots as take as long as the pool and the prices do
USUAL_WIDTH, MOST_HISTORY, MOST_TABLE_CELLS = 8, 8_000_000, 6_000_000
FEWEST_AHEAD = 16  # requests for each slot, that the search must be able to see
BYTES = 16 * MOST_TABLE_CELLS + 8 * MOST_HISTORY  # beyond what any optimum takes


class PricedSlots:
    def __init__(self, workload: Workload, k: int, effort: int) -> None:
        self.workload, self.effort = workload, effort
        self.named = workload.trace.highest_slot + 1
        self.k = min(k, self.named + workload.trace.distinct_pages)  # more would stay empty
        # The warm-up's last request is served too, and so has a say in the first layout.
        self.start = max(workload.warmup - 1, 0)
        self.slots = workload.trace._slot_numbers[self.start :]
        self.rounds = rounds_for(effort, BOUND_CELLS, len(self.slots), self.named + POOL_CELLS)

    def prices(self, enough: float) -> Generator[float, None, int]:
        """The best bound on the loads. It stops at `enough`, and keeps the prices for `plan`."""
        next_use, _, warm = counted(self.workload, self.start)
        self.paths = SlotPaths(next_use.data, self.slots.data, warm[: len(warm) * warm.any()].data)
        self.pool = pool = Room(self.workload, self.k, rent=math.inf, start=self.start)
        yield from portion(pool.tune(1), 0, 0.1)
        general, prices = self.slots == -1, pool.prices
        pay = self._in_plain_paging(np.repeat(prices, pool.lengths), next_use, warm) * general
        best, best_prices = 0.0, (pay, prices)
        drift, demand, room_drift = np.zeros(len(pay)), np.empty(len(prices)), np.zeros(len(prices))
        supply = float(self.k - self.named) * pool.lengths
        first_step = FIRST_STEP * min(1, math.sqrt(MANY_SLOTS / self.named))
        for done, step in enumerate(first_step * np.geomspace(1, STEP_DECAY, self.rounds)):
            served, bound = np.zeros(len(pay), np.int32), float(pay.sum())
            magnitude = bound + len(pay)
            if self.k > self.named:
                pool.rents = pay
                bound = pool.cheapest(prices, demand) - float((prices * supply).sum())
                served += pool.served
            for slot in range(self.named):
                bound += self.paths.serve(slot, pay.data, served.data)
                yield 0.1 + 0.9 * (done + slot / self.named) / self.rounds
            if (bound := bound - (self.named + 2) * rounding(len(pay), magnitude)) > best:
                best, best_prices = bound, (pay, prices)
                if math.ceil(best) >= enough:
                    break
            drift = MOMENTUM * drift + (1 - MOMENTUM) * (1 - served)
            pay = np.maximum(0, pay + step * np.maximum(drift, -1)) * general
            if self.k > self.named:
                prices = adjusted(prices, demand / supply, room_drift, ROOM_STEP * step)
        pool.rents = best_prices[0]
        pool.use(best_prices[1])
        return math.ceil(best)

    @staticmethod
    def _in_plain_paging(prices: Floats, next_use: Numbers, warm: NDArray[np.uint8]) -> Floats:
        """What serving each request would cost there, at these prices on room."""
        total = np.append(0, np.cumsum(prices))
        kept = np.append(np.where(warm, total[:-1], 1), 0)
        kept[next_use] = total[next_use] - total[1:]
        served: Floats = prices + np.minimum(1, kept[:-1])
        return served

    def plan(
        self, next_claim: Numbers, first_claim: Numbers
    ) -> Generator[float, None, tuple[Numbers, Numbers] | None]:
        """As `best_plan`, but a heuristic; None if it would take too long.

        The claims are those of the requests from `start`.
        """
        requests, pages = len(self.slots), self.workload.trace.page_numbers[self.start :]
        window = min(requests, MOST_TABLE_CELLS // self.named)
        affordable = self.effort * BEAM_CELLS / (requests * (self.k + 8))
        if window < min(requests, FEWEST_AHEAD * self.k) or affordable < 0.05:
            return None
        width = max(1, int(min(USUAL_WIDTH * self.effort, affordable, MOST_HISTORY / requests)))
        claims, pay = (next_claim.data, first_claim.data), self.pool.rents.data
        beam = SlotBeam(self.paths, self.pool.paths, pay, claims, (self.k, width, window))
        step = max(1, 16 * STRIDE // (width * self.k))
        for low in range(0, requests, step):
            beam.serve(low, min(low + step, requests))
            yield low / requests
        plan = np.zeros(len(self.workload.trace), np.int32)
        beam.best_moves(plan[self.start :].data)
        return self._first_layout(pages, plan[self.start :]), plan

    def _first_layout(self, pages: NDArray[np.int32], serving: Numbers) -> Numbers:
        """The warm-up brings in each slot's first page, if it has seen that."""
        layout = np.full(self.k, -1, np.int32)
        slots, firsts = np.unique(serving, return_index=True)
        layout[slots] = np.where(pages[firsts] < self.workload.pages_in_warmup, pages[firsts], -1)
        return layout
