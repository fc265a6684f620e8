"""Replay when pages expire, are written and are deleted."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cachesim.engine import runs
from cachesim.engine.cache import SimulatedCache
from cachesim.engine.cachetools_run import MappingRun
from cachesim.engine.counts import Counts
from cachesim.engine.driver import drive
from cachesim.engine.python_cache import PythonCache
from cachesim.engine.simulation import Simulation
from cachesim.engine.workload import Workload
from cachesim.models.expiry.events import CAUSES, Events
from cachesim.models.expiry.lives import Lives
from cachesim.models.expiry.loop import ExpiryLoop
from cachesim.policies.base import Future, Policy, Setting
from cachesim.tasks import Steps


def online(
    workload: Workload, events: Events, build: Callable[[Setting], Policy], setting: Setting
) -> Steps[Counts]:
    """As in a live cache, a clear also drops what the policy has learnt."""
    cache = _simulation(workload, events, build(setting), setting.capacity)

    def restart() -> None:
        cache.restart(build(setting._replace(capacity=cache.capacity)))

    loop = _loop(workload, events, cache)
    return _drive(workload, events, loop, cache, lambda: runs.counts_so_far(cache), restart)


def offline(
    lives: Lives,
    build: Callable[[Setting], Policy],
    capacity: int,
    absent: NDArray[np.uint8] | None = None,
) -> Steps[Counts]:
    """The policy's future has only the requests that its pages can last until."""
    workload, events, next_use = lives.workload, lives.events, lives.next_read.copy()
    trace = workload.trace
    future = Future(trace.page_numbers.data, trace.distinct_pages, next_use.data, has_removals=True)
    cache = _simulation(workload, events, build(Setting(capacity, future=future)), capacity)
    loop = _loop(workload, events, cache)
    loop.foresee(next_use.data, lives.next_time.data)
    if absent is not None:
        loop.follow(absent.data)
    return _drive(workload, events, loop, cache, lambda: runs.counts_so_far(cache), lambda: None)


def through_mapping(events: Events, workload: Workload, mapping: MappingRun) -> Steps[Counts]:
    loop = _loop(workload, events, PythonCache(mapping, workload.trace.distinct_pages))
    return _drive(workload, events, loop, mapping, mapping.counts, mapping.cache.clear)


def through(
    workload: Workload, events: Events, cache: SimulatedCache, counts: Callable[[], Counts]
) -> Steps[Counts]:
    """A cache that is its own policy, and has nothing to forget at a clear."""
    return _drive(workload, events, _loop(workload, events, cache), cache, counts, lambda: None)


def _simulation(workload: Workload, events: Events, policy: Policy, capacity: int) -> Simulation:
    sizes = None if workload.sizes is None else workload.sizes.data
    cache = Simulation(policy, capacity, workload.trace.distinct_pages, sizes)
    if events.sizes is not None:
        cache.take_sizes_as_given()
    return cache


def _loop(workload: Workload, events: Events, cache: SimulatedCache) -> ExpiryLoop:
    loop = ExpiryLoop(cache, workload.trace.page_numbers.data, events)
    loop.weigh(*(None if each is None else each.data for each in (workload.costs, workload.sizes)))
    return loop


def _drive(
    workload: Workload,
    events: Events,
    loop: ExpiryLoop,
    cache: Any,
    counts: Callable[[], Counts],
    restart: Callable[[], object],
) -> Steps[Counts]:
    served = 0

    def serve(low: int, high: int) -> None:
        nonlocal served
        while (served := loop.serve(low, high)) < high or loop.cleared:
            restart()
            low = served

    def begin_counting() -> None:
        cache.reset_counts()
        loop.reset_counts()

    def resize(capacity: int) -> None:
        loop.advance(served)  # what has expired need not be evicted
        cache.resize(capacity)

    by_window = yield from drive(workload, serve, begin_counting, lambda: cache.faults, resize)
    own = {"writes": loop.writes, "deletes": loop.deletes} if events.writes else {}
    own |= dict(zip(CAUSES, loop.faults, strict=True))
    total = counts()
    return [total._replace(evictions=total.evictions + loop.given_up, own=own, by_window=by_window)]
