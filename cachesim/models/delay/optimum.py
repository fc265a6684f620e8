"""The optimum when requests may wait: exact on small inputs, else a range."""

from collections.abc import Generator, Sequence
from functools import partial

import numpy as np

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.models.delay import run
from cachesim.models.delay.bound_loop import mark_spells
from cachesim.models.delay.exact import best_schedule, within_reach
from cachesim.optimal import bypass_bounds
from cachesim.optimal.bypass_loop import cost_with_delay
from cachesim.optimal.planned import Planned
from cachesim.optimal.weighted import RANGE_EFFORT
from cachesim.policies.base import Setting
from cachesim.tasks import Steps, Task, portion

MOST_STATES = {False: 500_000, True: 50_000_000}  # by default, and with `exact`
THRESHOLDS = (0, 0.25, 0.5, 1, 2, 4)


def tasks(
    workload: Workload, rate: float, capacities: Sequence[int], exact: bool
) -> list[Task[Counts]]:
    planned = []
    for k in capacities:
        if within_reach(workload, k, MOST_STATES[exact]):
            start = partial(_exactly, workload, rate, k)
        elif exact:
            raise workload.out_of_reach(k)
        else:
            start = partial(_range, workload, rate, k)
        planned.append(Task([k], start, RANGE_EFFORT * len(workload.trace)))
    return planned


def _exactly(workload: Workload, rate: float, k: int) -> Steps[Counts]:
    counts = yield from best_schedule(workload, rate, k)
    return [counts._replace(lower_bound=counts.cost)]


def _range(workload: Workload, rate: float, k: int) -> Steps[Counts]:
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
    best = min(schedules, key=lambda counts: counts.cost)
    return [best._replace(lower_bound=min(max(by_price, by_spells), best.cost))]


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
