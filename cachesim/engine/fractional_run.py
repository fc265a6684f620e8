"""The replay of `primal-dual`, whose counts are fractions."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.counts import Counts
from cachesim.engine.driver import drive
from cachesim.engine.fractional_loop import FractionalSimulation
from cachesim.engine.watch import Glimpse
from cachesim.engine.workload import Workload
from cachesim.notes import log
from cachesim.options import whole_number
from cachesim.policies.primal_dual.fractional import FractionalCache
from cachesim.policies.primal_dual.unrounded import UnroundedCache
from cachesim.policies.spec import Choice
from cachesim.tasks import Steps, Task
from cachesim.trace.spooled import spans

USUAL_CLASSES = 64
EFFORT = 10  # in replays of an ordinary policy


def tasks(workload: Workload, choice: Choice, capacities: Sequence[int]) -> list[Task[Counts]]:
    costs = _distinct_costs(workload)
    given = choice.parameters["steps"]
    if given is not None:
        steps = whole_number("primal-dual's steps", given, least=0)
    elif len(costs) <= USUAL_CLASSES:
        steps = 0
    else:
        doublings = math.log2(costs[-1]) - math.log2(costs[costs > 0][0])
        steps = max(1, int(USUAL_CLASSES / max(1, doublings)))
        log.info(
            "%s: primal-dual steers by costs rounded down to %s a doubling, for speed. "
            "It reports true costs.",
            workload.name,
            "1 class" if steps == 1 else f"{steps} classes",
        )
    run = partial(_simulate, workload, steps, len(costs))
    return [Task([k], partial(run, k), EFFORT * len(workload.trace)) for k in capacities]


def _distinct_costs(workload: Workload) -> NDArray[np.float64]:
    if (costs := workload.costs) is None:
        return np.ones(1)
    parts = [np.unique(costs[low:high]) for low, high in spans(workload.trace)]
    return np.unique(np.concatenate(parts))


def _simulate(workload: Workload, steps: int, classes: int, capacity: int) -> Steps[Counts]:
    pages, costs, slots = (
        workload.trace.page_numbers,
        workload.costs,
        workload.pages_fitting(capacity),
    )
    is_few = steps or classes <= USUAL_CLASSES
    cache = FractionalCache(slots, 0.0, steps, classes) if is_few else UnroundedCache(slots)
    run = FractionalSimulation(cache, workload.trace.distinct_pages)
    glimpses: list[Glimpse] = []

    def look(_: int) -> None:
        assert workload.watch is not None
        parts = run.parts_held()
        listed = " ".join(f"{workload.watch.name(page)}={part:.2g}" for page, part in parts.items())
        glimpses.append(Glimpse(run.faults.value(), list(parts), f"part held: {listed}"))

    by_window = yield from drive(
        workload,
        lambda low, high: run.serve(
            pages[low:high].data, None if costs is None else costs[low:high].data
        ),
        run.reset_counts,
        lambda: run.faults.value(),
        lambda capacity: run.resize(workload.pages_fitting(capacity)),
        look,
    )
    faults: Any = run.faults.value()  # floats, where other policies count in integers
    evictions: Any = run.evictions()
    loads: Any = run.loads.value() if workload.resizes else faults if slots else 0
    size = 1 if workload.sizes is None else int(workload.sizes[0])
    own = {"dual": run.dual()}
    counts = Counts(faults, loads, evictions, run.cost.value(), faults * size)
    return [counts._replace(own=own, by_window=by_window, glimpses=glimpses)]
