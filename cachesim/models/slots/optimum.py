"""The optimum when requests name slots: exact on small inputs, else a range."""

from collections.abc import Generator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.models.base import Precision
from cachesim.models.slots import priced, run
from cachesim.models.slots.exact import Numbers, best_plan, within_reach
from cachesim.models.slots.planned import Farsighted, PlannedSlots
from cachesim.optimal import paging
from cachesim.policies.base import Setting
from cachesim.policies.slots.conf import Conf
from cachesim.policies.slots.def_ import Def
from cachesim.policies.slots.slot_lru import SlotLRU
from cachesim.tasks import Steps, Task, portion

MOST_CELLS = {False: 1_000_000_000, True: 100_000_000_000}  # by default, and with `exact`
RANGE_EFFORT = 400  # in replays of the trace


def tasks(
    workload: Workload, capacities: Sequence[int], precision: Precision
) -> list[Task[Counts]]:
    planned = []
    for k in capacities:
        if within_reach(workload, k, MOST_CELLS[precision.exact]):
            start, memory = partial(_exactly, workload, k), 0
        elif precision.exact:
            raise workload.out_of_reach(k)
        else:
            start = partial(_range, workload, k, precision)
            memory = min(priced.BYTES, 16 * len(workload.trace) * (k + 4 * precision.effort))
        planned.append(Task([k], start, RANGE_EFFORT * len(workload.trace), memory))
    return planned


def _exactly(workload: Workload, k: int) -> Steps[Counts]:
    first_layout, plan = yield from portion(best_plan(workload, k), 0, 0.95)
    policy = PlannedSlots(Setting(k), workload.warmup, first_layout.data, plan.data)
    (counts,) = yield from portion(run.simulate(workload, policy), 0.95, 1)
    return [counts._replace(lower_bound=counts.cost)]


def _range(workload: Workload, k: int, precision: Precision) -> Steps[Counts]:
    best, bound = yield from portion(_rough_range(workload, k), 0, 0.1)
    search = priced.PricedSlots(workload, k, precision.effort)
    if search.rounds and not precision.is_met(bound, best.loads):
        by_prices = yield from portion(search.prices(best.loads), 0.1, 0.7)
        bound = max(bound, by_prices)
        next_claim, _, first_claim = _claims(search.slots, search.named)
        if bound < best.loads and (
            plan := (yield from portion(search.plan(next_claim, first_claim), 0.7, 0.99))
        ):
            policy = PlannedSlots(Setting(k), workload.warmup, plan[0].data, plan[1].data)
            (found,) = yield from portion(run.simulate(workload, policy), 0.99, 1)
            best = min(best, found, key=lambda counts: counts.loads)
    own = {"specific_share": best.own["specific_share"]}
    return [best._replace(lower_bound=bound * workload.common_cost, own=own)]


def _rough_range(workload: Workload, k: int) -> Generator[float, None, tuple[Counts, int]]:
    """The best of a few heuristics, and a bound on the loads. It takes a few replays' time."""
    trace, slots, setting = workload.trace, workload.trace._slot_numbers, Setting(k)
    specific = slots != -1
    next_claim, last_claim, first_claim = _claims(slots, trace.highest_slot + 1)
    page_claim = _least_ahead(workload, np.where(specific, np.arange(len(slots)), len(slots)))
    future = (trace.page_numbers, slots, trace.next_use, next_claim, page_claim, first_claim)
    policies = [Farsighted(setting, *(each.data for each in future))]
    schedules: list[Counts] = []
    for index, policy in enumerate([*policies, Conf(setting), Def(setting), SlotLRU(setting)]):
        schedules += yield from portion(run.simulate(workload, policy), index / 8, (index + 1) / 8)
    best = min(schedules, key=lambda counts: counts.loads)

    # No layout serves a whole phase of CONF and the request after it.
    phased = Conf(setting)
    yield from portion(run.simulate(workload, phased, cold_start=True), 0.5, 0.6)
    by_phases = phased.phases - bool(workload.warmup)
    by_paging = yield from portion(_fewest_faults(workload, k, np.ones_like(specific)), 0.6, 0.8)
    by_changes = yield from portion(_changes_and_faults(workload, k, last_claim), 0.8, 1)
    return best, max(by_phases, by_paging, by_changes)


def _claims(slots: Numbers, named: int) -> tuple[Numbers, Numbers, Numbers]:
    """Each specific request's next and last for the same slot, and each slot's first."""
    never = len(slots)
    specific = np.flatnonzero(slots != -1)
    by_slot = specific[np.argsort(slots[specific], kind="stable")]
    same = slots[by_slot[:-1]] == slots[by_slot[1:]]
    following, last = np.full(never, never, np.int32), np.full(never, -1, np.int32)
    following[by_slot[:-1][same]] = by_slot[1:][same]
    last[by_slot[1:][same]] = by_slot[:-1][same]
    first = np.full(named, never, np.int32)
    np.minimum.at(first, slots[specific], specific)
    return following, last, first


def _least_ahead(workload: Workload, values: np.ndarray) -> Numbers:
    """For each request, the least value among its own and its page's later ones."""
    backwards = pd.Series(values[::-1]).groupby(workload.trace.page_numbers[::-1]).cummin()
    return np.ascontiguousarray(backwards.to_numpy()[::-1], np.int32)


def _changes_and_faults(
    workload: Workload, k: int, last_claim: Numbers
) -> Generator[float, None, int]:
    """A slot asked for another page than last time is loaded with that page in between.

    Such a load may also be the one that a fault needs, but only if the fault's page has a change
    pending then. Faults on the other requests add to the changes.
    """
    pages, requests = workload.trace.page_numbers, len(workload.trace)
    changes = (workload.trace._slot_numbers != -1) & (
        (last_claim == -1) | (pages[last_claim] != pages)
    )
    changes &= last_claim >= workload.warmup - 1
    pending = _least_ahead(workload, np.where(changes, last_claim, requests)) < np.arange(requests)
    return int(changes.sum()) + (yield from _fewest_faults(workload, k, ~pending))


def _fewest_faults(workload: Workload, k: int, charged: np.ndarray) -> Generator[float, None, int]:
    """In plain paging, among the `charged` requests: nothing is kept for the others."""
    requests, warmup = len(charged), workload.warmup
    next_use = workload.trace.next_use
    next_use = np.where(np.append(charged, False)[next_use], next_use, np.int32(requests))
    faults = yield from paging.fewest_faults(next_use, k, warmup)
    return faults - int(np.count_nonzero(~charged[warmup:]))
