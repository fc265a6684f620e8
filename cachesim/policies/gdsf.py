import math
from typing import Any

from cachesim.policies.balance import Balance
from cachesim.policies.base import Setting
from cachesim.policies.saved import MOST_COUNTED, one_each, within
from cachesim.structures.arrays import floats, grown


class GDSF(Balance):
    """GreedyDual, with a credit of cost times requests since loading, divided by size.

    The paper declines a page that would itself have the least credit. Here every page is loaded.

    Paper: Cherkasova, "Improving WWW proxies performance with Greedy-Dual-Size-Frequency caching
        policy", 1998
    Guarantee: none
    """

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.requests = floats()

    def worst_ratio(self, k: int, h: int) -> float:
        return math.nan

    def grow(self, pages: int) -> None:
        Balance.grow(self, pages)
        self.requests = grown(self.requests, pages)

    def hit(self, page: int) -> None:
        self.requests[page] += 1
        self.refile(page, self._priority(page))

    def admit(self, page: int) -> None:
        self.requests[page] = 1
        self.file(page, self._priority(page))

    def _priority(self, page: int) -> float:
        return self.floor + self.requests[page] * self.cost / (self.size if self.size else 1)

    def save(self) -> tuple[list[int], Any]:
        pages, credits = super().save()
        return pages, (credits, [self.requests[page] for page in pages])

    def restore(self, count: int, saved: Any) -> None:
        credits, requests = saved
        super().restore(count, credits)
        within(one_each(requests, count), 1, MOST_COUNTED)
        for page, own in enumerate(requests):
            self.requests[page] = own
