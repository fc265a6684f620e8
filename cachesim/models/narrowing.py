"""`--gap`: work on an optimum's range until it is that narrow, or stops narrowing."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.models.base import Model, Precision
from cachesim.notes import log
from cachesim.tasks import Steps, Task, portion

MOST_LISTED = 8
EFFORTS = (4, 16, 64)  # after the usual one
LEAST_GAIN = 0.1  # the share of its width that a range must lose, for more work to follow


def tasks(
    model: Model, workload: Workload, capacities: Sequence[int], precision: Precision
) -> list[Task[Counts]]:
    return [
        task._replace(start=partial(_narrowed, task, model, workload, precision))
        for task in model.optimum(workload, capacities, precision)
    ]


def _narrowed(
    usual: Task[Counts], model: Model, workload: Workload, precision: Precision
) -> Steps[Counts]:
    results = list((yield from portion(usual.start(), 0, 0.2)))
    for index, k in enumerate(usual.capacities):
        for done, effort in enumerate(EFFORTS):
            old = results[index]
            if precision.is_met(old.lower_bound, old.cost):
                break
            (task,) = model.optimum(workload, [k], precision._replace(effort=effort))
            start, share = (
                (index + done / len(EFFORTS)) / len(results),
                1 / len(EFFORTS) / len(results),
            )
            (new,) = yield from portion(
                task.start(), 0.2 + 0.8 * start, 0.2 + 0.8 * (start + share)
            )
            best = min(old, new, key=lambda counts: counts.cost)
            bound = min(max(old.lower_bound, new.lower_bound), best.cost)
            results[index] = best._replace(lower_bound=bound)
            if best.cost - bound > (1 - LEAST_GAIN) * (old.cost - old.lower_bound):
                break
    return results


def report(name: str, ranges: Mapping[int, tuple[float, float]], gap: float) -> None:
    """Say how it ended. `ranges` has the optimum's lower bound and cost at each capacity."""
    widths = {
        k: cost / bound - 1 if bound else math.inf
        for k, (bound, cost) in ranges.items()
        if cost > bound
    }
    wide = {k: width for k, width in widths.items() if ranges[k][1] > ranges[k][0] * (1 + gap)}
    if wide:
        listed = [f"{width:.2%} at k={k:,}" for k, width in wide.items()]
        listed[MOST_LISTED:] = ["more"] * (len(listed) > MOST_LISTED)
        log.warning(
            "%s: opt's range stopped narrowing short of %g%%: %s.",
            name,
            100 * gap,
            ", ".join(listed),
        )
    elif widths:
        log.info(
            "%s: opt's range is within %g%%, at most %.2f%% wide.",
            name,
            100 * gap,
            100 * max(widths.values()),
        )
    else:
        log.info("%s: opt is exact.", name)
