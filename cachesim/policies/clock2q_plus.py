from typing import Any

from cachesim.options import Share
from cachesim.policies.base import Parameters, Ranges, Setting
from cachesim.policies.saved import one_each, within
from cachesim.policies.segmented import Segmented
from cachesim.structures.arrays import flags, grown

SMALL, MAIN, WINDOW, GHOSTS, DROPPED = 1, 2, 3, 4, 6  # the window is the small queue's newest part
PARAMETERS: Parameters = (("small", Share(0.1)), ("window", Share(0.5)), ("history", 0.5))
RANGES: Ranges = {"small": (0.01, 0.9), "window": (0.0, 1.0), "history": (0.1, 4.0)}


class Clock2QPlus(Segmented):
    """As s3fifo with one bit, but hits just after a load do not count, since they come in bursts.

    They do not count while the page is in the newest `window` of the small queue. Until the first
    eviction, the pages that overflow that queue fill the main one.

    Paper: Zhai et al., "Clock2Q+: a simple and efficient replacement algorithm for metadata cache
        in VMware vSAN", 2025
    Guarantee: none
    """

    parameters = PARAMETERS
    ranges = RANGES
    titles = ((WINDOW, "window"), (SMALL, "small"), (MAIN, "main"), (GHOSTS, "ghosts"))

    def __init__(self, setting: Setting, small: float, window: float, history: float) -> None:
        super().__init__(setting)
        self.small, self.window, self.history = small, window, history
        self.keeps_history = self.filling = True
        self.referenced = flags()

    def grow(self, pages: int) -> None:
        self.queues.grow(pages)
        self.referenced = grown(self.referenced, pages)

    def hit(self, page: int) -> None:
        self.referenced[page] = self.queues.segment[page] != WINDOW
        self.queues.weigh(page, self.size)

    def evict(self) -> int:
        self.filling = False
        if self._small_is_full() or not self.queues.count[MAIN]:
            while (page := self.queues.first(SMALL)) >= 0:
                if not self.referenced[page]:
                    return self.queues.shift(SMALL, GHOSTS)
                self.referenced[page] = 0
                self.queues.shift(SMALL, MAIN)
            if self.queues.count[WINDOW]:
                return self.queues.shift(WINDOW, GHOSTS)
        page = self.queues.first(MAIN)
        while self.referenced[page]:
            self.referenced[page] = 0
            self.queues.renew(page, MAIN)
            page = self.queues.first(MAIN)
        return self.queues.shift(MAIN, DROPPED)

    def admit(self, page: int) -> None:
        self.referenced[page] = 0
        if self.queues.segment[page] or (self.filling and self._small_is_full()):
            self.load(page, MAIN)
        else:
            self.load(page, WINDOW)
            self.queues.spill(WINDOW, self.window * self.small * self.room, SMALL)

    def _small_is_full(self) -> bool:
        return self.queues.weight[SMALL] + self.queues.weight[WINDOW] >= self.small * self.room

    def save(self) -> tuple[list[int], Any]:
        pages, queues = super().save()
        return pages, (queues, self.filling, [self.referenced[page] for page in pages])

    def restore(self, count: int, saved: Any) -> None:
        queues, self.filling, referenced = saved
        super().restore(count, queues)
        within(one_each(referenced, count), 0, 1)
        for page, bit in enumerate(referenced):
            self.referenced[page] = bit
