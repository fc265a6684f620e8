from typing import Any

from cachesim.policies.admission.base import Filter
from cachesim.policies.base import Policy, Setting
from cachesim.structures.heap import Heap

LOWEST = float("-inf")


class Planned(Policy):
    """Evict the page whose last request has the lowest given rank.

    Not for users: this is how the engine follows, and so checks and counts, an optimum's plan.
    Given a future, a page that will not last until its next request goes first, whatever its rank.
    """

    offline = True

    def __init__(
        self, setting: Setting, ranks: "memoryview[Any]", declined: memoryview | None = None
    ) -> None:
        super().__init__(setting)
        self.ranks = ranks
        self.held = Heap()
        self.foresees = setting.future is not None
        if setting.future is not None:
            self.next_use = setting.future.next_use
        if declined is not None:
            self.declined, self.rent = declined, setting.rent

    def grow(self, pages: int) -> None:
        self.held.grow(pages)

    def declines(self, page: int) -> bool:
        return self.declined[self.now] != 0

    def hit(self, page: int) -> None:
        self.held.update(page, self._rank(), self.now)

    def evict(self) -> int:
        return self.held.pop()

    def admit(self, page: int) -> None:
        self.held.push(page, self._rank(), self.now)

    def remove(self, page: int) -> None:
        self.held.remove(page)

    def _rank(self) -> float:
        is_spent = self.foresees and self.next_use[self.now] == len(self.next_use)
        return LOWEST if is_spent else self.ranks[self.now]


class Scripted(Filter):
    """Declines at the rows that a plan gives. Its time is the row."""

    def __init__(self, declined: memoryview) -> None:
        super().__init__()
        self.declined = declined

    def admits(self, key: int, size: float) -> bool:
        row = int(self.time)
        return not self.declined[row]
