from typing import Any

from cachesim.policies.base import Names, Policy, Setting
from cachesim.policies.saved import one_each, within
from cachesim.structures.arrays import flags, grown
from cachesim.structures.queue import Queue


class Sieve(Policy):
    """A hand moves from old pages to new, and evicts the first not hit since it last passed.

    Unlike in CLOCK, a page that is spared keeps its place, so new pages are examined sooner.

    Paper: Zhang, Yang, Yue, Vigfusson and Rashmi, "SIEVE is simpler than LRU", 2024
    Guarantee: none
    """

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.order = Queue()
        self.visited = flags()
        self.hand = -1  # the next page to examine; -1 to start again from the oldest

    def grow(self, pages: int) -> None:
        self.order.grow(pages)
        self.visited = grown(self.visited, pages)

    def hit(self, page: int) -> None:
        self.visited[page] = True

    def evict(self) -> int:
        page = self.hand
        while page == -1 or self.visited[page]:
            if page != -1:
                self.visited[page] = False
            page = self.order.after(page)
        self.hand = self.order.after(page)
        self.order.remove(page)
        return page

    def admit(self, page: int) -> None:
        self.visited[page] = False
        self.order.push(page)

    def remove(self, page: int) -> None:
        if page == self.hand:
            self.hand = self.order.after(page)
        self.order.remove(page)

    def describe(self, held: Names, remembered: Names) -> str:
        pages = self.order.pages()
        hand = self.order.after(-1) if self.hand == -1 else self.hand
        listed = [">" * (page == hand) + held[page] + "*" * self.visited[page] for page in pages]
        return "hand >, * if hit: " + " ".join(listed)

    def save(self) -> tuple[list[int], Any]:
        pages = self.order.pages()
        hand = -1 if self.hand == -1 else pages.index(self.hand)
        return pages, (hand, [self.visited[page] for page in pages])

    def restore(self, count: int, saved: Any) -> None:
        self.hand, visited = saved
        within([self.hand], -1, count - 1)
        within(one_each(visited, count), 0, 1)
        for page, own in enumerate(visited):
            self.order.push(page)
            self.visited[page] = own
