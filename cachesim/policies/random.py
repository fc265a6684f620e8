from typing import Any

from cachesim.policies.base import Policy, Setting
from cachesim.structures.bag import Bag
from cachesim.structures.rng import Rng


class Random(Policy):
    """Evict a page chosen uniformly at random.

    Paper: Raghavan and Snir, "Memory versus randomization in on-line algorithms", 1989
    Guarantee: in plain paging, k/(k-h+1) in expectation
    """

    randomised = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.held = Bag()
        self.rng = Rng(setting.seed)

    def worst_ratio(self, k: int, h: int) -> float:
        return k / (k - h + 1)

    def grow(self, pages: int) -> None:
        self.held.grow(pages)

    def evict(self) -> int:
        page = self.held.page_at[self.rng.below(self.held.count)]
        self.held.remove(page)
        return page

    def page_at(self, position: int) -> int:
        """For a cache that chooses its own victims among the held pages."""
        if not 0 <= position < self.held.count:
            raise IndexError("index out of range")
        return self.held.page_at[position]

    def admit(self, page: int) -> None:
        self.held.add(page)

    def remove(self, page: int) -> None:
        self.held.remove(page)

    def save(self) -> tuple[list[int], Any]:
        return [self.held.page_at[at] for at in range(self.held.count)], self.rng.state

    def restore(self, count: int, saved: Any) -> None:
        self.rng = Rng(saved)
        for page in range(count):
            self.held.add(page)
