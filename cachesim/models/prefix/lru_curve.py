"""LRU at every size from one pass. A prompt hits the blocks that were within the size before it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.counts import Counts, slots_of
from cachesim.engine.shortcuts.depth_totals import DepthTotals
from cachesim.engine.stack_distance import StackDistance
from cachesim.engine.workload import Workload
from cachesim.models.prefix.prompts import Prompts
from cachesim.tasks import Steps, strides


def measure(workload: Workload, capacities: Sequence[int]) -> Steps[Counts]:
    prompts: Prompts = workload.own
    trace, warmup, distinct = workload.trace, workload.warmup, workload.trace.distinct_pages
    rows = np.flatnonzero(prompts.is_cached[trace.page_numbers])
    deeper = (prompts.stored[prompts.prompt_of] - 1 - prompts.depths)[rows]  # and so touched first
    touched = rows - prompts.depths[rows] + deeper
    stack, found = StackDistance(distinct), np.empty(len(rows), np.int32)
    for low, high in strides(0, len(rows)):
        stack.measure(trace.page_numbers[touched[low:high]].data, found[low:high].data)
        yield high / len(rows)
    # Those deeper blocks were all further down the stack, or new, so each has added one.
    distances = np.zeros(len(trace), np.int32)
    distances[touched] = np.where(found, found - prompts.depths[rows], 0)

    def within(
        values: NDArray[np.int32], weights: NDArray[np.int64] | None = None
    ) -> NDArray[np.int64]:
        """At each size, how many of the values are from 1 to it."""
        totals = np.bincount(values, weights, distinct + 1).astype(np.int64)
        return np.asarray((np.cumsum(totals) - totals[0])[slots])

    slots, counted = slots_of(workload, capacities), (distances * prompts.can_hit)[warmup:]
    loads = within(prompts.depths[rows[rows >= warmup]] + 1) - within(distances[warmup:])
    seen = np.cumsum(np.append(0, prompts.is_cached), dtype=np.int64)
    filled = np.minimum(slots, seen[-1]) - np.minimum(slots, seen[workload.pages_in_warmup])
    faults = len(counted) - within(counted)
    costs = faults * 1.0
    if workload.costs is not None:
        totals = DepthTotals(distinct, True)
        totals.add(counted.data, workload.costs[warmup:].data)
        totals.accumulate()
        costs = np.asarray(totals.columns()[1]).reshape(-1, 2).sum(axis=1)[slots]
    size = 1 if workload.sizes is None else int(workload.sizes[0])
    columns = faults, loads, loads - filled, costs, within(counted, prompts.tokens[warmup:])
    return [
        Counts(missed, loaded, evicted, cost, missed * size, own=prompts.hits(tokens, warmup))
        for missed, loaded, evicted, cost, tokens in zip(
            *(x.tolist() for x in columns), strict=True
        )
    ]
