"""The optimum when a fault may pay rent instead of loading: exact by flow, or else a range."""

import math
from collections.abc import Generator, Sequence
from functools import partial

import numpy as np

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.models.base import Precision
from cachesim.models.rent import run
from cachesim.optimal import bypass_bounds, plans, room_prices
from cachesim.optimal.bypass_loop import cost_with_rent
from cachesim.optimal.counted import counted
from cachesim.optimal.min_cost_flow import Flow
from cachesim.optimal.page_paths import PagePaths
from cachesim.optimal.planned import Planned
from cachesim.optimal.plans import Plan, Planning, Solver
from cachesim.optimal.weighted import RANGE_EFFORT, exact_integers, most_flow
from cachesim.policies.base import Setting
from cachesim.tasks import Steps, Task, portion

NODES = 3  # a request: on the timeline before it, and before and after it for a slot that serves it
FLOW_BYTES = 320  # a request, beyond what any optimum takes
HORIZONS = (1, 4, 16, 64, 256, math.inf)  # in requests a slot


def tasks(
    workload: Workload, rent: float, capacities: Sequence[int], precision: Precision
) -> list[Task[Counts]]:
    requests, distinct = len(workload.trace), workload.trace.distinct_pages
    by_flow = sorted(
        k
        for k in capacities
        if min(k, distinct) * NODES * requests <= most_flow(precision.exact, precision.effort)
    )
    others = sorted(set(capacities) - set(by_flow))
    if precision.exact and others:
        raise workload.out_of_reach(others[0])
    planned = [
        Task([k], partial(_range, workload, rent, k, precision), RANGE_EFFORT * requests)
        for k in others
    ]
    if by_flow:
        effort = 4 * requests * (NODES * min(by_flow[-1], distinct) + len(by_flow))
        start = partial(_by_flow, workload, rent, by_flow)
        solver = Solver(by_flow, start, effort, FLOW_BYTES * requests)
        planned.append(solver.task(partial(_follow, workload, rent)))
    return planned


def _by_flow(workload: Workload, rent: float, capacities: list[int]) -> Planning:
    """A slot pays 1 to leave the timeline for a page, and saves each rent that it serves."""
    requests, next_use = len(workload.trace), workload.trace.next_use
    at = NODES * np.arange(requests)
    charged = np.arange(requests) >= workload.warmup
    repeated = next_use < requests
    # Each request's arcs: load, serve, leave, and keep (a second way to leave, if it never recurs).
    first = np.stack([at, at + 1, at + 2, at + 2], axis=1)
    end = np.stack(
        [at + 1, at + 2, at + 3, np.where(repeated, NODES * next_use + 1, at + 3)], axis=1
    )
    saving = np.stack([-1.0 * charged, rent * charged, 0 * at, 0 * at], axis=1)
    ends, used = end.ravel().astype(np.int32), np.zeros(4 * requests, np.uint8)
    flow = Flow(
        NODES * requests,
        first.ravel().astype(np.int32).data,
        ends.data,
        np.argsort(ends, kind="stable").astype(np.int32).data,
        exact_integers(saving.ravel()).data,
        used.data,
        NODES,
    )

    def plan_for(k: int) -> Plan:
        ranks = np.where((used[3::4] == 1) & repeated, np.inf, -next_use.astype(np.float64))
        return Plan(k, ranks, declined=1 - used[1::4])

    slots = {k: min(k, workload.trace.distinct_pages) for k in capacities}
    return plans.by_flow(flow, slots, plan_for)


def _follow(workload: Workload, rent: float, plan: Plan) -> Steps[Counts]:
    assert plan.declined is not None
    policy = Planned(Setting(plan.capacity, rent=rent), plan.ranks.data, plan.declined.data)
    return run.simulate(workload, policy, plan.capacity)


def _range(workload: Workload, rent: float, k: int, precision: Precision) -> Steps[Counts]:
    best, bound = yield from portion(_rough_range(workload, rent, k), 0, 0.2)
    if not precision.is_met(bound, best.cost) and room_prices.is_affordable(
        workload, precision.effort
    ):
        room = room_prices.Room(workload, k, rent=rent)
        bound = max(bound, (yield from portion(room.tune(precision.effort), 0.2, 0.95)))
        following = _follow(workload, rent, _plan_by_prices(workload, k, room.paths))
        (found,) = yield from portion(following, 0.95, 1)
        best = min(best, found, key=lambda counts: counts.cost)
    bound = math.ceil(bound) if workload.whole_costs else bound
    return [best._replace(lower_bound=min(bound, best.cost))]


def _plan_by_prices(workload: Workload, k: int, paths: PagePaths) -> Plan:
    """A heuristic: each page does as its priced path would, and the one worth least makes room."""
    warmup, next_use = workload.warmup, workload.trace.next_use
    ranks, declined = np.full(len(next_use), np.inf), np.ones(len(next_use), np.uint8)
    paths.advise(ranks[warmup:].data, declined[warmup:].data)
    held = paths.worth_holding(np.flatnonzero(counted(workload, warmup).warm).tolist(), k)
    last_in_warmup = np.isin(next_use[:warmup], np.add(held, warmup))
    declined[:warmup] = ~last_in_warmup
    ranks[:warmup][last_in_warmup] = paths.ranks_of(
        (next_use[:warmup][last_in_warmup] - warmup).tolist()
    )
    return Plan(k, ranks, declined=declined)


def _rough_range(
    workload: Workload, rent: float, k: int
) -> Generator[float, None, tuple[Counts, float]]:
    """The schedule, a heuristic, loads a page if enough requests to repay that come soon enough."""
    requests, warmup = len(workload.trace), workload.warmup
    next_use, now = workload.trace.next_use, np.arange(requests)
    repaid = _ahead(np.append(next_use, requests), max(1, math.floor(min(1 / rent, requests))))[:-1]
    ranks = -next_use.astype(np.float64)
    schedules: list[Counts] = []
    refusals = [(repaid == requests) | (repaid - now > horizon * k) for horizon in HORIZONS]
    load_every_page = np.zeros(requests, np.bool_)
    for index, declined in enumerate([*refusals, load_every_page]):
        plan = Plan(k, ranks, declined=declined.view(np.uint8))
        schedules += yield from portion(_follow(workload, rent, plan), index / 14, (index + 1) / 14)

    def page_costs(steps: memoryview, lead: memoryview, price: float) -> float:
        return cost_with_rent(steps, lead, price, rent)

    by_price = yield from portion(
        bypass_bounds.by_one_price(workload, k, now.astype(np.float64), page_costs), 0.5, 0.8
    )
    # A request whose page was not kept since its last pays rent or a load.
    opens = np.flatnonzero((warmup <= next_use) & (next_use < requests))
    opens = opens[np.argsort(next_use[opens])]
    kept = yield from portion(bypass_bounds.most_kept(opens, next_use[opens], k, requests), 0.8, 1)
    bound = max(by_price, min(1, rent) * (requests - warmup - kept))
    return min(schedules, key=lambda counts: counts.cost), bound


def _ahead(following: np.ndarray, steps: int) -> np.ndarray:
    """Where following the links `steps` times leads, by repeated squaring."""
    reached = np.arange(len(following))
    while steps:
        if steps % 2:
            reached = following[reached]
        following, steps = following[following], steps // 2
    return reached
