"""LRU at every size from one pass: a request faults if its depth exceeds the size."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from cachesim.engine.counts import Counts, CountsBySize, slots_of
from cachesim.engine.shortcuts.depth_totals import DepthTotals
from cachesim.engine.stack_distance import StackDistance
from cachesim.engine.workload import Workload
from cachesim.tasks import STRIDE, Steps, Task
from cachesim.trace.spooled import spans

EFFORT = 4  # in replays of the trace
BYTES_A_PAGE = 32


def tasks(workload: Workload, capacities: Sequence[int]) -> list[Task[Counts]]:
    if len(capacities) < EFFORT or "sizes" in workload.models:
        return []
    trace, start = workload.trace, partial(_measure, workload, capacities)
    return [Task(capacities, start, EFFORT * len(trace), BYTES_A_PAGE * trace.distinct_pages)]


def _measure(workload: Workload, capacities: Sequence[int]) -> Steps[Counts]:
    trace, costs, distinct = workload.trace, workload.costs, workload.trace.distinct_pages
    stack, totals = StackDistance(distinct), DepthTotals(distinct, costs is not None)
    depths = np.empty(STRIDE, np.int32)
    for low, high in spans(trace):
        stack.measure(trace.page_numbers[low:high].data, depths.data)
        if (first := max(low, workload.warmup)) < high:
            counted = depths[first - low : high - low]
            totals.add(counted.data, None if costs is None else costs[first:high].data)
        yield high / len(trace)
    totals.accumulate()
    faults, paid = map(np.asarray, totals.columns())
    slots = slots_of(workload, capacities)
    cost = None if costs is None else paid[2 * slots] + paid[2 * slots + 1]
    return CountsBySize(workload, capacities, faults[slots], cost)
