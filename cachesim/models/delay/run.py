"""Replay when requests may wait."""

import math

import numpy as np

from cachesim.engine import runs
from cachesim.engine.counts import Counts
from cachesim.engine.driver import drive
from cachesim.engine.watch import Glimpse, waiting_in_words
from cachesim.engine.workload import Workload
from cachesim.models.delay.loop import DelayLoop
from cachesim.models.delay.waits import counts_with_waits
from cachesim.policies.base import Policy
from cachesim.tasks import Steps


def simulate(
    workload: Workload,
    rate: float,
    policy: Policy,
    capacity: int,
    threshold: float,
    foresee: bool = False,
) -> Steps[Counts]:
    """After a warm-up, the waits of the later requests count, and loads from the first of them."""
    trace, times = workload.trace, workload.seconds
    cache = runs.simulation(workload, policy, capacity)
    next_use = trace.next_use.data if foresee else None
    run = DelayLoop(cache, trace.page_numbers.data, times.data, threshold / rate, next_use)
    uncounted = 0

    def begin_counting() -> None:
        nonlocal uncounted
        run.advance(times[workload.warmup])
        cache.reset_counts()
        uncounted = run.faults

    glimpses: list[Glimpse] = []

    def look(served: int) -> None:
        """A request's row has the loads that are due before the next arrives."""
        assert workload.watch is not None
        run.advance(times[served] if served < len(times) else math.inf)
        seen, waiters = runs.glimpse(workload, cache, policy), run.waiting()
        state = "; ".join(filter(None, [waiting_in_words(workload.watch, waiters), seen.state]))
        glimpses.append(Glimpse(run.faults, seen.held, state, list(waiters)))

    by_window = yield from drive(
        workload, run.serve, begin_counting, lambda: run.faults - uncounted, look=look
    )
    run.advance()
    waits = np.asarray(run.waits)[uncounted : run.faults]
    # Each load ends exactly one threshold of waiting; adding up the waits would only add rounding.
    delay = None if foresee or workload.warmup else cache.loads * threshold
    counts = counts_with_waits(workload, rate, waits, cache.loads, cache.evictions, delay)
    return [counts._replace(by_window=by_window, glimpses=glimpses)]
