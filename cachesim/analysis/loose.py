"""Loose competitiveness (Young, 1994): at how many cache sizes is a policy far from optimal?"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from cachesim.analysis.formulas import Formula, function_of_k
from cachesim.analysis.phases import Phases
from cachesim.engine.workload import prepare
from cachesim.errors import OptionError
from cachesim.models.registry import Models
from cachesim.options import real_number, share_of, whole_number
from cachesim.policies.base import Setting
from cachesim.policies.plugin.cachetools_class import CachetoolsClass
from cachesim.policies.registry import OPTIMUM
from cachesim.policies.spec import Choice, Policies, choose, choose_all
from cachesim.signatures import spelled_out
from cachesim.sweep.capacities import Capacities, CapacitiesLike
from cachesim.sweep.results import ratio_of
from cachesim.sweep.threads import Progress, run_groups
from cachesim.tasks import Steps, Task, strides
from cachesim.trace.reading import ReadOptions, TraceLike, read_for
from cachesim.trace.trace import Trace

USUAL_POLICIES = "lru,fifo,fwf,mark"
MOST_FOR_EVERY_SIZE = 1000
USUAL_POINTS = 100


@spelled_out
def loose(
    trace: TraceLike,
    policies: Policies | None = None,
    k: CapacitiesLike | None = None,
    *,
    c: Formula = 2,
    d: float | str = 1,
    h: Formula | None = None,
    seeds: int | str = 5,
    seed: int | str = 0,
    jobs: int | str | None = None,
    progress: Progress | None = None,
    **reading: Unpack[ReadOptions],
) -> pd.DataFrame:
    """For each policy and k: its ratio to the optimum, and whether k is a violator.

    As in the paper, cost is evictions. k is a violator if the cost is above zero, at least `c`
    times the optimum's, and at least opt(1) / n^`d`, where n is the largest k. `c`, and the
    optimum's slots `h` (default: k), are numbers, formulas such as `"3*ln(ln(k))"` or functions
    of k. A randomised policy is averaged over `seeds` seeds, from `seed` up.
    """
    choices = [each for each in choose_all(policies or USUAL_POLICIES) if each.label != OPTIMUM]
    first_seed = whole_number("`--seed`", seed, least=0)
    cores = None if jobs is None else whole_number("`--jobs`", jobs)
    if not choices:
        raise OptionError("name a policy to compare with opt, such as `-p lru`.")
    c_of, h_of = function_of_k("`--c`", c), function_of_k("`--h`", "k" if h is None else h)
    exponent, repeats = real_number("`--d`", d, positive=True), whole_number("`--seeds`", seeds)
    asked = None if k is None else Capacities(k)
    if asked and asked.in_bytes:
        raise OptionError("loose competitiveness is about pages of one size. Give k in pages.")
    trace = read_for(trace, reading, "none")
    models = Models({})
    workload = prepare(trace, trace.name, False, 0)
    workload = models.apply(workload)
    models.require(workload, "loose", ("paging",))
    sizes = asked.for_trace(trace.distinct_pages) if asked else _evenly_spread(trace.distinct_pages)
    slots = {size: _optimum_slots(h_of, size) for size in sizes}

    runs = [
        (choice, first_seed + repeat)
        for choice in choices
        for repeat in range(repeats if choice.policy.randomised else 1)
    ]
    work: list[Sequence[Task[Any]]] = [
        models.tasks(workload, choose(OPTIMUM), sorted({1, *slots.values()})),
        [Task([size], partial(_count_phases, trace, size), len(trace) // 2) for size in sizes],
        *(models.tasks(workload, choice, sizes, own_seed) for choice, own_seed in runs),
    ]
    optimum, phases, *counted = run_groups(work, cores, progress)

    cutoff = optimum[1].evictions * max(sizes) ** -exponent
    rows = []
    for choice in choices:
        own = [counts for (ran, _), counts in zip(runs, counted, strict=True) if ran is choice]
        bound_of = _worst_ratio(choice)
        for size in sizes:
            costs = [counts[size].evictions for counts in own]
            cost, best, limit = sum(costs) / len(costs), optimum[slots[size]].evictions, c_of(size)
            count, new_requests = phases[size]
            rows.append(
                {
                    "trace": trace.name,
                    "policy": choice.label,
                    "k": size,
                    "h": slots[size],
                    "requests": len(trace),
                    "cost": cost,
                    "cost_spread": float(np.std(costs, ddof=1)) if len(costs) > 1 else math.nan,
                    "fault_rate": cost / len(trace),
                    "opt_cost": best,
                    "ratio": ratio_of(cost, best),
                    "bound": bound_of(size, slots[size]),
                    "phases": count,
                    "new_per_phase": new_requests / (count - 1) if count > 1 else math.nan,
                    "c": limit,
                    "cutoff": cutoff,
                    # Where c(k) has no value it excuses nothing.
                    "violator": cost > 0 and cost >= cutoff and not ratio_of(cost, best) < limit,
                }
            )
    return pd.DataFrame(rows)


def summarise_loose(table: pd.DataFrame, share: float | str = 0.05) -> pd.DataFrame:
    """For each policy in a table from `loose`: its violators, and the least constant that works.

    With any constant c above `least_c`, at most `share` of the sizes are violators.
    """
    allowed = share_of("`--share`", share)
    rows = []
    for (trace, policy), own in table.groupby(["trace", "policy"], sort=False):
        significant = own[(own["cost"] > 0) & (own["cost"] >= own["cutoff"])]
        worst_first = sorted(significant["ratio"], reverse=True)
        excused = math.floor(allowed * len(own) + 1e-9)
        rows.append(
            {
                "trace": trace,
                "policy": policy,
                "sizes": len(own),
                "violators": int(own["violator"].sum()),
                "violator_share": own["violator"].mean(),
                "worst_ratio": own["ratio"].max(),
                "least_c": worst_first[excused] if excused < len(worst_first) else 0.0,
            }
        )
    return pd.DataFrame(rows)


def _evenly_spread(distinct: int) -> list[int]:
    """Evenly, not on a log scale, because the share of violators is a share of 1..n."""
    points = distinct if distinct <= MOST_FOR_EVERY_SIZE else USUAL_POINTS
    return [distinct * step // points for step in range(1, points + 1)]


def _optimum_slots(h_of: Callable[[int], float], k: int) -> int:
    h = h_of(k)
    return math.floor(min(h + 1e-9, k)) if h >= 1 else 1


def _count_phases(trace: Trace, k: int) -> Steps[tuple[int, int]]:
    phases, pages = Phases(k, trace.distinct_pages), trace.page_numbers
    for low, high in strides(0, len(pages)):
        phases.serve(pages[low:high].data)
        yield high / len(pages)
    return [(phases.count, phases.new_requests)]


def _worst_ratio(choice: Choice) -> Callable[[int, int], float]:
    if choice.policy.offline or issubclass(choice.policy, CachetoolsClass):
        return lambda k, h: math.nan
    return choice.build(Setting(1)).worst_ratio
