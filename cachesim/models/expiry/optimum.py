"""The optimum when pages expire, are written and are deleted.

The ordinary solvers plan for the pages' lives, which bounds the cost from below. Where no deadline
depends on what the cache does, following that plan costs just as much, and so is exact. Elsewhere
small inputs are searched, and large ones get a range.
"""

import math
from collections.abc import Generator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.counts import Counts
from cachesim.models.expiry import exact, run
from cachesim.models.expiry.lagrangian import Relaxation
from cachesim.models.expiry.lives import Lives
from cachesim.optimal import paging, plans, weighted
from cachesim.optimal.planned import Planned
from cachesim.optimal.plans import Plan
from cachesim.tasks import Steps, Task, portion

# By default, and with `exact`.
MOST_STATES = {False: 50_000, True: 20_000_000}
MOST_ROWS_TO_SEARCH = {False: 1000, True: 1_000_000}


def tasks(
    lives: Lives, capacities: Sequence[int], insist: bool, effort: int = 1
) -> list[Task[Counts]]:
    solvers = paging.solvers(lives.as_paging, capacities, insist, effort)
    more = weighted.RANGE_EFFORT * lives.rows if lives.events.expire else lives.rows
    return [
        solver._replace(effort=solver.effort + more).task(partial(_improved, lives, insist, effort))
        for solver in solvers
    ]


def _improved(lives: Lives, insist: bool, effort: int, plan: Plan) -> Steps[Counts]:
    """Each step is taken only while the range is open."""
    k, declines = plan.capacity, lives.workload.may_decline
    (relaxed,) = yield from portion(plans.follow(lives.as_paging, k, plan.ranks), 0, 0.05)
    bound = min(plan.lower_bound, relaxed.cost) - lives.cost_of_writes
    if lives.largest_changing_size > k:  # such a page needs no room, though its life's least would
        bound = 0.0
    noise = 0.0 if lives.workload.whole_costs else 1e-12 * relaxed.cost
    ranks = lives.for_all_rows(plan.ranks)
    best = yield from portion(_follow(lives, k, ranks), 0.05, 0.1)
    if best.cost > bound + noise and lives.rows <= MOST_ROWS_TO_SEARCH[insist]:
        schedule = yield from portion(exact.best_schedule(lives, k, MOST_STATES[insist]), 0.1, 0.2)
        if schedule is not None:
            best = yield from portion(_follow(lives, k, *schedule), 0.2, 1)
            bound = best.cost
    if best.cost > bound + noise and (lives.events.expire or lives.largest_changing_size):
        # To decline a page is no better than to load it into spare room, and give it up at once.
        relaxation = Relaxation(lives, k + declines * int(lives.sizes.max()))
        bound = max(bound, relaxation.without_a_limit())
        if best.cost > bound + noise:
            priced, ranks = yield from portion(relaxation.solve(effort), 0.2, 0.95)
            other = yield from portion(_follow(lives, k, ranks, least_loaded=0), 0.95, 1)
            best = min(best, other, key=lambda counts: counts.cost)
            bound = max(bound, math.ceil(priced) if lives.workload.whole_costs else priced)
    if insist and best.cost > bound + noise:
        raise lives.workload.out_of_reach(k)
    return [best._replace(lower_bound=bound if best.cost > bound + noise else best.cost)]


def _follow(
    lives: Lives,
    k: int,
    ranks: NDArray[np.float64],
    absent: NDArray[np.uint8] | None = None,
    least_loaded: float = np.inf,
) -> Generator[float, None, Counts]:
    """If pages may be declined, those with a rank below `least_loaded` are."""
    around = partial(plans.declining, lives.workload, ranks < least_loaded)
    build = partial(Planned, ranks=ranks.data)
    (counts,) = yield from run.offline(lives, build, k, absent, around)
    return counts
