"""Replay when a fetch takes time. A run's cost is all the time that its requests wait for one."""

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.cache import SimulatedCache
from cachesim.engine.counts import Counts
from cachesim.engine.driver import drive
from cachesim.engine.workload import Workload
from cachesim.models.latency.loop import LatencyLoop
from cachesim.tasks import Steps


def through(
    workload: Workload,
    latency: float | None,
    cache: SimulatedCache,
    absent: NDArray[np.uint8] | None = None,
) -> Steps[Counts]:
    """After the last request, time runs on until every fetch has ended."""
    loop, served = LatencyLoop(cache, workload, latency), 0
    if absent is not None:
        loop.follow(absent.data)

    def serve(low: int, high: int) -> None:
        nonlocal served
        loop.serve(low, served := high)

    def begin_counting() -> None:
        loop.advance(workload.seconds[workload.warmup])
        loop.reset_counts()
        cache.reset_counts()

    def resize(capacity: int) -> None:
        loop.advance(workload.seconds[served])
        cache.resize(capacity)

    by_window = yield from drive(workload, serve, begin_counting, lambda: loop.faults, resize)
    loop.advance()
    requests, waits = len(workload.trace) - workload.warmup, np.asarray(loop.waits)[: loop.waited]
    cost = float(waits.sum()) + (latency or 0.0) * loop.faults
    alike = [(latency, loop.faults)] if latency else []
    hits, total = cache.hit_latencies(), cache.counts()
    own = {
        "delayed_hits": loop.delayed_hits,
        "mean_latency": (cost + sum(seconds * count for seconds, count in hits)) / requests,
        "p99_latency": _longest_but(requests // 100, waits, alike + hits),
    }
    evictions = total.evictions + loop.given_up
    counts = Counts(loop.faults, total.loads, evictions, cost, loop.missed_size)
    return [counts._replace(own=own | dict(total.own), by_window=by_window)]


def _longest_but(few: int, waits: NDArray[np.float64], alike: list[tuple[float, int]]) -> float:
    """Of the waits, and of so many that took so long. Any others took no time."""
    waits = np.concatenate([waits, *(np.full(min(count, few + 1), x) for x, count in alike)])
    rank = len(waits) - 1 - few
    return float(np.partition(waits, rank)[rank]) if rank >= 0 else 0.0
