"""The exact optimum with levels, by dynamic programming over all states."""

from typing import Any

from cachesim.policies.levels.states import LevelStates
from cachesim.structures.arrays import floats, longs

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

ENDLESS = float("inf")


class LevelSearch:
    """Works backwards for each state's cost to go, then forwards along the best choices.

    Pages are loaded only on faults, and a level evicts only when it is full. That loses nothing,
    and keeps the warm-up, whose loads are free, from filling the cache at will.
    """

    def __init__(
        self, levels: tuple[tuple[int, float], ...], pages: memoryview, distinct: int, warmup: int
    ) -> None:
        self.states = LevelStates([slots for slots, _ in levels], distinct)
        self.states.use(distinct)
        self.size = self.states.size
        self.price = floats(len(levels))
        for level in range(len(levels)):
            self.price[level] = levels[level][1]
        self.pages, self.warmup = pages, warmup
        self.position = longs(len(levels))
        self.latest = longs(distinct)  # by page: its last request so far

    def back(self, now: int, after: "memoryview[Any]", before: "memoryview[Any]") -> None:
        """From the costs to go after a request, those before it."""
        with cython.nogil:
            self.states.mark(self.pages[now])
            for state in range(self.size):
                before[state] = ENDLESS
            for level in range(self.states.levels):
                self._load(now, level, after, before)
            for level in range(self.states.levels):
                self._hit(level, after, before)

    def _load(
        self, now: int, level: int, after: "memoryview[Any]", before: "memoryview[Any]"
    ) -> None:
        stride, price = self.states.stride[level], self._price_at(now, level)
        span = stride * self.states.width[level]
        for rank in range(self.states.width[level]):
            if self.states.marked(level, rank):
                continue
            for position in range(self.states.first_choice(level, rank), self.states.slots[level]):
                shift = (
                    self.states.replaced(level, rank, position, self.pages[now]) - rank
                ) * stride
                for block in range(self.size // span):
                    start = block * span + rank * stride
                    for state in range(start, start + stride):
                        before[state] = min(before[state], after[state + shift] + price)

    def _hit(self, level: int, after: "memoryview[Any]", before: "memoryview[Any]") -> None:
        stride = self.states.stride[level]
        span = stride * self.states.width[level]
        for rank in range(self.states.width[level]):
            if self.states.marked(level, rank):
                for block in range(self.size // span):
                    start = block * span + rank * stride
                    for state in range(start, start + stride):
                        before[state] = after[state]

    def forward(
        self, now: int, after: "memoryview[Any]", loaded: memoryview, ranks: "memoryview[Any]"
    ) -> None:
        """Serve a request at the least cost, and write the choice down for `PlannedLevels`."""
        page = self.pages[now]
        self.latest[page] = now
        state = best_level = best_position = 0
        for level in range(self.states.levels):
            if self.states.holds(level, self.position[level], page):
                return
            state += self.position[level] * self.states.stride[level]
        least = ENDLESS
        for level in range(self.states.levels):
            rank = self.position[level]
            for position in range(self.states.first_choice(level, rank), self.states.slots[level]):
                shift = self.states.replaced(level, rank, position, page) - rank
                cost = after[state + shift * self.states.stride[level]] + self._price_at(now, level)
                if cost < least:
                    least, best_level, best_position = cost, level, position
        rank = self.position[best_level]
        victim = self.states.member(best_level, rank, best_position)
        self.position[best_level] = self.states.replaced(best_level, rank, best_position, page)
        loaded[now] = best_level
        if victim != -1:
            ranks[self.latest[victim] * self.states.levels + best_level] = now

    def _price_at(self, now: int, level: int) -> float:
        return self.price[level] if now >= self.warmup else 0.0
