from typing import Any

from cachesim.policies.base import Names, Policy, Setting
from cachesim.structures.queue import Queue


class FIFO(Policy):
    """Evict the page that was loaded first.

    Paper: Sleator and Tarjan, "Amortized efficiency of list update and paging rules", 1985
    Guarantee: in plain paging, k/(k-h+1)
    """

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.order = Queue()

    def worst_ratio(self, k: int, h: int) -> float:
        return k / (k - h + 1)

    def grow(self, pages: int) -> None:
        self.order.grow(pages)

    def evict(self) -> int:
        return self.order.pop()

    def admit(self, page: int) -> None:
        self.order.push(page)

    def remove(self, page: int) -> None:
        self.order.remove(page)

    def describe(self, held: Names, remembered: Names) -> str:
        return "evicts in order: " + " ".join([held[page] for page in self.order.pages()])

    def save(self) -> tuple[list[int], Any]:
        return self.order.pages(), None

    def restore(self, count: int, saved: Any) -> None:
        for page in range(count):
            self.order.push(page)
