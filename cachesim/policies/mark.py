from typing import Any

from cachesim.policies.base import Names, Setting
from cachesim.policies.harmonic import harmonic
from cachesim.policies.random import Random
from cachesim.policies.saved import within


class Mark(Random):
    """Evict at random among the pages not yet requested in this phase.

    A request marks its page. When an eviction finds every page marked, a new phase starts and
    clears the marks.

    Paper: Fiat, Karp, Luby, McGeoch, Sleator and Young, "Competitive paging algorithms", 1991
    Guarantee: in plain paging, 2H(k) in expectation, with h = k
    """

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.marked = 0  # the marked pages come first in the bag, so a new phase costs O(1)

    def worst_ratio(self, k: int, h: int) -> float:
        twice_harmonic = 2 * harmonic(k)
        return twice_harmonic if h == k else min(twice_harmonic, super().worst_ratio(k, h))

    def hit(self, page: int) -> None:
        if self.held.position[page] >= self.marked:
            self.held.swap(page, self.marked)
            self.marked += 1

    def evict(self) -> int:
        if self.marked == self.held.count:
            self.marked = 0
        page = self.held.page_at[self.marked + self.rng.below(self.held.count - self.marked)]
        self.held.remove(page)
        return page

    def admit(self, page: int) -> None:
        self.held.add(page)
        self.hit(page)

    def remove(self, page: int) -> None:
        if self.held.position[page] < self.marked:
            self.marked -= 1
            self.held.swap(page, self.marked)
        self.held.remove(page)

    def describe(self, held: Names, remembered: Names) -> str:
        marked = [self.held.page_at[at] for at in range(self.marked)]
        return "marked: " + " ".join([held[page] for page in sorted(marked)])

    def save(self) -> tuple[list[int], Any]:
        pages, rng = super().save()
        return pages, (rng, self.marked)

    def restore(self, count: int, saved: Any) -> None:
        rng, self.marked = saved
        within([self.marked], 0, count)
        super().restore(count, rng)
