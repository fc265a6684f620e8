from typing import Any

from cachesim.options import Share
from cachesim.policies.base import Parameters, Ranges, Setting
from cachesim.policies.saved import ENDLESS, MOST_COUNTED, one_each, within
from cachesim.policies.segmented import Segmented
from cachesim.structures.frequencies import Frequencies

PROBATION, PROTECTED, WINDOW, GHOSTS = 1, 2, 3, 4
PARAMETERS: Parameters = (
    ("window", Share(0.01)),
    ("protected", Share(0.8)),
    ("sample", 10.0),
    ("history", 2.0),
)
RANGES: Ranges = {
    "window": (0.005, 0.9),
    "protected": (0.05, 0.95),
    "sample": (1.0, 100.0),
    "history": (0.1, 4.0),
}


class WTinyLFU(Segmented):
    """A page leaving a small LRU window enters the main SLRU only if more popular than its victim.

    Popularity is a count of requests, up to 15. When `sample` times k requests have been counted,
    that number and all counts are halved. The window has at least one page, and does not adapt.

    The paper estimates counts with a sketch over the keys' hashes, which differ from process to
    process and from those of a trace. Here counts are exact, and kept for the held pages and the
    last `history` evicted for each of those. Any other page counts from 0.

    Paper: Einziger, Friedman and Manes, "TinyLFU: a highly efficient cache admission policy", 2017
    Guarantee: none
    """

    parameters = PARAMETERS
    ranges = RANGES
    titles = ((WINDOW, "window"), (PROBATION, "probation"), (PROTECTED, "protected"))

    def __init__(
        self, setting: Setting, window: float, protected: float, sample: float, history: float
    ) -> None:
        super().__init__(setting)
        self.window, self.protected, self.sample, self.history = window, protected, sample, history
        self.keeps_history = True
        self.counts = Frequencies()
        self.counted = 0  # requests, halved with the counts
        self.period = 0.0  # the number that brings a halving

    def grow(self, pages: int) -> None:
        self.queues.grow(pages)
        self.counts.grow(pages)

    def arrays_hit(self) -> list[Any]:
        return [self.queues.links, self.queues.segment, self.counts.entries]

    def hit(self, page: int) -> None:
        segment = self.queues.segment[page]
        self.queues.place(page, WINDOW if segment == WINDOW else PROTECTED, self.size)
        if segment == PROBATION:
            self._demote()
        self._count(page)

    def evict(self) -> int:
        self._demote()  # the cache may have shrunk, or a page grown
        candidate = self.queues.first(WINDOW)
        main = PROBATION if self.queues.count[PROBATION] else PROTECTED
        victim = self.queues.first(main)
        if victim < 0:
            return self.queues.shift(WINDOW, GHOSTS)
        if candidate >= 0 and self.queues.weight[WINDOW] + self.incoming > self._window():
            if self.counts.get(candidate) <= self.counts.get(victim):
                return self.queues.shift(WINDOW, GHOSTS)
            self.queues.shift(WINDOW, PROBATION)
        return self.queues.shift(main, GHOSTS)

    def admit(self, page: int) -> None:
        if not self.queues.segment[page]:
            self.counts.set(page, 0)
        self.load(page, WINDOW)
        while self.queues.count[WINDOW] > 1 and self.queues.weight[WINDOW] > self._window():
            self.queues.shift(WINDOW, PROBATION)  # the cache has room, so there is no contest
        # With sizes, k is as many pages as would fit at their present mean size.
        self.period = self.sample * (self.room * self.held_count() / max(self.held_weight(), 1.0))
        self._count(page)

    def _count(self, page: int) -> None:
        self.counts.add(page)
        self.counted += 1
        if self.counted >= self.period:
            self.counts.halve()
            self.counted >>= 1

    def _window(self) -> float:
        return max(self.window * self.room, 1.0)

    def _demote(self) -> None:
        self.queues.spill(PROTECTED, self.protected * (self.room - self._window()), PROBATION)

    def save(self) -> tuple[list[int], Any]:
        pages, queues = super().save()
        return pages, (queues, self.counted, self.period, [self.counts.get(page) for page in pages])

    def restore(self, count: int, saved: Any) -> None:
        queues, self.counted, self.period, counts = saved
        super().restore(count, queues)
        within([self.counted, *one_each(counts, count)], 0, MOST_COUNTED)
        within([self.period], 0, ENDLESS)
        for page, own in enumerate(counts):
            self.counts.set(page, own)
