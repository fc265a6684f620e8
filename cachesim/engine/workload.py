"""A trace made ready for replay, under one run's rules."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.watch import Watch
from cachesim.errors import OptionError, TraceError
from cachesim.notes import log
from cachesim.options import LARGEST
from cachesim.text import counted
from cachesim.trace.sizes import page_sizes
from cachesim.trace.spooled import spans
from cachesim.trace.times import seconds_of
from cachesim.trace.trace import Trace
from cachesim.units import position_in


@dataclass(frozen=True, eq=False)
class Workload:
    name: str
    trace: Trace
    costs: NDArray[np.float64] | None  # by request
    sizes: NDArray[np.int64] | None  # by page
    warmup: int
    models: tuple[str, ...]  # those that the run needs besides paging, as in `Policy.models`
    resizes: tuple[tuple[int, int], ...] = ()  # after how many requests the capacity becomes what
    window_ends: tuple[int, ...] = ()
    sampled: bool = False
    whole_prices: bool = True  # whether all that its model charges is whole
    watch: Watch | None = None
    own: Any = None  # what its model has worked out from the trace, for all runs to share
    host: Any = None  # if `sizes` are a server's memory: what they were, and its own needs
    weights: NDArray[np.int64] | None = None  # pages' bytes, if they are wanted but `sizes` are not
    # What an optimum may do besides evicting for room: not load a page, and give one up at will.
    may_decline: bool = False
    may_drop: bool = False

    @cached_property
    def whole_costs(self) -> bool:
        costs = self.costs
        if costs is None or not self.whole_prices:
            return self.whole_prices
        return all(
            (costs[low:high] == np.floor(costs[low:high])).all() for low, high in spans(self.trace)
        )

    @cached_property
    def mean_size(self) -> float:
        return 1.0 if self.sizes is None else float(self.sizes.mean())

    @cached_property
    def total_size(self) -> int:
        """The capacity that holds every page."""
        return self.trace.distinct_pages if self.sizes is None else int(self.sizes.sum())

    @property
    def common_cost(self) -> float:
        """Given that all requests have one cost."""
        return 1.0 if self.costs is None else float(self.costs[0])

    @cached_property
    def seconds(self) -> NDArray[np.float64]:
        return self.trace._remembered(seconds_of)

    def out_of_reach(self, capacity: int) -> OptionError:
        return OptionError(
            f"{self.name}: the exact optimum at k={capacity} is out of reach. Leave out `--exact` "
            "to get a proven range, or shorten the trace with `--limit`."
        )

    def pages_fitting(self, capacity: int) -> int:
        """Given that all have one size."""
        return capacity if self.sizes is None else capacity // int(self.sizes[0])

    @cached_property
    def pages_in_warmup(self) -> int:
        pages, parts = self.trace.page_numbers, spans(self.trace, 0, self.warmup)
        return max((int(pages[low:high].max()) for low, high in parts), default=-1) + 1


def prepare(trace: Trace, name: str, in_bytes: bool, warmup: int) -> Workload:
    """For plain paging. `Models.prepare` then adds any other model."""
    costs, costs_vary = _costs(trace) if "cost" in trace.columns else (None, False)
    sizes, sizes_vary = _sizes(trace, "op" in trace.columns) if in_bytes else (None, False)
    models = ("costs",) * costs_vary + ("sizes",) * sizes_vary
    return Workload(name, trace, costs, sizes, warmup, models)


def with_weights(workload: Workload, needed: bool) -> Workload:
    """Unless they are `needed`, only if the trace has sizes."""
    is_known = workload.sizes is not None or workload.weights is not None
    if is_known or not (needed or "size" in workload.trace.columns):
        return workload
    return replace(workload, weights=_sizes(workload.trace, written=False)[0])


def _costs(trace: Trace) -> tuple[NDArray[np.float64], bool]:
    """And whether they vary."""
    costs = np.ascontiguousarray(trace.column("cost"), np.float64)
    ends = np.array([(costs[low:high].min(), costs[low:high].max()) for low, high in spans(trace)])
    if float(ends.max()) * len(costs) == np.inf:
        raise TraceError(f"{trace.name}: the costs are too large to add up. Scale them down.")
    return costs, bool(ends.min() != ends.max())


def _sizes(trace: Trace, written: bool) -> tuple[NDArray[np.int64], bool]:
    """And whether they vary. If pages are `written`, that may change their sizes."""
    sizes = page_sizes(trace)
    if "size" not in trace.columns:
        log.warning("%s has no sizes, so each page counts as 1 byte.", trace.name)
    if sizes.varying and not written:
        log.warning(
            "%s: the size varies for %s. A page keeps its first size that is not zero.",
            trace.name,
            counted(sizes.varying, "page"),
        )
    parts = (sizes.by_page[trace.page_numbers[low:high]] for low, high in spans(trace))
    might_overflow = int(sizes.by_page.max()) * len(trace) >= LARGEST // 2
    if might_overflow and sum(part.sum(dtype=np.float64) for part in parts) >= LARGEST:
        raise TraceError(f"{trace.name}: the sizes add up to 2^63 bytes or more. Scale them down.")
    return sizes.by_page, bool(np.ptp(sizes.by_page) or (written and sizes.varying))


def warmup_requests(name: str, warmup: int | str, requests: int) -> int:
    count = position_in("`--warmup`", warmup, requests, least=0)
    if count >= requests:
        raise OptionError(
            f"{name}: `--warmup {warmup}` leaves none of its {counted(requests, 'request')} "
            "to count."
        )
    return count
