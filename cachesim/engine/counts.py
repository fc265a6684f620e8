"""What one run comes to."""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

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


class CountsBySize(Sequence[Counts]):
    """Runs at many sizes, kept by column, since a million objects take longer than the pass.

    It is for schedules that were not replayed, that evict only when full, with pages of one size.
    """

    def __init__(
        self,
        workload: Workload,
        capacities: Sequence[int],
        faults: ArrayLike,
        costs: ArrayLike | None = None,
        optimal: bool = False,
    ) -> None:
        self.faults = np.asarray(faults, np.int64)
        self.costs = self.faults * workload.common_cost if costs is None else np.asarray(costs)
        slots = slots_of(workload, capacities)
        self.loads = np.where(slots, self.faults, 0)
        self.evictions = self.loads - (slots - np.minimum(slots, workload.pages_in_warmup))
        self.missed_sizes = self.faults * (1 if workload.sizes is None else workload.sizes[0])
        self.lower_bounds = self.costs if optimal else np.full(len(slots), math.nan)

    def __len__(self) -> int:
        return len(self.faults)

    def __getitem__(self, index: Any) -> Any:
        columns = self.faults, self.loads, self.evictions, self.costs, self.missed_sizes
        return Counts(*(column[index].item() for column in (*columns, self.lower_bounds)))


def slots_of(workload: Workload, capacities: Sequence[int]) -> NDArray[np.int64]:
    """The most pages that each ever holds, given that all have one size."""
    size = 1 if workload.sizes is None else workload.sizes[0]
    return np.minimum(np.array(capacities, np.int64) // size, workload.trace.distinct_pages)
