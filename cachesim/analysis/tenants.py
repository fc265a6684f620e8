"""Divide a cache among a trace's tenants, beside the plain ways to share it."""

from itertools import pairwise
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cachesim.analysis.allocation import MOST_POINTS
from cachesim.analysis.partitions import add_tenant, mark_faults
from cachesim.analysis.slot_ages import Longs, SlotAges
from cachesim.engine.stack_distance import StackDistance
from cachesim.engine.workload import Workload, prepare
from cachesim.errors import OptionError, TraceError
from cachesim.notes import log
from cachesim.options import LARGEST, real_number, whole_number
from cachesim.policies.primal_dual.rent_or_load import checked_epsilon
from cachesim.signatures import spelled_out
from cachesim.sweep.capacities import Capacities
from cachesim.sweep.threads import Progress
from cachesim.tasks import strides
from cachesim.trace.reading import ReadOptions, TraceLike, read_for
from cachesim.trace.trace import Trace

MOST_BLOCKS = 4096
MOST_USUAL_WINDOWS = 1000
LEAST_USUAL_WINDOW = 100


class Allocated(NamedTuple):
    """What `allocate` found."""

    costs: pd.DataFrame  # a row for each way to share the cache
    tenants: pd.DataFrame  # a row for each tenant
    shares: pd.DataFrame  # `request`, `tenant`, `slots`: its slots from that request on


@spelled_out
def allocate(
    trace: TraceLike,
    k: int | str,
    *,
    window: int | str | None = None,
    epsilon: float | str = 1.0,
    seed: int | str = 0,
    progress: Progress | None = None,
    **reading: Unpack[ReadOptions],
) -> Allocated:
    """Divide `k` slots among the trace's tenants as their needs change, each running LRU.

    After every `window` requests, an `Allocation` is told what each tenant's faults would have cost
    with each number of slots, as a convex hull, and its answer holds for the next window. The costs
    reported are those of real faults, beside an equal split, one shared LRU and the best fixed
    split. A page that several tenants request takes a slot from each, except in the shared LRU.
    """
    sizes = Capacities(k)
    length = None if window is None else whole_number("`--window`", window)
    epsilon = checked_epsilon(real_number("`--epsilon`", epsilon))
    seed = whole_number("`--seed`", seed, least=0)
    read = read_for(trace, reading, "none")
    if read._has_prompts:
        raise OptionError(f"{read.name}: allocate has no meaning yet for prompts. Use curve.")
    capacity, *others = sizes.for_trace(read.distinct_pages)
    if others or sizes.in_bytes:
        raise OptionError("allocate divides one number of slots. Give k in pages, as `-k 1000`.")
    needs = _Needs(prepare(read, read.name, False, 0), capacity)
    length = length or max(LEAST_USUAL_WINDOW, len(read) // MOST_USUAL_WINDOWS)
    starts = range(0, len(read), length)
    shares, faults = _follow(needs, starts, epsilon, seed, progress)
    fixed, equal = _best_fixed_split(needs), needs.with_spare_dealt(np.zeros_like(shares[0]))
    ways = {
        "allocate": faults,
        "equal split": needs.depths > equal[needs.tenants],
        "shared lru": _depths(read.page_numbers, read.distinct_pages) > capacity,
        "best fixed split": needs.depths > fixed[needs.tenants],
    }
    costs = pd.DataFrame([needs.row(way, faulted) for way, faulted in ways.items()])
    costs["slots_moved"] = [int(np.maximum(np.diff(shares, axis=0), 0).sum()), 0, 0, 0]
    requests = np.bincount(needs.tenants)
    tenants = {
        "tenant": needs.names,
        "requests": requests,
        "fault_rate": np.bincount(needs.tenants, faults) / requests,
        "mean_slots": np.average(shares, axis=0, weights=np.diff([*starts, len(read)])),
        "best_fixed_slots": fixed,
    }
    over_time = {
        "request": np.repeat(starts, len(needs.names)),
        "tenant": np.tile(needs.names, len(starts)),
        "slots": shares.ravel(),
    }
    return Allocated(costs, pd.DataFrame(tenants), pd.DataFrame(over_time))


class _Needs:
    """Each request's tenant and depth in that tenant's LRU stack. Slots are divided in blocks."""

    def __init__(self, workload: Workload, capacity: int) -> None:
        self.workload, self.capacity = workload, capacity
        trace = workload.trace
        self.tenants, self.names = _tenants_of(trace)
        self.costs = np.ones(len(trace)) if workload.costs is None else workload.costs
        # With each tenant's requests together, and no page in common, one stack serves for all.
        order = np.argsort(self.tenants, kind="stable")
        own = self.tenants[order].astype(np.int64) * trace.distinct_pages
        pages, distinct = pd.factorize(own + trace.page_numbers[order])
        self.depths = np.empty(len(trace), np.int64)
        self.depths[order] = _depths(pages.astype(np.int32), len(distinct))
        useful = min(capacity, len(distinct))
        self.blocks = min(useful, MOST_BLOCKS)
        if len(self.names) * self.blocks > MOST_POINTS:
            raise TraceError(f"{trace.name}: {len(self.names):,} tenants are too many. Group them.")
        self.slots_in = np.arange(self.blocks + 1) * useful // self.blocks  # by number of blocks
        if self.blocks < useful:
            log.info("Slots are divided in blocks of about %.1f.", useful / self.blocks)

    def gains(self, span: slice) -> tuple[Longs, NDArray[np.float64]]:
        """The blocks that would avoid faults, numbered through all tenants, and what each saves."""
        block = np.searchsorted(self.slots_in, self.depths[span]) - 1
        costs = self.costs[span]
        counts = (block < self.blocks) & (costs > 0)  # others are too deep for any share
        cells = self.tenants[span][counts].astype(np.int64) * self.blocks + block[counts]
        blocks, which = np.unique(cells, return_inverse=True)
        return blocks, np.bincount(which, costs[counts]).astype(np.float64)

    def with_spare_dealt(self, slots: Longs) -> Longs:
        each, more = divmod(self.capacity - int(slots.sum()), len(slots))
        return slots + each + (np.arange(len(slots)) < more)

    def row(self, way: str, faulted: NDArray[np.bool_]) -> dict[str, object]:
        faults, cost = int(faulted.sum()), float(self.costs[faulted].sum())
        return {
            "trace": self.workload.name,
            "policy": way,
            "k": self.capacity,
            "requests": len(faulted),
            "faults": faults,
            "fault_rate": faults / len(faulted),
            "cost": int(cost) if self.workload.whole_costs and cost <= 2**53 else cost,
        }


def _tenants_of(trace: Trace) -> tuple[NDArray[np.int32], NDArray[np.generic]]:
    if "tenant" not in trace.columns:
        raise TraceError(
            f"{trace.name} has no tenant column. If a field says whose each request is, pass "
            "`--column tenant=FIELD`."
        )
    if len(trace) >= 2**31:
        raise TraceError(f"{trace.name}: allocate needs under 2^31 requests. Use `--limit`.")
    numbers, names = pd.factorize(trace.column("tenant"), sort=True, use_na_sentinel=False)
    return numbers.astype(np.int32), np.asarray(names)


def _depths(pages: NDArray[np.int32], distinct: int) -> Longs:
    """A first request is deeper than any cache."""
    depths = np.zeros(len(pages), np.int32)
    recency = StackDistance(distinct)
    for low, high in strides(0, len(pages)):
        recency.measure(pages[low:high].data, depths[low:high].data)
    return np.where(depths == 0, LARGEST, depths.astype(np.int64))


def _follow(
    needs: _Needs, starts: range, epsilon: float, seed: int, progress: Progress | None
) -> tuple[Longs, NDArray[np.bool_]]:
    """The slots by window and tenant, and which requests fault."""
    count = len(needs.names)
    refill = float(needs.costs.mean() * needs.slots_in[-1] / needs.blocks) or 1.0
    ages = SlotAges(count, needs.blocks, epsilon, refill, seed)
    shares = np.empty((len(starts), count), np.int64)
    held, faults = np.zeros(count, np.int64), np.zeros(len(needs.tenants), np.uint8)
    for slots, start in zip(shares, starts, strict=True):
        span = slice(start, start + starts.step)
        slots[:] = needs.with_spare_dealt(needs.slots_in[ages.whole_slots()])
        tenants, depths = needs.tenants[span], needs.depths[span]
        mark_faults(tenants.data, depths.data, slots.data, held.data, faults[span].data)
        ages.serve(*needs.gains(span))
        if progress:
            progress(start + len(tenants), len(faults))
    return shares, faults.astype(bool)


def _best_fixed_split(needs: _Needs) -> Longs:
    """By dynamic programming on the true curves, which need not be convex."""
    cells, gains = needs.gains(slice(None))
    owners, last_blocks = np.divmod(cells, needs.blocks)
    bounds = np.searchsorted(owners, np.arange(len(needs.names) + 1))
    saved = np.zeros(needs.blocks + 1)  # at most, by the blocks given to the tenants so far
    choices = np.zeros((len(needs.names), len(saved)), np.int32)
    for choice, (low, high) in zip(choices, pairwise(bounds), strict=True):
        shares, savings = last_blocks[low:high] + 1, np.cumsum(gains[low:high])
        add_tenant(saved.data, shares.data, savings.data, choice.data)
    split: list[int] = []
    left = needs.blocks
    for choice in choices[::-1]:
        split.append(choice[left])
        left -= choice[left]
    return needs.with_spare_dealt(needs.slots_in[split[::-1]])
