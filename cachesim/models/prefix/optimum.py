"""The optimum for prompts, as packing: which gaps between a block's prompts to keep it through.

With equal costs, taking each gap that fits, in the order of their ends, keeps the most. A block's
gap covers its parent's last, which comes just before it, so no block is kept in vain. Otherwise
prices on room give a bound, in which each prompt hits the leading run that pays best.
"""

import math
from collections.abc import Generator, Sequence
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.errors import OptionError
from cachesim.models.base import Precision
from cachesim.models.prefix import run
from cachesim.models.prefix.prompts import Prompts
from cachesim.optimal import plans, weighted
from cachesim.optimal.bypass_bounds import kept_gaps
from cachesim.optimal.lagrangian import Floats, find_prices, rents
from cachesim.optimal.packing import Packing
from cachesim.optimal.planned import Planned
from cachesim.optimal.price_tuning import rounding
from cachesim.policies.base import Setting
from cachesim.tasks import Steps, Task, portion


class Gaps:
    """Those that could end in a counted hit, in that order. A point is the state after a prompt."""

    def __init__(self, workload: Workload) -> None:
        self.workload, self.prompts = workload, workload.own

    @cached_property
    def rows(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """That open them, and that end them."""
        prompts: Prompts = self.prompts
        trace = self.workload.trace
        earlier = np.full(len(trace) + 1, -1)
        earlier[trace.next_use] = np.arange(len(trace))
        can_hit = (earlier[:-1] != -1) & (
            prompts.can_hit & prompts.is_cached[trace.page_numbers] != 0
        )
        can_hit[: self.workload.warmup] = False
        return earlier[:-1][can_hit], np.flatnonzero(can_hit)

    def packing(self, slots: int) -> tuple[Packing, NDArray[np.int64]]:
        """And the rows that end its gaps. Some may cover no point."""
        prompts: Prompts = self.prompts
        workload, (opens, ends) = self.workload, self.rows
        opens, ends = opens[fit := prompts.depths[ends] < slots], ends[fit]
        loads = not workload.may_decline
        room = slots - np.minimum(prompts.stored, slots) * loads
        first, end = prompts.prompt_of[opens] + loads, prompts.prompt_of[ends]
        saving = np.ones(len(ends)) if workload.costs is None else workload.costs[ends]
        return Packing(opens.astype(np.int32), first, end, np.ones_like(ends), saving, room), ends


def tasks(
    workload: Workload, capacities: Sequence[int], precision: Precision
) -> list[Task[Counts]]:
    start, rows = partial(_one_capacity, Gaps(workload), precision), len(workload.trace)
    effort = rows * (weighted.RANGE_EFFORT if "costs" in workload.models else 1)
    return [Task([k], partial(start, k), effort) for k in capacities]


def _one_capacity(gaps: Gaps, precision: Precision, k: int) -> Steps[Counts]:
    workload = gaps.workload
    blocks, ends = gaps.packing(min(workload.pages_fitting(k), workload.trace.distinct_pages))
    kept = blocks.first == blocks.end
    kept[~kept] = yield from portion(
        kept_gaps(blocks.first[~kept], blocks.end[~kept], blocks.room, len(blocks.room)), 0, 0.1
    )
    if _is_plain(workload):
        return [_counts(workload, k, ends[kept])]
    counted = len(workload.trace) - workload.warmup
    whole = (
        float(counted) if workload.costs is None else math.fsum(workload.costs[-counted:].tolist())
    )
    best = yield from _follow(workload, k, blocks, np.where(kept, np.inf, 0))
    if "costs" not in workload.models or kept.all():
        hits = counted - best.faults
        bound = best.cost if hits == kept.sum() else whole - float(blocks.saving[kept].sum())
    else:
        saved, ranks = yield from portion(_by_prices(blocks, gaps.prompts.depths[ends]), 0.1, 0.9)
        for each in ranks:
            best = min(best, (yield from _follow(workload, k, blocks, each)), key=lambda x: x.cost)
        bound = max(whole - saved - rounding(1, whole), 0.0)
        bound = math.ceil(bound) if workload.whole_costs else bound
    if precision.exact and bound < best.cost:
        raise OptionError(
            f"{workload.name}: at k={k} the optimum for these prompts is known only as a range. "
            "Leave out `--exact`."
        )
    return [best._replace(lower_bound=min(bound, best.cost))]


def _is_plain(workload: Workload) -> bool:
    """Whether a cache can keep just the gaps that fit, and would gain by no others."""
    unusual = workload.warmup, workload.window_ends, workload.may_decline, workload.own.as_vllm
    return not any(unusual) and "costs" not in workload.models


def _counts(workload: Workload, k: int, hits: NDArray[np.int64]) -> Counts:
    """As following the plan would give."""
    prompts: Prompts = workload.own
    slots = min(workload.pages_fitting(k), workload.trace.distinct_pages)
    faults, loads = (
        len(workload.trace) - len(hits),
        int(np.minimum(prompts.lengths, slots).sum()) - len(hits),
    )
    cost, size = (
        faults * workload.common_cost,
        1 if workload.sizes is None else int(workload.sizes[0]),
    )
    own = prompts.hits(int(prompts.tokens[hits].sum()), 0)
    return Counts(faults, loads, loads - slots, cost, faults * size, cost, own)


def _by_prices(
    blocks: Packing, depths: NDArray[np.int32]
) -> Generator[float, None, tuple[float, list[Floats]]]:
    """The most that any schedule saves, and some heuristic ranks by gap."""
    # The blocks that two prompts share have one gap, so the search takes them together.
    starts = np.flatnonzero(np.diff(blocks.first, prepend=-1) | np.diff(blocks.end, prepend=-1))
    lengths, saving = np.diff(starts, append=len(depths)), np.add.reduceat(blocks.saving, starts)
    first, end = blocks.first[starts], blocks.end[starts]
    real = (first < end) & (saving > 0)
    runs = Packing(
        starts[real].astype(np.int32),
        first[real],
        end[real],
        lengths[real],
        saving[real],
        blocks.room,
    )
    total_price, kept = np.zeros(len(blocks.room) + 1), ~real
    if real.any():
        total_price, _ = yield from portion(find_prices(runs, blocks.room.mean()), 0, 0.9)
        kept[real] = yield from portion(weighted.pack(runs, rents(runs, total_price)), 0.9, 1)
    gains = np.cumsum(np.append(0, blocks.saving - rents(blocks, total_price)))
    leading = np.flatnonzero(depths == 0)
    best_runs = np.maximum(np.maximum.reduceat(gains[1:], leading) - gains[leading], 0)
    refund = float((np.diff(total_price) * blocks.room).sum())
    noise = rounding(len(depths), float(np.abs(gains).max()) + total_price[-1]) + rounding(
        1, refund
    )
    worth = saving / lengths - total_price[end]
    ranks = [np.repeat(each, lengths) for each in (worth, np.where(kept, np.inf, worth))]
    return float(best_runs.sum()) + refund + noise, ranks


def _follow(
    workload: Workload, k: int, blocks: Packing, by_gap: Floats
) -> Generator[float, None, Counts]:
    ranks = np.full(len(workload.trace), -np.inf)
    ranks[blocks.request] = by_gap
    cache = run.cache_for(workload, Planned(Setting(k), ranks.data), k)
    steps = run.through(workload, plans.declining(workload, ranks < np.inf, cache))
    (counts,) = yield from portion(steps, 0.1, 0.1)
    return counts
