"""The counts of a run in which requests wait."""

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload

WAIT_COLUMNS = ("delay", "mean_wait", "p99_wait", "max_wait")


def counts_with_waits(
    workload: Workload,
    rate: float,
    waits: NDArray[np.float64],
    loads: int,
    evictions: int,
    delay: float | None = None,
) -> Counts:
    """From the faults' waits. The statistics are over all requests, as hits wait no time."""
    requests, total = len(workload.trace) - workload.warmup, float(waits.sum())
    delay = rate * total if delay is None else delay
    rank = len(waits) - 1 - requests // 100
    percentile = float(np.partition(waits, rank)[rank]) if rank >= 0 else 0.0
    figures = (delay, total / requests, percentile, float(waits.max(initial=0)))
    own = dict(zip(WAIT_COLUMNS, figures, strict=True))
    return Counts(len(waits), loads, evictions, loads + delay, len(waits), own=own)
