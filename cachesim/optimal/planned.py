from typing import Any

from cachesim.policies.base import Policy, Setting
from cachesim.structures.heap import Heap


class Planned(Policy):
    """Evict the page whose last request has the lowest given rank.

    Not for users: this is how the engine follows, and so checks and counts, an optimum's plan.
    """

    def __init__(
        self, setting: Setting, ranks: "memoryview[Any]", declined: memoryview | None = None
    ) -> None:
        super().__init__(setting)
        self.ranks = ranks
        self.held = Heap()
        if declined is not None:
            self.declined, self.rent = declined, setting.rent

    def grow(self, pages: int) -> None:
        self.held.grow(pages)

    def declines(self, page: int) -> bool:
        return self.declined[self.now] != 0

    def hit(self, page: int) -> None:
        self.held.update(page, self.ranks[self.now], self.now)

    def evict(self) -> int:
        return self.held.pop()

    def admit(self, page: int) -> None:
        self.held.push(page, self.ranks[self.now], self.now)
