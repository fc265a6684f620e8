"""How the engine follows, and so checks and counts, an optimum's plan for levels."""

from typing import Any

from cachesim.policies.base import Setting
from cachesim.policies.levels.base import LevelPolicy
from cachesim.structures.heap import Heap


class PlannedLevels(LevelPolicy):
    """By request, `loaded` has the tier to load on a fault, and `ranks` an entry for each tier.

    A full tier evicts the page whose last request has the lowest rank there.
    """

    def __init__(self, setting: Setting, loaded: memoryview, ranks: "memoryview[Any]") -> None:
        super().__init__(setting)
        self.loaded, self.ranks = loaded, ranks
        self.ranking = Ranking(self.tier_count)
        self.doomed = -1

    def grow(self, pages: int) -> None:
        LevelPolicy.grow(self, pages)
        self.ranking.grow(pages)

    def choose(self, page: int) -> int:
        level = self.stalest(self.loaded[self.now])
        if not self.is_full(level):
            return level
        self.doomed = self.ranking.pop(self.tier[level])
        return self.level_of(self.doomed)

    def victim(self, level: int) -> int:
        return self.doomed

    def requested(self, page: int, loaded: bool) -> None:
        tier = self.tier[self.level_of(page)]
        rank = self.ranks[self.now * self.tier_count + tier]
        self.ranking.file(tier, page, rank, self.now, loaded)


class Ranking:
    """A heap for each tier. They are chained, since a list cannot be read without the GIL."""

    def __init__(self, tiers: int) -> None:
        self.heap = Heap()
        self.last = tiers == 1
        if not self.last:
            self.rest: Ranking = Ranking(tiers - 1)

    def grow(self, pages: int) -> None:
        self.heap.grow(pages)
        if not self.last:
            self.rest.grow(pages)

    def pop(self, tier: int) -> int:
        return self.rest.pop(tier - 1) if tier else self.heap.pop()

    def file(self, tier: int, page: int, rank: float, now: int, is_new: bool) -> None:
        if tier:
            self.rest.file(tier - 1, page, rank, now, is_new)
        elif is_new:
            self.heap.push(page, rank, now)
        else:
            self.heap.update(page, rank, now)
