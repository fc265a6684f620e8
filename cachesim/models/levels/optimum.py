"""The optimum with levels: exact on small inputs, else a range."""

import math
from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.models.base import Precision
from cachesim.models.levels import lagrangian, run
from cachesim.models.levels.exact import LevelSearch
from cachesim.models.levels.planned import PlannedLevels
from cachesim.optimal import paging
from cachesim.policies.base import Setting
from cachesim.policies.levels.spec import Levels, count_states, pooled, total_slots
from cachesim.policies.levels.wfa import MOST_STATES
from cachesim.policies.spec import choose
from cachesim.tasks import Steps, Task, portion

USUAL_MOST_CELLS = 4_000_000_000  # states times requests
MOST_VALUES = 1 << 24  # that one round of the search keeps
MOST_PARTS = 4096
RIVALS = ("promote", "level-lru")
RANGE_EFFORT = 500  # in replays of the trace


class LevelPlan(NamedTuple):
    """What `PlannedLevels` follows."""

    loaded: NDArray[np.int32]
    ranks: NDArray[np.float64]


def tasks(
    workload: Workload, each_levels: Sequence[Levels], precision: Precision
) -> list[Task[Counts]]:
    """Beside `wfa`, which takes as long, the exact search is never too slow."""
    planned, requests = [], len(workload.trace)
    for levels in each_levels:
        solve: Callable[[Workload, Levels], Steps[Counts]]
        k, tiers = total_slots(levels), pooled(levels)
        states = count_states(tiers, workload.trace.distinct_pages, MOST_STATES)
        allowed = (
            precision.exact or precision.beside_exhaustive or states * requests <= USUAL_MOST_CELLS
        )
        if len(tiers) == 1 or tiers[0][0] >= workload.trace.distinct_pages:
            solve, effort = _in_the_cheapest_tier, 1
        elif states <= MOST_STATES and allowed:
            solve, effort = _exactly, states
        elif precision.exact:
            raise workload.out_of_reach(k)
        else:
            solve, effort = partial(_range, precision.effort), RANGE_EFFORT
        planned.append(Task([k], partial(solve, workload, levels), effort * requests))
    return planned


def _follow(workload: Workload, levels: Levels, plan: LevelPlan) -> Steps[Counts]:
    setting = Setting(total_slots(levels), levels=levels)
    return run.simulate(workload, levels, PlannedLevels(setting, plan.loaded.data, plan.ranks.data))


def _in_the_cheapest_tier(workload: Workload, levels: Levels) -> Steps[Counts]:
    tiers = len(pooled(levels))
    plan = LevelPlan(
        np.zeros(len(workload.trace), np.int32), np.repeat(paging.ranks(workload), tiers)
    )
    (counts,) = yield from _follow(workload, levels, plan)
    return [counts._replace(lower_bound=counts.cost)]


def _exactly(workload: Workload, levels: Levels) -> Steps[Counts]:
    trace, tiers = workload.trace, pooled(levels)
    search = LevelSearch(tiers, trace.page_numbers.data, trace.distinct_pages, workload.warmup)
    plan = LevelPlan(np.zeros(len(trace), np.int32), np.full(len(trace) * len(tiers), np.inf))
    parts = min(max(2, MOST_VALUES // search.size), MOST_PARTS)
    steps = len(trace) * max(1, math.ceil(math.log(len(trace), parts)))
    for step, _ in enumerate(_walk(search, plan, 0, len(trace), np.zeros(search.size), parts)):
        yield step / steps
    (counts,) = yield from portion(_follow(workload, levels, plan), 1, 1)
    return [counts._replace(lower_bound=counts.cost)]


def _walk(
    search: LevelSearch,
    plan: LevelPlan,
    start: int,
    end: int,
    after: NDArray[np.float64],
    parts: int,
) -> Generator[None, None, None]:
    """Plan some requests, given the costs to go after them. Yields at each step back.

    All the costs to go would not fit in memory, so it keeps those at the end of each part, and
    works out the rest again when it gets there.
    """
    if end - start == 1:
        search.forward(start, after.data, plan.loaded.data, plan.ranks.data)
        return
    length = -(-(end - start) // parts)
    kept = [(end, after)]
    for now in range(end - 1, start + length - 1, -1):
        before = np.empty_like(after)
        search.back(now, after.data, before.data)
        after = before
        if (now - start) % length == 0:
            kept.append((now, after))
        yield
    while kept:
        part_end, after = kept.pop()
        yield from _walk(search, plan, start, part_end, after, parts)
        start = part_end


def _range(effort: int, workload: Workload, levels: Levels) -> Steps[Counts]:
    k = total_slots(levels)
    bound, loaded, ranks = yield from portion(
        lagrangian.solve(workload, pooled(levels), effort), 0, 0.9
    )
    runs = [
        partial(_follow, workload, levels, LevelPlan(loaded, ranks)),
        partial(_in_the_cheapest_tier, workload, levels),
        *(
            partial(run.simulate, workload, levels, choose(name).build(Setting(k, levels=levels)))
            for name in RIVALS
        ),
    ]
    schedules: list[Counts] = []
    for start in runs:
        schedules += yield from portion(start(), 0.9, 0.9)
    counting = paging.fewest_faults(workload.trace.next_use, k, workload.warmup)
    by_faults = (yield from portion(counting, 0.9, 1)) * min(price for _, price in levels)
    best = min(schedules, key=lambda counts: counts.cost)
    bound = max(math.ceil(bound) if workload.whole_costs else bound, by_faults)
    return [best._replace(lower_bound=bound)]
