"""Make cost curves convex."""

from typing import Any


def pool_gains(firsts: "memoryview[Any]", ends: "memoryview[Any]", gains: "memoryview[Any]") -> int:
    """Turn single slots' gains, in place, into runs of slots on the lower convex hull.

    Slot `ends[i] - 1` saves `gains[i]`, and its curve begins at slot `firsts[i]`. Slots are in
    order, and those not listed save nothing. Wherever gains rise they are pooled and given their
    mean, until they only fall. Returns the number of runs, each from its first slot up to its end.
    """
    runs = 0
    for index in range(len(gains)):
        origin, end = firsts[index], ends[index]
        first = max(origin, ends[runs - 1]) if runs else origin
        mean = gains[index] / (end - first)
        while first > origin and gains[runs - 1] <= mean:
            runs -= 1
            mean += (gains[runs] - mean) * ((first - firsts[runs]) / float(end - firsts[runs]))
            first = firsts[runs]
        firsts[runs], ends[runs], gains[runs] = first, end, mean
        runs += 1
    return runs
