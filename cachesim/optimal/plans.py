"""A solver only plans. The engine then follows the plan, so the counts are a real schedule's."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cachesim.engine import runs
from cachesim.engine.cache import SimulatedCache
from cachesim.engine.counts import Counts
from cachesim.engine.filtered import Filtered
from cachesim.engine.workload import Workload
from cachesim.optimal.min_cost_flow import Flow
from cachesim.optimal.planned import Planned, Scripted
from cachesim.policies.base import Setting
from cachesim.tasks import Steps, Task, portion


class Plan(NamedTuple):
    """Always evict the page whose last request has the lowest rank.

    If the workload `may_decline`, only a page of infinite rank is loaded.
    """

    capacity: int
    ranks: NDArray[np.float64]
    lower_bound: float = math.inf  # on the cost of any schedule; infinite if this one is the best
    declined: NDArray[np.uint8] | None = None  # by request, where a fault need not load


# Yields the share of its work that is done, and each plan once it is ready.
Planning: TypeAlias = Iterator[float | Plan]


class Solver(NamedTuple):
    """Makes a plan for each capacity, in order. `effort` and `memory` are as in `Task`."""

    capacities: Sequence[int]
    start: Callable[[], Planning]
    effort: int
    memory: int = 0

    def task(self, follow_plan: Callable[[Plan], Steps[Counts]]) -> Task[Counts]:
        return Task(
            self.capacities, partial(self._carry_out, follow_plan), self.effort, self.memory
        )

    def _carry_out(self, follow_plan: Callable[[Plan], Steps[Counts]]) -> Steps[Counts]:
        results, done = [], 0.0
        for step in self.start():
            if isinstance(step, Plan):
                (counts,) = yield from portion(follow_plan(step), done, done)
                if math.isnan(counts.lower_bound):  # else whoever followed it knows better
                    counts = counts._replace(lower_bound=min(step.lower_bound, counts.cost))
                results.append(counts)
            else:
                yield (done := step)
        return results


def tasks(workload: Workload, solvers: Sequence[Solver]) -> list[Task[Counts]]:
    return [each.task(lambda plan: follow(workload, plan.capacity, plan.ranks)) for each in solvers]


def follow(workload: Workload, capacity: int, ranks: NDArray[np.float64]) -> Steps[Counts]:
    policy = Planned(Setting(capacity), ranks.data)
    if not workload.may_decline:
        return runs.simulate(workload, policy, capacity)
    cache = runs.simulation(workload, policy, capacity)
    return runs.through(workload, declining(workload, ranks < np.inf, cache))


def declining(
    workload: Workload, declined: NDArray[np.bool_], cache: SimulatedCache
) -> SimulatedCache:
    """The cache, behind a filter that declines at these rows if the workload allows that."""
    if not workload.may_decline:
        return cache
    return Filtered(cache, Scripted(declined.view(np.uint8).data), workload.weights)


def by_flow(flow: Flow, slots: Mapping[int, int], plan_for: Callable[[int], Plan]) -> Planning:
    """`slots` has the flow's slots at each rising capacity. Adding one builds on the last."""
    added, saves_more, total = 0, True, max(slots.values()) + len(slots)
    for planned, (capacity, wanted) in enumerate(slots.items()):
        while added < wanted and saves_more:
            saves_more = flow.add_slot()
            added += 1
            yield (added + planned) / total
        yield plan_for(capacity)
