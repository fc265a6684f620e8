"""Replay when pages expire, are written and are deleted."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cachesim.engine import runs
from cachesim.engine.cache import SimulatedCache
from cachesim.engine.counts import Counts
from cachesim.engine.driver import drive
from cachesim.engine.simulation import Simulation
from cachesim.engine.workload import Workload
from cachesim.models.expiry.events import CAUSES, Events
from cachesim.models.expiry.lives import Lives
from cachesim.models.expiry.loop import ExpiryLoop
from cachesim.policies.base import Future, Policy, Setting
from cachesim.tasks import Steps


def offline(
    lives: Lives,
    build: Callable[[Setting], Policy],
    capacity: int,
    absent: NDArray[np.uint8] | None = None,
    around: Callable[[SimulatedCache], SimulatedCache] = lambda cache: cache,
) -> Steps[Counts]:
    """The policy's future has only the requests that its pages can last until."""
    workload, events, next_use = lives.workload, lives.events, lives.next_read.copy()
    trace = workload.trace
    future = Future(trace.page_numbers.data, trace.distinct_pages, next_use.data, has_removals=True)
    policy = build(Setting(capacity, future=future))
    cache = sized(runs.simulation(workload, policy, capacity), workload, events)
    loop = _loop(workload, events, cache := around(cache))
    loop.foresee(next_use.data, lives.next_time.data)
    if absent is not None:
        loop.follow(absent.data)
    return _drive(workload, events, loop, cache)


def through(workload: Workload, events: Events, cache: SimulatedCache) -> Steps[Counts]:
    return _drive(workload, events, _loop(workload, events, cache), cache)


def sized(cache: SimulatedCache, workload: Workload, events: Events) -> SimulatedCache:
    """Ready for sizes that writes change."""
    if events.sizes is not None and workload.sizes is not None and isinstance(cache, Simulation):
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
    cache: SimulatedCache,
) -> Steps[Counts]:
    served = 0

    def serve(low: int, high: int) -> None:
        nonlocal served
        while (served := loop.serve(low, high)) < high or loop.cleared:
            cache.start_afresh()
            low = served

    def begin_counting() -> None:
        cache.reset_counts()
        loop.reset_counts()

    def resize(capacity: int) -> None:
        loop.advance(served)  # what has expired need not be evicted
        cache.resize(capacity)

    by_window = yield from drive(workload, serve, begin_counting, lambda: sum(loop.faults), resize)
    total = cache.counts()
    own = {
        **total.own,
        **({"writes": loop.writes, "deletes": loop.deletes} if events.writes else {}),
    }
    own |= dict(zip(CAUSES, loop.faults, strict=True))
    return [total._replace(evictions=total.evictions + loop.given_up, own=own, by_window=by_window)]
