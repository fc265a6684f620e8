"""Results over the whole range of useful cache sizes."""

from collections.abc import Sequence
from functools import partial
from typing import Unpack

import numpy as np

from cachesim.errors import OptionError
from cachesim.lazy import pd
from cachesim.options import whole_number
from cachesim.policies.spec import Policies
from cachesim.signatures import spelled_out
from cachesim.sweep.capacities import Capacities, CapacitiesLike
from cachesim.sweep.runner import Sweep, SweepOptions
from cachesim.sweep.sampling import FEWEST_SLOTS
from cachesim.sweep.table import frame_of
from cachesim.trace.reading import TraceLike
from cachesim.trace.sizes import page_sizes
from cachesim.trace.trace import Trace

DECADES = 3


@spelled_out
def curve(
    trace: TraceLike | Sequence[TraceLike],
    policies: Policies | None = None,
    k: CapacitiesLike | None = None,
    *,
    points: int | str = 20,
    **options: Unpack[SweepOptions],
) -> "pd.DataFrame":
    """Like `replay`, but without `k` it picks up to `points` sizes itself.

    They are evenly spaced on a log scale, from a thousandth of the trace's distinct pages, or of
    their bytes if `in_bytes`, to all of them. With `levels` they are those of the level that has
    `"k"` slots, or else of the last level, up to its given size.
    """
    return frame_of(curve_sweep(policies, k, points, **options).run(trace))


def curve_sweep(
    policies: Policies | None,
    k: CapacitiesLike | None,
    points: int | str,
    **options: Unpack[SweepOptions],
) -> Sweep:
    sweep = Sweep(policies, k, **options)
    spec, count = sweep.spec, whole_number("`--points`", points, least=2)
    if spec.window is not None:
        raise OptionError("a curve has no windows. Use replay.")
    most = spec.models.open_for_curve()
    spec.points = count
    spec.usual_capacities = partial(_spread, points=count, in_bytes=spec.in_bytes, most=most)
    return sweep


def _spread(
    trace: Trace, share: float, points: int, in_bytes: bool, most: int | None
) -> Capacities:
    own = page_sizes(trace).total if in_bytes else trace.distinct_pages
    whole = most or round(own / share)
    least = max(1, trace.highest_slot + 1)
    if share < 1:  # a smaller cache would be too small in the sample
        least = min(round(float(f"{FEWEST_SLOTS * whole / trace.distinct_pages:.2g}")), whole)
    whole = max(whole, least)
    exact = np.geomspace(max(least, whole / 10**DECADES), whole, min(points, 100_000))
    digits = 2 if points <= 50 else 15  # round numbers read better, while they stay apart
    rounded = (round(float(f"{size:.{digits}g}")) for size in exact[:-1])
    sizes = [min(max(least, size), whole) for size in rounded] + [whole]
    if not in_bytes:
        return Capacities(sizes)
    step = 10 ** max(0, len(str(whole)) - digits)
    sizes[-1] = -(-whole // step) * step
    return Capacities([f"{size}B" for size in sizes])
