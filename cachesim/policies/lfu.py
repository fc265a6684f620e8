from typing import Any

from cachesim.policies.base import Names, Policy, Setting
from cachesim.policies.saved import MOST_COUNTED, expect, within
from cachesim.structures.arrays import floats, grown
from cachesim.structures.heap import Heap
from cachesim.structures.queue import Queue


class LFU(Policy):
    """Evict the page with the fewest requests since it was loaded.

    Among equals, the one that reached that count first.

    Guarantee: none
    """

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.hits = floats()
        self.never_hit = Queue()  # most victims come from here, and so never enter the heap
        self.by_hits = Heap()

    def grow(self, pages: int) -> None:
        self.hits = grown(self.hits, pages)
        self.never_hit.grow(pages)
        self.by_hits.grow(pages)

    def arrays_hit(self) -> list[Any]:
        return [self.hits, self.by_hits.priority, self.by_hits.time]

    def hit(self, page: int) -> None:
        self.hits[page] += 1
        if self.hits[page] == 1:
            self.never_hit.remove(page)
            self.by_hits.push(page, 1, self.now)
        else:
            self.by_hits.raise_lazily(page, self.hits[page], self.now)

    def evict(self) -> int:
        return self.by_hits.pop() if self.never_hit.is_empty() else self.never_hit.pop()

    def admit(self, page: int) -> None:
        self.hits[page] = 0
        self.never_hit.push(page)

    def remove(self, page: int) -> None:
        if self.hits[page]:
            self.by_hits.remove(page)
        else:
            self.never_hit.remove(page)

    def describe(self, held: Names, remembered: Names) -> str:
        return "requests: " + " ".join([f"{held[page]}={self.hits[page] + 1:g}" for page in held])

    def save(self) -> tuple[list[int], Any]:
        pages, entries = self.by_hits.entries()
        return pages + self.never_hit.pages(), entries

    def restore(self, count: int, saved: Any) -> None:
        expect(len(saved) <= count)
        for page, (hits, time) in enumerate(saved):
            within([hits], 1, MOST_COUNTED)
            self.hits[page] = hits
            self.by_hits.push(page, hits, time)
        for page in range(len(saved), count):
            self.admit(page)
