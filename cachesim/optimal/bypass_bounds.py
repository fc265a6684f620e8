"""Lower bounds for the models in which a faulting page need not be loaded at once."""

import math
from collections.abc import Callable, Generator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.workload import Workload
from cachesim.optimal.first_fit import FirstFit
from cachesim.optimal.lagrangian import Floats
from cachesim.tasks import strides

SEARCH_STEPS = 16
ROUNDING_ALLOWANCE = 1e-15  # a request


def by_one_price(
    workload: Workload, k: int, times: Floats, page_costs: Callable[[Any, Any, float], float]
) -> Generator[float, None, float]:
    """Let cache space at a price, so that pages decide apart, and refund the k slots' rent.

    Any price gives a bound. It is concave in the price, so a golden-section search finds the best.
    """
    pages, warmup = workload.trace.page_numbers[workload.warmup :], workload.warmup
    order = np.argsort(pages, kind="stable")
    pages, times = pages[order], (times[warmup:] - times[warmup])[order]
    steps = np.where(np.diff(pages, prepend=-1) == 0, np.diff(times, prepend=0), -1)
    lead = np.where(pages < workload.pages_in_warmup, times, np.inf)
    span = float(times.max()) or 1.0

    def bound_at(log_price: float) -> float:
        price = math.exp(log_price) / (k * span)
        paid = page_costs(steps.data, lead.data, price)
        return paid * (1 - ROUNDING_ALLOWANCE * len(steps)) - math.exp(log_price)

    low, high, golden = -8.0, math.log(len(steps)), (math.sqrt(5) - 1) / 2
    inner = low + golden * (high - low)
    best = bound_at(inner)
    for step in range(SEARCH_STEPS):
        other = low + high - inner
        if (found := bound_at(other)) > best:
            best, inner, other = found, other, inner
        low, high = (low, other) if other > inner else (other, high)
        yield step / SEARCH_STEPS
    return max(0.0, best)


def most_kept(
    first: NDArray[Any], end: NDArray[Any], k: int, points: int
) -> Generator[float, None, int]:
    real = first < end
    kept = yield from kept_gaps(first[real], end[real], k, points)
    return int(np.count_nonzero(kept) + np.count_nonzero(~real))


def kept_gaps(
    first: NDArray[Any], end: NDArray[Any], k: int | NDArray[np.int64], points: int
) -> Generator[float, None, NDArray[np.bool_]]:
    """The most gaps that k slots can keep, given in order of `end`: take each if it still fits."""
    first, end = first.astype(np.int32), end.astype(np.int32)
    packer = FirstFit(np.full(points, np.minimum(k, len(first)), np.int64).data)
    sizes, kept = np.ones(len(first), np.int64), np.zeros(len(first), np.uint8)
    for low, high in strides(0, len(first)):
        packer.pack(*(column[low:high].data for column in (first, end, sizes, kept)))
        yield high / len(first)
    return kept.view(np.bool_)
