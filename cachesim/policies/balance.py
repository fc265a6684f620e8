import math
from typing import Any

from cachesim.policies.base import Names, Policy, Setting
from cachesim.policies.saved import ENDLESS, expect, one_each, within
from cachesim.structures.arrays import flags, grown
from cachesim.structures.heap import Heap
from cachesim.structures.queue import Queue


class Balance(Policy):
    """FIFO with costs: a page gets its cost as credit once, when loaded.

    An eviction takes the page with the least credit, the oldest among equals, and lowers every
    other credit by as much.

    Paper: Young, "The k-server dual and loose competitiveness for paging", 1994
    Guarantee: in weighted paging, k/(k-h+1)
    """

    weighs_costs = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.credits = Heap()
        # New pages often come in the order of their credits. Those that do can skip the heap.
        self.in_order, self.is_in_order = Queue(), flags()
        self.floor = 0.0  # raising it stands for lowering every credit

    def worst_ratio(self, k: int, h: int) -> float:
        return k / (k - h + 1)

    def grow(self, pages: int) -> None:
        self.credits.grow(pages)
        self.in_order.grow(pages)
        self.is_in_order = grown(self.is_in_order, pages)

    def evict(self) -> int:
        page = self.in_order.after(-1)
        if self.credits.count and (page == -1 or self._precedes(self.credits.first(), page)):
            page = self.credits.first()
        self.remove(page)
        self.floor = self.credits.priority[page]
        return page

    def admit(self, page: int) -> None:
        self.file(page, self.floor + self.cost)

    def remove(self, page: int) -> None:
        if self.is_in_order[page]:
            self.is_in_order[page] = False
            self.in_order.remove(page)
        else:
            self.credits.remove(page)

    def file(self, page: int, priority: float) -> None:
        last = self.in_order.before(-1)
        if last == -1 or priority >= self.credits.priority[last]:
            self.credits.priority[page], self.credits.time[page] = priority, self.now
            self.is_in_order[page] = True
            self.in_order.push(page)
        else:
            self.credits.push(page, priority, self.now)

    def refile(self, page: int, priority: float) -> None:
        if self.is_in_order[page]:
            self.remove(page)
            self.credits.push(page, priority, self.now)
        elif priority >= self.credits.priority[page]:
            self.credits.raise_lazily(page, priority, self.now)
        else:
            self.credits.update(page, priority, self.now)

    def _precedes(self, page: int, other: int) -> bool:
        own, others = self.credits.priority[page], self.credits.priority[other]
        return own < others or (
            own == others and self.credits.time[page] < self.credits.time[other]
        )

    def worst_ratio_in(self, model: str, k: int, h: int) -> float:
        return self.worst_ratio(k, h) if model == "costs" else math.nan

    def describe(self, held: Names, remembered: Names) -> str:
        credits = [f"{held[page]}={self.credits.priority[page] - self.floor:.3g}" for page in held]
        return "credit: " + " ".join(credits)

    def save(self) -> tuple[list[int], Any]:
        pages = self.credits.entries()[0] + self.in_order.pages()
        entries = [(self.credits.priority[page], self.credits.time[page]) for page in pages]
        return pages, (self.floor, entries)

    def restore(self, count: int, saved: Any) -> None:
        self.floor, entries = saved
        within([self.floor], 0, ENDLESS)
        for page, (credit, time) in enumerate(one_each(entries, count)):
            expect(credit >= 0)
            self.credits.push(page, credit, time)
