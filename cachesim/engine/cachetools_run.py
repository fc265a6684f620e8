"""Replay through a `cachetools.Cache`, used as a program would use it."""

import math
from collections.abc import Hashable, Sequence
from functools import partial
from itertools import repeat
from typing import cast

from cachesim.engine.counts import Counts
from cachesim.engine.driver import drive
from cachesim.engine.watch import Glimpse
from cachesim.engine.workload import Workload
from cachesim.errors import OptionError
from cachesim.policies.plugin.cachetools_class import CachetoolsClass, made, supplied_to
from cachesim.policies.spec import Choice
from cachesim.tasks import Steps, Task

MOST_COSTS = 4096


def tasks(
    workload: Workload, choice: Choice, capacities: Sequence[int], seed: int
) -> list[Task[Counts]]:
    def start(capacity: int) -> Steps[Counts]:
        return _simulate(workload, MappingRun(workload, choice, capacity, seed))

    effort = choice.effort * len(workload.trace)
    return [Task([k], partial(start, k), effort) for k in capacities]


def _simulate(workload: Workload, run: "MappingRun") -> Steps[Counts]:
    glimpses: list[Glimpse] = []

    def look(_: int) -> None:
        glimpses.append(Glimpse(run.faults, list(run.cache), ""))

    by_window = yield from drive(
        workload, run.serve, run.reset_counts, lambda: run.faults, run.resize, look
    )
    return [run.counts()._replace(by_window=by_window, glimpses=glimpses)]


class MappingRun:
    """Each key's value is its size. Its clock and costs are the trace's, and its seed ours."""

    def __init__(self, workload: Workload, choice: Choice, capacity: int, seed: int) -> None:
        self.workload, self.capacity, self.now, self.cost = workload, capacity, 0, 1.0
        factory = cast(type[CachetoolsClass], choice.policy).factory
        if workload.resizes and not hasattr(factory, "resize"):
            raise OptionError(f"{choice.label} has no resize method. Leave out `--resize`.")
        keywords = supplied_to(factory, self.time, seed, sized=workload.sizes is not None)
        getcost = None if workload.costs is None else lambda key, value: self.cost
        self.cache = made(factory, capacity, keywords | choice.parameters, getcost)
        self.reset_counts()

    def time(self) -> float:
        return float(self.workload.seconds[self.now])

    def reset_counts(self) -> None:
        self.faults = self.loads = self.missed_size = self.removals = 0
        self.costs: list[float] = []  # of each fault since the last were added up
        self.held_at_start = len(self.cache)

    def counts(self) -> Counts:
        """What expires by the class's own rules counts as evicted."""
        evictions = self.loads - self.removals - (len(self.cache) - self.held_at_start)
        return Counts(self.faults, self.loads, evictions, math.fsum(self.costs), self.missed_size)

    def resize(self, capacity: int) -> None:
        self.capacity = capacity
        self.cache.resize(capacity)

    def serve(self, low: int, high: int) -> None:
        workload, cache = self.workload, self.cache
        pages = workload.trace.page_numbers[low:high]
        costs = repeat(1.0) if workload.costs is None else workload.costs[low:high].tolist()
        sizes = repeat(1) if workload.sizes is None else workload.sizes[pages].tolist()
        for now, page, cost, size in zip(range(low, high), pages.tolist(), costs, sizes):  # noqa: B905
            self.now = now
            if cache.get(page) is None:
                self._fault(page, cost, size)

    def holds(self, page: int) -> bool:
        return page in self.cache

    def request(self, page: int, now: int, cost: float, size: int) -> bool:
        self.now = now
        if not (hit := self.cache.get(page) is not None):
            self._fault(page, cost, size)
        return hit

    def store(self, page: int, now: int, cost: float, size: int) -> None:
        self.now, self.cost, held = now, cost, page in self.cache
        if size <= self.capacity:
            self.cache[page] = size
            self.loads += not held and page in self.cache
        elif held:
            self.remove(page)

    def remove(self, page: int) -> None:
        del self.cache[page]
        self.removals += 1

    def _fault(self, page: Hashable, cost: float, size: int) -> None:
        self.faults += 1
        self.missed_size += size
        self.costs.append(cost)
        if len(self.costs) > MOST_COSTS:
            total = math.fsum(self.costs)
            self.costs = [total, math.fsum([-total, *self.costs])]  # and what was rounded away
        if size <= self.capacity:
            self.cost = cost
            self.cache[page] = size
            self.loads += page in self.cache
