"""What one run comes to."""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from cachesim.engine.watch import Glimpse
from cachesim.engine.workload import Workload


class Counts(NamedTuple):
    faults: int
    loads: int
    evictions: int
    cost: float
    missed_size: int
    lower_bound: float = math.nan  # from an optimum only
    own: Mapping[str, float] = MappingProxyType({})  # the model's own columns
    by_window: Sequence[float] = ()  # the faults so far, at the end of each
    glimpses: Sequence[Glimpse] = ()  # if the workload is watched


def counts_of(
    workload: Workload, capacity: int, faults: int, cost: float, lower_bound: float = math.nan
) -> Counts:
    """For a schedule that was not replayed, given that it evicts only when full, with one size."""
    slots = workload.pages_fitting(capacity)
    loads = faults if slots else 0
    filled = min(slots, workload.trace.distinct_pages) - min(slots, workload.pages_in_warmup)
    size = 1 if workload.sizes is None else int(workload.sizes[0])
    return Counts(faults, loads, loads - filled, cost, faults * size, lower_bound)
