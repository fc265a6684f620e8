"""Replay through a `cachetools.Cache`, used as a program would use it."""

import math
from collections.abc import Hashable, Sequence
from functools import partial
from itertools import repeat
from typing import cast

from cachesim.engine.counts import Counts
from cachesim.engine.driver import drive
from cachesim.engine.workload import Workload
from cachesim.errors import OptionError
from cachesim.policies.plugin.cachetools_class import CachetoolsClass, supplied_to
from cachesim.policies.spec import Choice
from cachesim.tasks import Steps, Task


def tasks(
    workload: Workload, choice: Choice, capacities: Sequence[int], seed: int
) -> list[Task[Counts]]:
    if workload.resizes and not hasattr(
        cast(type[CachetoolsClass], choice.policy).factory, "resize"
    ):
        raise OptionError(f"{choice.label} has no resize method. Leave out `--resize`.")
    effort = choice.effort * len(workload.trace)
    return [Task([k], partial(_simulate, workload, choice, k, seed), effort) for k in capacities]


def _simulate(workload: Workload, choice: Choice, capacity: int, seed: int) -> Steps[Counts]:
    run = _MappingRun(workload, choice, capacity, seed)
    by_window = yield from drive(
        workload, run.serve, run.reset_counts, lambda: run.faults, run.resize
    )
    evictions = run.loads - (len(run.cache) - run.held_at_start)  # expiry too
    counts = Counts(run.faults, run.loads, evictions, math.fsum(run.costs), run.missed_size)
    return [counts._replace(by_window=by_window)]


class _MappingRun:
    """Each key's value is its size. A cache's clock is the trace's, and its seed ours."""

    def __init__(self, workload: Workload, choice: Choice, capacity: int, seed: int) -> None:
        self.workload, self.capacity, self.now = workload, capacity, 0
        factory = cast(type[CachetoolsClass], choice.policy).factory
        keywords = supplied_to(factory, self.time, seed, sized=workload.sizes is not None)
        self.cache = factory(capacity, **keywords | choice.parameters)
        self.reset_counts()

    def time(self) -> float:
        return float(self.workload.seconds[self.now])

    def reset_counts(self) -> None:
        self.faults = self.loads = self.missed_size = 0
        self.costs: list[float] = []  # of each fault since the last were added up
        self.held_at_start = len(self.cache)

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
        total = math.fsum(self.costs)
        self.costs = [total, math.fsum([-total, *self.costs])]  # and what was rounded away

    def _fault(self, page: Hashable, cost: float, size: int) -> None:
        self.faults += 1
        self.missed_size += size
        self.costs.append(cost)
        if size <= self.capacity:
            self.cache[page] = size
            self.loads += page in self.cache
