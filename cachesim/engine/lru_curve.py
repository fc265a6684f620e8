"""LRU at many cache sizes from one pass: a request faults if its depth exceeds the size."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from cachesim.engine.counts import Counts, counts_of
from cachesim.engine.stack_distance import StackDistance, accumulate
from cachesim.engine.workload import Workload
from cachesim.tasks import Steps, Task, strides
from cachesim.trace.spooled import is_on_disk

EFFORT = 16  # in replays of the trace
BYTES_A_REQUEST = 32


def is_quicker(workload: Workload, capacities: Sequence[int]) -> bool:
    plain = not (workload.window_ends or workload.resizes or "sizes" in workload.models)
    # It takes memory for each request, which a trace that has gone to disk is not to.
    short = len(workload.trace) < 2**31 and not is_on_disk(workload.trace)
    return len(capacities) >= EFFORT and plain and short


def task(workload: Workload, capacities: Sequence[int]) -> Task[Counts]:
    start, requests = partial(_measure, workload, capacities), len(workload.trace)
    return Task(capacities, start, EFFORT * requests, BYTES_A_REQUEST * requests)


def _measure(workload: Workload, capacities: Sequence[int]) -> Steps[Counts]:
    trace, distinct = workload.trace, workload.trace.distinct_pages
    depth = np.full(len(trace), distinct + 1, np.int32)
    recency = StackDistance(trace.page_numbers.data, distinct, depth.data)
    for low, high in strides(0, len(trace)):
        recency.measure(low, high)
        yield high / len(trace)
    counted = depth[workload.warmup :]
    deeper_than = len(counted) - np.cumsum(np.bincount(counted, minlength=distinct + 1))
    faults = deeper_than[[min(workload.pages_fitting(k), distinct) for k in capacities]]
    costs = faults.astype(np.float64)
    if workload.costs is not None:
        deepest_first = np.append(0.0, workload.costs[workload.warmup :][np.argsort(-counted)])
        accumulate(deepest_first.data)
        costs = deepest_first[faults]
    return list(map(partial(counts_of, workload), capacities, faults.tolist(), costs.tolist()))
