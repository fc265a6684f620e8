"""A cache that holds every page never evicts, so under any policy only first requests fault."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.tasks import Steps, Task
from cachesim.trace.spooled import spans


def tasks(workload: Workload, capacities: Sequence[int]) -> list[Task[Counts]]:
    roomy = [k for k in capacities if k >= workload.total_size]
    return [Task(roomy, partial(_count, workload, len(roomy)), 1)] if roomy else []


def _count(workload: Workload, sizes: int) -> Steps[Counts]:
    """Pages are numbered in the order of their first requests."""
    trace, seen = workload.trace, workload.pages_in_warmup
    faults = trace.distinct_pages - seen
    missed = faults if workload.sizes is None else int(workload.sizes[seen:].sum())
    costs = [float(faults)]
    if workload.costs is not None:
        costs = []
        for low, high in spans(trace, workload.warmup):
            highest = np.maximum.accumulate(np.append(seen - 1, trace.page_numbers[low:high]))
            costs += workload.costs[low:high][np.diff(highest) > 0].tolist()
            seen = int(highest[-1]) + 1
            yield high / len(trace)
    return [Counts(faults, faults, 0, math.fsum(costs), missed)] * sizes
