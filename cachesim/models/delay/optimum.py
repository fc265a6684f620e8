"""The optimum when requests may wait: exact on small inputs, else a range."""

from collections.abc import Generator, Sequence
from functools import partial

import numpy as np

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.models.base import Precision
from cachesim.models.delay import run, search
from cachesim.models.delay.bound_loop import mark_spells
from cachesim.models.delay.exact import best_schedule, within_reach
from cachesim.models.delay.schedule import carry_out
from cachesim.optimal import bypass_bounds, room_prices
from cachesim.optimal.bypass_loop import cost_with_delay
from cachesim.optimal.planned import Planned
from cachesim.optimal.weighted import RANGE_EFFORT
from cachesim.policies.base import Setting
from cachesim.tasks import Steps, Task, portion

MOST_STATES = {False: 500_000, True: 50_000_000}  # by default, and with `exact`
THRESHOLDS = (0, 0.25, 0.5, 1, 2, 4)


def tasks(
    workload: Workload, rate: float, capacities: Sequence[int], precision: Precision
) -> list[Task[Counts]]:
    planned, requests = [], len(workload.trace)
    for k in capacities:
        if within_reach(workload, k, MOST_STATES[precision.exact]):
            start, memory = partial(_exactly, workload, rate, k), 0
        elif precision.exact:
            raise workload.out_of_reach(k)
        else:
            start = partial(_range, workload, rate, k, precision)
            memory = room_prices.bytes_for(requests) + min(
                search.BYTES, 64 * precision.effort * requests
            )
        planned.append(Task([k], start, RANGE_EFFORT * requests, memory))
    return planned


def _exactly(workload: Workload, rate: float, k: int) -> Steps[Counts]:
    schedule = yield from best_schedule(workload, rate, k)
    counts = yield from portion(carry_out(workload, rate, k, schedule), 1, 1)
    return [counts._replace(lower_bound=counts.cost)]


def _range(workload: Workload, rate: float, k: int, precision: Precision) -> Steps[Counts]:
    best, bound = yield from portion(_rough_range(workload, rate, k), 0, 0.1)
    if not precision.is_met(bound, best.cost) and room_prices.is_affordable(
        workload, precision.effort
    ):
        room = room_prices.Room(workload, k, rate=rate)
        bound = max(bound, (yield from portion(room.tune(precision.effort), 0.1, 0.7)))
        guided = search.guided(workload, k, room.paths, precision.effort)
        if schedule := (yield from portion(guided, 0.7, 0.95)):
            found = yield from portion(carry_out(workload, rate, k, schedule), 0.95, 1)
            best = min(best, found, key=lambda counts: counts.cost)
    return [best._replace(lower_bound=min(bound, best.cost))]


def _rough_range(
    workload: Workload, rate: float, k: int
) -> Generator[float, None, tuple[Counts, float]]:
    """The schedule, a heuristic, is Belady's rule behind the best of a few thresholds."""
    ranks = -workload.trace.next_use.astype(np.float64)
    schedules: list[Counts] = []
    for index, threshold in enumerate(THRESHOLDS):
        steps = run.simulate(
            workload, rate, Planned(Setting(k), ranks.data), k, threshold, foresee=True
        )
        schedules += yield from portion(steps, index / 12, (index + 1) / 12)

    def page_costs(steps: memoryview, lead: memoryview, price: float) -> float:
        return cost_with_delay(steps, lead, price, rate)

    priced = bypass_bounds.by_one_price(workload, k, workload.seconds, page_costs)
    by_price = yield from portion(priced, 0.5, 0.8)
    by_spells = yield from portion(_by_spells(workload, rate, k), 0.8, 1)
    return min(schedules, key=lambda counts: counts.cost), max(by_price, by_spells)


def _by_spells(workload: Workload, rate: float, k: int) -> Generator[float, None, int]:
    """Each spell costs a load or 1 in waiting, unless its page was held since the last ended."""
    pages = workload.trace.page_numbers[workload.warmup :]
    times = workload.seconds[workload.warmup :]
    ended = np.full(len(pages), np.nan)
    mark_spells(pages.data, times.data, workload.trace.distinct_pages, 1 / rate, ended.data)
    distinct, first_requests = np.unique(pages, return_index=True)
    seen = distinct < workload.pages_in_warmup
    ended[first_requests[seen]] = -np.inf
    opening = np.flatnonzero(~np.isnan(ended))
    # Point i is the moment before request i arrives.
    first = np.searchsorted(times, ended[opening], side="right")
    kept = yield from bypass_bounds.most_kept(first, opening + 1, k, len(pages))
    return int(np.count_nonzero(~seen)) + len(opening) - kept
