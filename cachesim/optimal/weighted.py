"""The optimum when pages differ in cost or size: exact where that is affordable, else a range."""

import math
from collections.abc import Generator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.workload import Workload
from cachesim.optimal import exact_sizes, plans
from cachesim.optimal.first_fit import FirstFit
from cachesim.optimal.lagrangian import Floats, find_prices, rents
from cachesim.optimal.min_cost_flow import Flow
from cachesim.optimal.packing import Packing, Problem, problem_of
from cachesim.optimal.plans import Plan, Planning, Solver
from cachesim.tasks import portion, strides

# By default, and with `exact`: slots times requests for the flow, and sets to try with sizes.
MOST_FLOW = {False: 200_000_000, True: 20_000_000_000}
MOST_SETS = {False: 500_000, True: 30_000_000}
MOST_GAPS_TO_PACK_THRICE = 200_000
RANGE_EFFORT = 250  # in replays of the trace


def most_flow(exact: bool, effort: int) -> int:
    return min(effort * MOST_FLOW[exact], MOST_FLOW[True])


def solvers(
    workload: Workload, capacities: Sequence[int], exact: bool, effort: int = 1
) -> list[Solver]:
    requests = len(workload.trace)
    if "sizes" in workload.models:
        by_flow = []
    else:
        by_flow = [
            k
            for k in capacities
            if 0 < workload.pages_fitting(k) * requests <= most_flow(exact, effort)
        ]
    singly = sorted(set(capacities) - set(by_flow))
    for capacity in singly if exact else []:
        if not exact_sizes.within_reach(problem_of(workload, capacity).contested, MOST_SETS[exact]):
            raise workload.out_of_reach(capacity)
    found = [
        Solver([k], partial(_one_capacity, workload, k, exact), RANGE_EFFORT * requests)
        for k in singly
    ]
    if by_flow:
        by_flow.sort()
        work = 4 * requests * (workload.pages_fitting(by_flow[-1]) + len(by_flow))
        found.append(Solver(by_flow, partial(_by_flow, workload, by_flow), work))
    return found


def _by_flow(workload: Workload, capacities: list[int]) -> Planning:
    problem = problem_of(workload, 1 if workload.sizes is None else int(workload.sizes[0]))
    packing = problem.contested
    kept = np.zeros(len(packing.first), np.uint8)
    flow = Flow(
        len(packing.room),
        packing.first.data,
        packing.end.data,
        np.argsort(packing.end, kind="stable").astype(np.int32).data,
        exact_integers(packing.saving).data,
        kept.data,
    )
    # One slot is the requested page's, if that must be loaded.
    slots = {k: workload.pages_fitting(k) - (not workload.may_decline) for k in capacities}
    return plans.by_flow(
        flow,
        slots,
        lambda k: Plan(k, _ranks(workload, problem, kept.view(np.bool_), packing.saving)),
    )


def exact_integers(savings: Floats) -> NDArray[np.int64]:
    """A power of two scales whole costs exactly, and rounds others by 2^-60 of their total."""
    scaled: Floats = np.ldexp(savings, 60 - math.frexp(np.abs(savings).sum())[1])
    return np.rint(scaled).astype(np.int64)


def _one_capacity(workload: Workload, capacity: int, exact: bool) -> Planning:
    problem = problem_of(workload, capacity)
    packing = problem.contested
    if exact_sizes.within_reach(packing, MOST_SETS[exact]):
        kept = yield from portion(exact_sizes.best_gaps(packing), 0, 0.9)
        worth, bound = packing.saving, math.inf
    else:
        slots = packing.room.mean() / packing.size.mean()
        total_price, least_lost = yield from portion(find_prices(packing, slots), 0, 0.7)
        kept = yield from portion(pack(packing, rents(packing, total_price)), 0.7, 0.9)
        worth = packing.saving / packing.size - total_price[packing.end]
        bound = problem.unavoidable + least_lost
        bound = math.ceil(bound) if workload.whole_costs else bound
    yield Plan(capacity, _ranks(workload, problem, kept, worth), bound)


def pack(packing: Packing, rent: Floats) -> Generator[float, None, NDArray[np.bool_]]:
    """A heuristic like PFOO-U: take gaps from the most profitable down, each if it still fits."""
    loss = rent - packing.saving
    orders = [loss / packing.size]
    if len(loss) <= MOST_GAPS_TO_PACK_THRICE:
        orders += [loss, loss / (rent + packing.saving)]
    packings = np.zeros((len(orders), len(loss)), np.bool_)
    for attempt, (key, plan) in enumerate(zip(orders, packings, strict=True)):
        order, packer = np.argsort(key, kind="stable"), FirstFit(packing.room.data)
        for low, high in strides(0, len(order)):
            gaps = order[low:high]
            kept = np.zeros(len(gaps), np.uint8)
            packer.pack(
                packing.first[gaps].data, packing.end[gaps].data, packing.size[gaps].data, kept.data
            )
            plan[gaps] = kept
            yield (attempt + high / len(order)) / len(orders)
    best: NDArray[np.bool_] = max(packings, key=lambda plan: packing.saving[plan].sum())
    return best


def _ranks(workload: Workload, problem: Problem, kept: NDArray[np.bool_], worth: Floats) -> Floats:
    """Pages not requested again go first, then those that save nothing, then the rest by worth."""
    ranks = np.where(problem.worth_keeping, np.inf, -np.finfo(np.float64).max)
    ranks[workload.trace.next_use == len(ranks)] = -np.inf
    ranks[problem.contested.request] = np.where(kept, np.inf, worth)
    return ranks
