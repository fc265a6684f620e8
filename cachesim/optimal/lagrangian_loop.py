"""The inner loop of `prices`."""

from typing import Any

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython


def add_pressure(
    first: memoryview,
    end: memoryview,
    size: memoryview,
    saving: "memoryview[Any]",
    total_price: "memoryview[Any]",
    softness: float,
    steps: "memoryview[Any]",
) -> None:
    """Add each gap's demand and stiffness to `steps`, in pairs, as differences along the points.

    A gap is wanted whole if it saves more than its rent, by a margin of `softness` times the
    saving; within that margin it is wanted in part. Its stiffness bounds how fast that can change.
    """
    with cython.nogil:
        for gap in range(len(first)):
            low, high = first[gap], end[gap]
            profit = saving[gap] - size[gap] * (total_price[high] - total_price[low])
            slope = 0.5 * size[gap] / max(abs(profit), softness * saving[gap])
            demand = 0.5 * size[gap] + slope * profit
            stiffness = slope * size[gap] * (high - low)
            steps[2 * low] += demand
            steps[2 * low + 1] += stiffness
            steps[2 * high] -= demand
            steps[2 * high + 1] -= stiffness
