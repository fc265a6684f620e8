"""Replay with policies that choose slots."""

import math

import numpy as np

from cachesim.engine.counts import Counts
from cachesim.engine.driver import drive
from cachesim.engine.watch import Glimpse
from cachesim.engine.workload import Workload
from cachesim.models.slots.loop import SlotLoop
from cachesim.policies.slots.base import SlotPolicy
from cachesim.tasks import Steps


def simulate(workload: Workload, policy: SlotPolicy, cold_start: bool = False) -> Steps[Counts]:
    """With `cold_start`, the warm-up is skipped rather than served."""
    pages, slots, layout = workload.trace.page_numbers, workload.trace._slot_numbers, policy.layout
    run = SlotLoop(policy, workload.trace.distinct_pages)

    def totals() -> list[int]:
        loading = [run.loading, run.specific_loading]
        return [run.faults, layout.loads, layout.evictions, policy.phases, *loading]

    before: list[int] = []

    def serve(low: int, high: int) -> None:
        if cold_start and low < workload.warmup:
            return
        if (width := layout.width_for(workload.trace.highest_slot, high - low)) > layout.width:
            policy.widen(min(max(width, 2 * layout.width), layout.capacity))
        run.serve(pages[low:high].data, slots[low:high].data, low)

    glimpses: list[Glimpse] = []

    def look(_: int) -> None:
        assert workload.watch is not None
        held = layout.pages()
        names = {page: workload.watch.name(page) for page in held if page is not None}
        glimpses.append(Glimpse(run.faults, held, policy.describe(names, {}), by_slot=True))

    by_window = yield from drive(
        workload, serve, lambda: before.extend(totals()), lambda: run.faults - before[0], look=look
    )
    faults, loads, evictions, phases, loading, specific = np.subtract(totals(), before).tolist()
    share = specific / loading if loading else 0.0
    own = {
        "specific_share": share,
        "phases": math.nan if policy.phases == -1 else phases,
        "bound": policy.bound_at(share),
    }
    cost = loads * workload.common_cost
    counts = Counts(faults, loads, evictions, cost, faults, own=own)
    return [counts._replace(by_window=by_window, glimpses=glimpses)]
