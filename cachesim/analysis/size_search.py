"""The smallest cache at which some policy meets a fault rate."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

MOST_STEPS = 10**9  # requests replayed to check the sizes below an answer
LEAST_STEPS_A_RUN = 100_000  # what starting a run is worth
PROBES = 12  # sizes checked below an answer, when all of them would take too long


class Found(NamedTuple):
    size: int
    exhaustive: bool  # every smaller size was tried with every policy


class SizeSearch:
    """`run(policies, sizes)` gives a results table. No run is made twice."""

    def __init__(
        self,
        run: Callable[[Sequence[str], Sequence[int]], pd.DataFrame],
        requests: int,
        rate: float,
        measure: Callable[[pd.DataFrame], "pd.Series[float]"] = itemgetter("fault_rate"),
        effort: Callable[[str], int] = lambda policy: 1,
    ) -> None:
        """`effort` gives the work of a policy's run, in plain replays of a compiled one."""
        self.run, self.requests, self.rate = run, requests, rate
        self.measure, self.effort = measure, effort
        self.meets: dict[tuple[str, int], bool] = {}

    def smallest(self, policies: Sequence[str], sizes: Sequence[int]) -> Found | None:
        """Among rising sizes; None if none is found.

        A larger cache can fault more, so bisection only proposes a size. The sizes below it are
        then checked, and the search starts again from any of them that will do.
        """
        end = len(sizes)
        steps_a_size = sum(
            max(self.requests * self.effort(policy), LEAST_STEPS_A_RUN) for policy in policies
        )
        while True:
            if end < len(sizes) or self._meeting(policies, [sizes[-1]]):
                end = self.bisect(policies, sizes[: end + 1])
            exhaustive = end <= PROBES or end * steps_a_size <= MOST_STEPS
            below = sizes[:end] if exhaustive else [sizes[end - gap] for gap in _gaps(end)]
            better = self._meeting(policies, below)
            if better:
                end = bisect_left(sizes, min(size for _, size in better))
            if exhaustive or not better:
                return Found(sizes[end], exhaustive) if end < len(sizes) else None

    def bisect(self, policies: Sequence[str], sizes: Sequence[int]) -> int:
        """The index of a size that meets the rate, given that the last does.

        It is the first such, if the policies never fault more in a larger cache.
        """
        low, high = 0, len(sizes) - 1
        while low < high:
            middle = (low + high) // 2
            if meeting := self._meeting(policies, [sizes[middle]]):
                high, policies = middle, [policy for policy, _ in meeting]
            else:
                low = middle + 1
        return high

    def _meeting(self, policies: Sequence[str], sizes: Sequence[int]) -> list[tuple[str, int]]:
        pairs = [(policy, size) for policy in policies for size in sizes]
        if new := [pair for pair in pairs if pair not in self.meets]:
            new_policies, new_sizes = zip(*new, strict=True)
            table = self.run(list(dict.fromkeys(new_policies)), list(dict.fromkeys(new_sizes)))
            ran = zip(table["policy"], table["k"], strict=True)
            self.meets.update(zip(ran, self.measure(table) <= self.rate, strict=True))
        return [pair for pair in pairs if self.meets[pair]]


def _gaps(widest: int) -> list[int]:
    """Dense near an answer, where small wobbles matter, and sparse far from it."""
    return sorted({round(gap) for gap in np.geomspace(1, widest, PROBES)})


def round_sizes(largest: int) -> list[int]:
    """Every size of three significant digits, up to the first that is at least `largest`."""
    sizes = list(range(1, 100))
    for power in range(len(str(largest))):
        sizes += range(100 * 10**power, 1000 * 10**power, 10**power)
    return sizes[: bisect_left(sizes, largest) + 1]
