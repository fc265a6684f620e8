"""The least total latency: exact on small inputs, and else a range."""

from collections.abc import Generator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from cachesim.engine import runs
from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.models.base import Precision
from cachesim.models.latency import run
from cachesim.models.latency.exact import Search
from cachesim.models.latency.fetches import Fetches
from cachesim.models.latency.lagrangian import Relaxation
from cachesim.optimal import paging, plans
from cachesim.optimal.planned import Planned
from cachesim.optimal.plans import Plan
from cachesim.optimal.weighted import RANGE_EFFORT
from cachesim.policies.base import Setting
from cachesim.tasks import Steps, Task, portion

# By default, and with `exact`.
MOST_STEPS = {False: 300_000, True: 30_000_000}
MOST_ROWS_TO_SEARCH = {False: 1000, True: 1_000_000}


def tasks(
    workload: Workload, latency: float | None, capacities: Sequence[int], precision: Precision
) -> list[Task[Counts]]:
    fetches = Fetches(workload, latency)
    if not fetches.are_quick:
        start = partial(_one_capacity, fetches, precision)
        return [Task([k], partial(start, k), RANGE_EFFORT * fetches.rows) for k in capacities]
    # Then it is plain paging, in which a fault costs its latency.
    traits = ("sizes",) if latency else ("sizes", "costs")
    models = tuple(name for name in workload.models if name in traits)
    plain = replace(workload, costs=fetches.lengths, models=models)

    def follow(plan: Plan) -> Steps[Counts]:
        return [(yield from _follow(fetches, plan.capacity, plan.ranks, plan.ranks < np.inf))]

    solvers = paging.solvers(plain, capacities, precision.exact, precision.effort)
    return [solver.task(follow) for solver in solvers]


def _one_capacity(fetches: Fetches, precision: Precision, k: int) -> Steps[Counts]:
    workload, hits = fetches.workload, None
    then = workload.trace.next_use
    if fetches.rows <= MOST_ROWS_TO_SEARCH[precision.exact]:
        hits = yield from portion(Search(fetches, k, MOST_STEPS[precision.exact]).hits(), 0, 0.1)
    if hits is not None:
        kept = np.append(hits, False)[then]
        best = yield from _follow(
            fetches, k, kept.astype(np.float64), ~kept, (~hits).view(np.uint8)
        )
        return [best._replace(lower_bound=best.cost)]
    if precision.exact:
        raise workload.out_of_reach(k)
    relaxation = Relaxation(fetches, k)
    bound = yield from portion(relaxation.solve(precision.effort), 0.1, 0.9)
    schedules = []
    for plan in (paging.ranks(workload), then == fetches.rows), *relaxation.plans():
        schedules.append((yield from portion(_follow(fetches, k, *plan), 0.9, 0.9)))
    best = min(schedules, key=lambda counts: counts.cost)
    return [best._replace(lower_bound=min(bound, best.cost))]


def _follow(
    fetches: Fetches,
    k: int,
    ranks: NDArray[np.float64],
    declined: NDArray[np.bool_],
    absent: NDArray[np.uint8] | None = None,
) -> Generator[float, None, Counts]:
    workload = fetches.workload
    cache = runs.simulation(workload, Planned(Setting(k), ranks.data), k)
    steps = run.through(
        workload, fetches.latency, plans.declining(workload, declined, cache), absent
    )
    (counts,) = yield from steps
    return counts
