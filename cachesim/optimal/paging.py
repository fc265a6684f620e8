"""The optimum when all pages have one cost and one size."""

import math
from bisect import bisect_left
from collections.abc import Generator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.counts import Counts, CountsBySize, slots_of
from cachesim.engine.workload import Workload
from cachesim.optimal import plans, weighted
from cachesim.optimal.belady_count import FurthestFirst
from cachesim.optimal.belady_curve import Bisection
from cachesim.optimal.bypass_bounds import kept_gaps
from cachesim.optimal.plans import Plan, Planning, Solver
from cachesim.tasks import Steps, Task, strides

FEWEST_TO_BISECT = 64  # below this, a pass for each size on all cores is quicker
MOST_TO_BISECT = 2**30  # requests; events are counted in 32 bits
LEVEL_EFFORT = 6  # in replays of the trace
RANK_BYTES, BISECTION_BYTES, GAP_BYTES = 24, 48, 100  # a request


def tasks(workload: Workload, capacities: Sequence[int]) -> list[Task[Counts]]:
    requests = len(workload.trace)
    if workload.window_ends or workload.resizes or workload.watch:
        start = partial(_by_replay, workload)
        return [Task([k], partial(start, k), requests, RANK_BYTES * requests) for k in capacities]
    if len(capacities) >= FEWEST_TO_BISECT and requests < MOST_TO_BISECT:
        effort = LEVEL_EFFORT * len(capacities).bit_length() * requests
        return [
            Task(
                capacities,
                partial(_all_at_once, workload, capacities),
                effort,
                BISECTION_BYTES * requests,
            )
        ]
    return [Task([k], partial(_one, workload, k), requests) for k in capacities]


def solvers(
    workload: Workload, capacities: Sequence[int], exact: bool, effort: int = 1
) -> list[Solver]:
    """For whoever needs a plan, whether or not costs and sizes are equal."""
    if workload.models:
        return weighted.solvers(workload, capacities, exact, effort)
    requests = len(workload.trace)
    more = GAP_BYTES * requests * workload.may_decline
    return [Solver([k], partial(_plan, workload, k), requests, more) for k in capacities]


def _plan(workload: Workload, capacity: int) -> Planning:
    if not workload.may_decline:
        yield Plan(capacity, ranks(workload))
        return
    next_use, requests = workload.trace.next_use, len(workload.trace)
    opens = np.flatnonzero((workload.warmup <= next_use) & (next_use < requests))
    opens = opens[np.argsort(next_use[opens])]
    kept = yield from kept_gaps(opens, next_use[opens], workload.pages_fitting(capacity), requests)
    own = np.full(requests, -np.inf)
    own[opens[kept]] = np.inf
    yield Plan(capacity, own)


def fewest_faults(
    next_use: NDArray[np.int32], slots: int, warmup: int
) -> Generator[float, None, int]:
    rule = FurthestFirst(next_use.data, slots, warmup)
    for low, high in strides(0, len(next_use)):
        rule.serve(low, high)
        yield high / len(next_use)
    return rule.faults


def ranks(workload: Workload) -> NDArray[np.float64]:
    """Belady's rule as a plan. As in `FurthestFirst`, nothing is kept for the warm-up."""
    next_use = workload.trace.next_use
    return np.where(next_use < workload.warmup, -np.inf, -next_use.astype(np.float64))


def _by_replay(workload: Workload, capacity: int) -> Steps[Counts]:
    """The rule stays optimal when the capacity changes."""
    (counts,) = yield from plans.follow(workload, capacity, ranks(workload))
    return [counts._replace(lower_bound=counts.cost)]


def _one(workload: Workload, capacity: int) -> Steps[Counts]:
    requests = len(workload.trace)
    if not workload.pages_fitting(capacity):
        return CountsBySize(workload, [capacity], [requests - workload.warmup], optimal=True)
    next_use, slots = workload.trace.next_use, workload.pages_fitting(capacity)
    faults = yield from fewest_faults(next_use, slots, workload.warmup)
    return CountsBySize(workload, [capacity], [faults], optimal=True)


def _all_at_once(workload: Workload, capacities: Sequence[int]) -> Steps[Counts]:
    next_use, warmup = workload.trace.next_use, workload.warmup
    gaps = int(np.count_nonzero((warmup <= next_use) & (next_use < len(next_use))))
    bisection = Bisection(next_use.data, warmup, gaps)
    slots = slots_of(workload, capacities)
    sizes = np.unique(slots[slots > 0]).tolist()
    hits = np.zeros(workload.trace.distinct_pages + 1, np.int64)  # by size
    parts = [(0, 0, 2 * gaps, 0, len(sizes))]  # depth, events, and the sizes that they settle
    done, total = 0, 1 + 2 * gaps * len(sizes).bit_length()
    while parts:
        depth, start, end, low, high = parts.pop()
        if low < high:
            # Far more gaps are settled by small sizes than by large ones.
            at = bisect_left(sizes, math.isqrt(sizes[low] * sizes[high - 1]), low, high - 1)
            middle = bisection.split(depth, start, end, sizes[at])
            hits[sizes[at]] = middle // 2  # the events before `start` are all of kept gaps
            parts += [(depth + 1, start, middle, low, at), (depth + 1, middle, end, at + 1, high)]
            done += end - start
            yield done / total
    return CountsBySize(workload, capacities, len(next_use) - warmup - hits[slots], optimal=True)
