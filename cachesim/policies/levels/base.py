"""What is asked of a policy when slots come in levels that differ in price."""

from typing import Any

from cachesim.policies.base import Names, Policy, Setting
from cachesim.policies.saved import MOST_COUNTED, expect, one_each
from cachesim.structures.arrays import floats, grown, ints, longs
from cachesim.structures.queue import Queue

ANY_TIER = -1


class LevelPolicy(Policy):
    """Chooses the level that a faulting page is loaded into, and then that level's victim.

    A page stays where it was loaded: moving it before it faults could only cost more. Levels of one
    price form a tier, and tiers are numbered from the cheapest. With `keeps_history`, the last
    `history` pages evicted are remembered, as if in one more level.
    """

    models = ("levels",)

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        count = self.level_count = len(setting.levels)
        prices = sorted({price for _, price in setting.levels})
        self.tier_count = len(prices)
        self.slots, self.price, self.tier = longs(count), floats(count), ints(count)
        for level in range(count):
            self.slots[level], self.price[level] = setting.levels[level]
            self.tier[level] = prices.index(self.price[level])
        self.filled, self.hits, self.loads = longs(count + 1), longs(count), longs(count)
        self.counted_from = 0  # the first request whose hit or load is counted
        self.history = 0.0
        self.target = -1  # from a miss to its admit, the level chosen
        self.home = ints()  # by page: its level plus one, or 0
        self.served = 0  # requests; in a live cache, `now` rises by more than one for some
        self.used = longs()  # by page: how many had been served before its last
        # All levels share a queue, by last request. Entry i opens level i; the pages follow those.
        self.order = Queue()
        self.order.grow(count + 1)
        for level in range(count + 1):
            self.order.push(level)

    def check_reach(self, pages: float) -> None:
        """Raise if it cannot serve this many distinct pages."""

    def choose(self, page: int) -> int:
        """The level for a page that faults. -1 unless it is remembered."""
        return self.stalest(ANY_TIER)

    def victim(self, level: int) -> int:
        """The page to evict from a level that has one."""
        return self.oldest(level)

    def requested(self, page: int, loaded: bool) -> None:
        """The page has been hit or loaded."""

    def left(self, page: int, level: int) -> None:
        """The page is no longer in this level, which may be that of the remembered ones."""

    def level_of(self, page: int) -> int:
        return self.home[page] - 1

    def is_full(self, level: int) -> bool:
        return self.filled[level] >= self.slots[level]

    def oldest(self, level: int) -> int:
        """The level's least recently used page, or a negative number."""
        return self.order.after(level) - self.level_count - 1

    def next_oldest(self, page: int) -> int:
        return self.order.after(page + self.level_count + 1) - self.level_count - 1

    def stalest(self, tier: int) -> int:
        """Of a tier's levels, the cheapest with room, or else the one with the oldest page."""
        best = -1
        for level in range(self.level_count):
            if tier != ANY_TIER and self.tier[level] != tier:
                continue
            if best == -1 or self._precedes(level, best):
                best = level
        return best

    def destination(self) -> int:
        """The level that `admit` will load."""
        if self.target == -1 or self.is_full(self.target):
            return self.stalest(ANY_TIER)  # in a live cache, another request came between
        return self.target

    def grow(self, pages: int) -> None:
        self.order.grow(pages + self.level_count + 1)
        self.home, self.used = grown(self.home, pages), grown(self.used, pages)

    def hit(self, page: int) -> None:
        level = self.home[page] - 1
        self.hits[level] += self.now >= self.counted_from
        self.order.remove(page + self.level_count + 1)
        self._append(page, level)
        self.used[page] = self.served
        self.served += 1
        self.requested(page, False)

    def miss(self, page: int) -> None:
        self.target = self.choose(page)
        self.flushing = self.is_full(self.target)

    def evict(self) -> int:
        page = self.victim(self.target if self.flushing else self._cheapest_in_use())
        self._move(page, self.level_count if self.keeps_history else -1)
        return page

    def admit(self, page: int) -> None:
        level = self.destination()
        self.target = -1
        self._move(page, level)
        self.loads[level] += self.now >= self.counted_from
        self.used[page] = self.served
        self.served += 1
        self.requested(page, True)

    def remove(self, page: int) -> None:
        self._move(page, -1)

    def forget(self) -> int:
        # A live cache may ask in the middle of a fault, where replay does not.
        if self.target != -1 or self.filled[self.level_count] <= self.history:
            return -1
        page = self.oldest(self.level_count)
        self._move(page, -1)
        return page

    def counts(self) -> list[tuple[int, int]]:
        """Each level's loads and hits."""
        return [(self.loads[level], self.hits[level]) for level in range(self.level_count)]

    def describe(self, held: Names, remembered: Names) -> str:
        levels: list[list[str]] = [[] for _ in range(self.level_count)]
        for page in held:
            levels[self.level_of(page)].append(held[page])
        return "; ".join(
            [f"level {at}: {' '.join(names) or '-'}" for at, names in enumerate(levels)]
        )

    def save(self) -> tuple[list[int], Any]:
        first = self.level_count + 1
        pages = [entry - first for entry in self.order.pages() if entry >= first]
        return pages, [(self.level_of(page), self.served - self.used[page]) for page in pages]

    def restore(self, count: int, saved: Any) -> None:
        for page, (level, age) in enumerate(one_each(saved, count)):
            expect(0 <= level <= self.level_count and 0 <= age <= MOST_COUNTED)
            expect(self.keeps_history if level == self.level_count else not self.is_full(level))
            self.used[page] = self.served - age
            self._move(page, level)

    def holds(self, page: int) -> bool:
        return self.level_of(page) < self.level_count

    def _precedes(self, level: int, other: int) -> bool:
        if not self.is_full(other):
            return not self.is_full(level) and self.tier[level] < self.tier[other]
        if not self.is_full(level):
            return True
        return self.used[self.oldest(level)] < self.used[self.oldest(other)]

    def _cheapest_in_use(self) -> int:
        best = -1
        for level in range(self.level_count):
            if self.filled[level] and (best == -1 or self.tier[level] < self.tier[best]):
                best = level
        return best

    def _move(self, page: int, level: int) -> None:
        old = self.home[page] - 1
        self.home[page] = level + 1
        if old != -1:
            self.order.remove(page + self.level_count + 1)
            self.filled[old] -= 1
            self.left(page, old)
        if level != -1:
            self._append(page, level)
            self.filled[level] += 1
        self.flushing = self.target != -1 and self.is_full(self.target)

    def _append(self, page: int, level: int) -> None:
        self.order.insert(
            page + self.level_count + 1, level + 1 if level < self.level_count else -1
        )
