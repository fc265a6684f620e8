"""Loose competitiveness (Young, 1994): at how many cache sizes is a policy far from optimal?"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from cachesim.analysis.formulas import Formula, function_of_k
from cachesim.analysis.phases import Phases
from cachesim.analysis.single_trace import SingleTrace
from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.errors import OptionError
from cachesim.models.base import Precision
from cachesim.options import real_number, share_of, whole_number
from cachesim.policies.base import Setting
from cachesim.policies.levels.spec import LevelsLike
from cachesim.policies.plugin.cachetools_class import CachetoolsClass
from cachesim.policies.registry import OPTIMUM
from cachesim.policies.spec import Choice, Policies, choose, choose_all
from cachesim.signatures import spelled_out
from cachesim.sweep.capacities import CapacitiesLike
from cachesim.sweep.results import ratio_of
from cachesim.sweep.threads import Progress, run_groups
from cachesim.tasks import Steps, Task, strides
from cachesim.trace.reading import ReadOptions, TraceLike

USUAL_POLICIES = "lru,fifo,fwf,mark"
MOST_FOR_EVERY_SIZE = 1000
USUAL_POINTS = 100
POINTS_BEYOND_PAGING = 20  # where each optimum takes seconds


@spelled_out
def loose(
    trace: TraceLike,
    policies: Policies | None = None,
    k: CapacitiesLike | None = None,
    *,
    c: Formula = 2,
    d: float | str = 1,
    h: Formula | None = None,
    in_bytes: bool = False,
    delay: float | str | None = None,
    rent: float | str | None = None,
    levels: LevelsLike | None = None,
    gap: float | str | None = None,
    seeds: int | str = 5,
    seed: int | str = 0,
    jobs: int | str | None = None,
    progress: Progress | None = None,
    **reading: Unpack[ReadOptions],
) -> pd.DataFrame:
    """For each policy and k: its ratio to the optimum, and whether k is a violator.

    In plain paging cost is evictions, as in the paper; elsewhere it is `replay`'s. k is a violator
    if the cost is above zero, at least `c` times the optimum's, and at least opt(1) / n^`d`, where
    n is the largest k. Where the optimum is a range, that may be `undecided`. `c`, and the
    optimum's slots `h` (default: k), are numbers, formulas such as `"3*ln(ln(k))"` or functions
    of k. A randomised policy is averaged over `seeds` seeds, from `seed` up. The other options are
    `replay`'s.
    """
    chosen = None if policies is None else _without_optimum(policies or USUAL_POLICIES)
    first_seed = whole_number("`--seed`", seed, least=0)
    cores = None if jobs is None else whole_number("`--jobs`", jobs)
    c_of, h_of = function_of_k("`--c`", c), function_of_k("`--h`", "k" if h is None else h)
    exponent, repeats = real_number("`--d`", d, positive=True), whole_number("`--seeds`", seeds)
    rules = {"in_bytes": in_bytes, "delay": delay, "rent": rent, "levels": levels, "gap": gap}
    run = SingleTrace("loose", trace, k, rules, reading)
    workload, models, requests = run.workload, run.models, len(run.workload.trace)
    plain = not (workload.models or run.in_bytes)
    choices = chosen or _without_optimum(
        USUAL_POLICIES if plain else models.default_policies(workload)
    )
    most = models.open_for_curve()
    asked = run.asked() or _evenly_spread(run.least, max(run.least, most or run.whole), plain)
    sizes, (least,) = run.capacities(asked), run.capacities([run.least])
    slots = {size: _optimum_slots(h_of, size, least) for size in sizes}

    runs = [
        (choice, first_seed + repeat)
        for choice in choices
        for repeat in range(repeats if choice.policy.randomised else 1)
    ]
    precision = Precision(False, any(choice.policy.exhaustive for choice in choices), run.gap)
    work: list[Sequence[Task[Any]]] = [
        *(models.tasks(workload, choice, sizes, own_seed) for choice, own_seed in runs),
        models.tasks(workload, choose(OPTIMUM), sorted({least, *slots.values()}), 0, precision),
        [Task([size], partial(_count_phases, workload, size), requests // 2) for size in sizes],
    ]
    *counted, optimum, phases = run_groups(work, cores, progress)
    run.report_gap(optimum)

    def cost_of(counts: Counts) -> float:
        return counts.evictions if plain else counts.cost

    def range_of(counts: Counts) -> tuple[float, float]:
        return counts.evictions if plain else counts.lower_bound, cost_of(counts)

    shrink = max(1, max(sizes) / workload.mean_size) ** -exponent
    least_cutoff, cutoff = (end * shrink for end in range_of(optimum[least]))
    model, rows = "+".join(workload.models) or ("paging" if plain else "sizes"), []
    for choice in choices:
        own = [counts for (ran, _), counts in zip(runs, counted, strict=True) if ran is choice]
        bound_of = _worst_ratio(run, choice)
        for size in sizes:
            costs = [cost_of(counts[size]) for counts in own]
            cost, limit = sum(costs) / len(costs), c_of(size)
            faults = cost if plain else sum(counts[size].faults for counts in own) / len(own)
            lower_bound, best = range_of(optimum[slots[size]])
            ratio, least_ratio = ratio_of(cost, lower_bound), ratio_of(cost, best)
            count, new_requests = phases[size]
            # Where c(k) has no value it excuses nothing.
            surely = cost > 0 and cost >= cutoff and not least_ratio < limit
            maybe = cost > 0 and cost >= least_cutoff and not ratio < limit
            rows.append(
                {
                    "trace": workload.name,
                    "policy": choice.label,
                    "k": size,
                    "h": slots[size],
                    "requests": requests,
                    "cost": cost,
                    "cost_spread": float(np.std(costs, ddof=1)) if len(costs) > 1 else math.nan,
                    "fault_rate": faults / requests,
                    "opt_cost": best,
                    "ratio": ratio,
                    "bound": bound_of(size, slots[size]),
                    "phases": count,
                    "new_per_phase": new_requests / (count - 1) if count > 1 else math.nan,
                    "c": limit,
                    "cutoff": cutoff,
                    "violator": surely,
                    "undecided": maybe and not surely,
                    "lower_bound": lower_bound,
                    "least_ratio": least_ratio,
                    "least_cutoff": least_cutoff,
                    "model": model,
                }
            )
    return pd.DataFrame(rows)


def summarise_loose(table: pd.DataFrame, share: float | str = 0.05) -> pd.DataFrame:
    """For each policy in a table from `loose`: its violators, and the least constant that works.

    With any constant c above `least_c`, at most `share` of the sizes are violators. Where the
    optimum is a range, that and `worst_ratio` go by its lower bound.
    """
    allowed = share_of("`--share`", share)
    rows = []
    for (trace, policy), own in table.groupby(["trace", "policy"], sort=False):
        significant = own[
            (own["cost"] > 0) & (own["cost"] >= own.get("least_cutoff", own["cutoff"]))
        ]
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
                "undecided": int(own["undecided"].sum()) if "undecided" in own else 0,
            }
        )
    return pd.DataFrame(rows)


def _without_optimum(policies: Policies) -> list[Choice]:
    choices = [each for each in choose_all(policies) if each.label != OPTIMUM]
    if not choices:
        raise OptionError("name a policy to compare with opt, such as `-p lru`.")
    return choices


def _evenly_spread(least: int, most: int, plain: bool) -> list[int]:
    """Evenly, not on a log scale, because the share of violators is a share of 1..n."""
    points = span = most - least + 1
    if not plain or span > MOST_FOR_EVERY_SIZE:
        points = min(span, USUAL_POINTS if plain else POINTS_BEYOND_PAGING)
    return [least - 1 + span * step // points for step in range(1, points + 1)]


def _optimum_slots(h_of: Callable[[int], float], k: int, least: int) -> int:
    h = h_of(k)
    return math.floor(min(h + 1e-9, k)) if h >= least else least


def _count_phases(workload: Workload, k: int) -> Steps[tuple[float, float]]:
    if workload.sizes is not None:
        return [(math.nan, math.nan)]
    phases, pages = Phases(k, workload.trace.distinct_pages), workload.trace.page_numbers
    for low, high in strides(0, len(pages)):
        phases.serve(pages[low:high].data)
        yield high / len(pages)
    return [(phases.count, phases.new_requests)]


def _worst_ratio(run: SingleTrace, choice: Choice) -> Callable[[int, int], float]:
    workload = run.workload
    unproven = choice.policy.offline or issubclass(choice.policy, CachetoolsClass)
    if unproven or run.in_bytes or len(workload.models) > 1 or not _one_cost_a_page(workload):
        return lambda k, h: math.nan
    if not workload.models:
        return choice.build(Setting(1)).worst_ratio

    def in_its_model(k: int, h: int) -> float:
        policy = choice.build(run.model.setting(workload, choice, k, 0))
        return policy.worst_ratio_in(workload.models[0], k, h)

    return in_its_model


def _one_cost_a_page(workload: Workload) -> bool:
    if workload.costs is None:
        return True
    by_page, pages = np.empty(workload.trace.distinct_pages), workload.trace.page_numbers
    by_page[pages] = workload.costs
    return bool((by_page[pages] == workload.costs).all())
