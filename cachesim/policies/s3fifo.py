from typing import Any

from cachesim.options import Share
from cachesim.policies.base import Parameters, Ranges, Setting
from cachesim.policies.saved import one_each, within
from cachesim.policies.segmented import Segmented
from cachesim.structures.arrays import grown, ints

SMALL, MAIN, GHOSTS, DROPPED = 1, 2, 4, 6
MOST_LAPS = 3
MOST_HITS = 2**31 - 1
PARAMETERS: Parameters = (("small", Share(0.1)), ("threshold", 2), ("history", 0.9))
RANGES: Ranges = {"small": (0.01, 0.9), "threshold": (1, 4), "history": (0.1, 4.0)}


class S3FIFO(Segmented):
    """A small FIFO weeds out new pages that are seldom hit; a main FIFO gives a lap for each hit.

    A page leaves the small queue for the main one if it had `threshold` hits there. Otherwise it is
    evicted and remembered, and goes straight to the main queue if it returns. As in libCacheSim,
    until the first eviction the pages that overflow the small queue fill the main one.

    Paper: Yang, Zhang, Qiu, Yue and Rashmi, "FIFO queues are all you need for cache eviction", 2023
    Guarantee: none
    """

    parameters = PARAMETERS
    ranges = RANGES
    titles = ((SMALL, "small"), (MAIN, "main"), (GHOSTS, "ghosts"))

    def __init__(self, setting: Setting, small: float, threshold: int, history: float) -> None:
        super().__init__(setting)
        self.small, self.threshold, self.history = small, threshold, history
        self.keeps_history = True
        self.hits = ints()
        self.filling = True

    def grow(self, pages: int) -> None:
        self.queues.grow(pages)
        self.hits = grown(self.hits, pages)

    def arrays_hit(self) -> list[Any]:
        return [self.hits]

    def hit(self, page: int) -> None:
        self.hits[page] += self.hits[page] < MOST_HITS
        self.queues.weigh(page, self.size)

    def evict(self) -> int:
        self.filling = False
        if self._small_is_full() or not self.queues.count[MAIN]:
            while (page := self.queues.first(SMALL)) >= 0:
                if self.hits[page] < self.threshold:
                    return self.queues.shift(SMALL, GHOSTS)
                self.hits[page] = 0
                self.queues.shift(SMALL, MAIN)
        page = self.queues.first(MAIN)
        while self.hits[page]:
            self.hits[page] = min(self.hits[page], MOST_LAPS) - 1
            self.queues.renew(page, MAIN)
            page = self.queues.first(MAIN)
        return self.queues.shift(MAIN, DROPPED)

    def admit(self, page: int) -> None:
        self.hits[page] = 0
        if self.queues.segment[page] or (self.filling and self._small_is_full()):
            self.load(page, MAIN)
        else:
            self.load(page, SMALL)

    def _small_is_full(self) -> bool:
        return self.queues.weight[SMALL] >= self.small * self.room

    def save(self) -> tuple[list[int], Any]:
        pages, queues = super().save()
        return pages, (queues, self.filling, [self.hits[page] for page in pages])

    def restore(self, count: int, saved: Any) -> None:
        queues, self.filling, hits = saved
        super().restore(count, queues)
        within(one_each(hits, count), 0, MOST_HITS)
        for page, own in enumerate(hits):
            self.hits[page] = own
