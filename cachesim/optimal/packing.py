"""Caching as packing: which gaps between a page's requests should it be kept through?

Keeping a page through a gap saves the cost of the request that ends it, and takes the page's size
at each request in between. There, the requested page itself must fit too, unless it may be
declined. A gap then starts at the request that opens it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.workload import Workload


@dataclass(frozen=True)
class Packing:
    """Gap g covers the points from `first[g]` up to, but not including, `end[g]`."""

    request: NDArray[np.int32]  # that opens each gap, rising
    first: NDArray[np.int32]
    end: NDArray[np.int32]
    size: NDArray[np.int64]
    saving: NDArray[np.float64]
    room: NDArray[np.int64]  # at each point, for kept pages

    def load(self, amounts: NDArray[Any]) -> NDArray[Any]:
        """At each point, the sum of the amounts of the gaps that cover it."""
        steps = np.zeros(len(self.room) + 1, amounts.dtype)
        np.add.at(steps, self.first, amounts)
        np.subtract.at(steps, self.end, amounts)
        return np.cumsum(steps[:-1])

    def at_points(self, chosen: NDArray[np.bool_]) -> "Packing":
        """The problem that heeds only some points. Gaps that cover none are left out."""
        before = np.zeros(len(chosen) + 1, np.int32)
        np.cumsum(chosen, out=before[1:])
        first, end = before[self.first], before[self.end]
        left = first < end
        return Packing(
            self.request[left],
            first[left],
            end[left],
            self.size[left],
            self.saving[left],
            self.room[chosen],
        )


@dataclass(frozen=True)
class Problem:
    contested: Packing  # at just the points where not everything fits
    worth_keeping: NDArray[np.bool_]  # by request: its gap saves something, contested or not
    unavoidable: float  # the cost of requests that no gap can save


def problem_of(workload: Workload, capacity: int) -> Problem:
    """If all pages have one size, the problem is in slots."""
    trace, requests = workload.trace, len(workload.trace)
    if workload.sizes is None or "sizes" not in workload.models:
        sizes, capacity = np.ones(requests, np.int64), workload.pages_fitting(capacity)
    else:
        sizes = workload.sizes[trace.page_numbers]
    costs = np.ones(requests) if workload.costs is None else workload.costs.copy()
    costs[: workload.warmup] = 0
    fits = sizes <= capacity
    saving = np.append(costs, 0)[trace.next_use] * fits
    opens = np.flatnonzero(saving).astype(np.int32)
    ends = trace.next_use[opens]
    costs[ends] = 0
    loads = not workload.may_decline
    room = capacity - sizes * (fits & loads)
    every = Packing(opens, opens + loads, ends, sizes[opens], saving[opens], room)
    contested = every.at_points(every.load(every.size) > every.room)
    return Problem(contested, saving > 0, float(costs.sum()))
