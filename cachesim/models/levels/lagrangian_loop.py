"""Each page's cheapest way through the levels, if room is rented instead of limited."""

from typing import Any

from cachesim.structures.arrays import flags, floats, ints

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

ENDLESS = float("inf")


class LevelPaths:
    """A page pays a level's rent at each request, its own or not, during which it is in that level.

    Pages are then independent. Rents change only from one block of requests to the next. Arrays by
    request, block or page have an entry for each level, side by side.
    """

    def __init__(
        self, prices: list[float], pages: memoryview, distinct: int, warmup: int, block: int
    ) -> None:
        self.levels = len(prices)
        self.price = floats(self.levels)
        for level in range(self.levels):
            self.price[level] = prices[level]
        self.pages, self.distinct, self.warmup, self.block = pages, distinct, warmup, block
        # By page, the cost from its next request on: if it is then in each level, or in none.
        self.ahead = floats(distinct * (self.levels + 1))
        self.stays = flags(len(pages) * self.levels)
        self.home, self.present = ints(distinct), ints(self.levels)
        self.due = floats(self.levels)  # the rent of a slot from now to the end

    def cheapest(
        self, rents: "memoryview[Any]", loaded: memoryview, ranks: "memoryview[Any] | None"
    ) -> float:
        """The pages' total cost. Writes a plan for `PlannedLevels`: `loaded`, and `ranks` if given.

        A rank is what the page gains by staying until its next request, less the rent, up to a
        term that is the same for all pages at any one time.
        """
        levels, total = self.levels, 0.0
        with cython.nogil:
            for page in range(self.distinct):
                for level in range(levels):
                    self.ahead[page * (levels + 1) + level] = ENDLESS
                self.ahead[page * (levels + 1) + levels] = 0.0
            for level in range(levels):
                self.due[level] = 0.0
            for block in range((len(self.pages) - 1) // self.block, -1, -1):
                end = min((block + 1) * self.block, len(self.pages))
                for now in range(end - 1, block * self.block - 1, -1):
                    own = self.pages[now] * (levels + 1)
                    absent, least = self.ahead[own + levels], ENDLESS
                    for level in range(levels):
                        if ranks is not None:
                            ranks[now * levels + level] = absent - self.ahead[own + level]
                        staying = self.ahead[own + level] + self.due[level]
                        self.stays[now * levels + level] = staying <= absent
                        rent = rents[block * levels + level]
                        held = min(staying, absent) + rent
                        self.due[level] += rent
                        self.ahead[own + level] = held - self.due[level]
                        cost = held + self.price[level] if now >= self.warmup else held
                        if cost < least:
                            least, loaded[now] = cost, level
                    self.ahead[own + levels] = least
            for page in range(self.distinct):
                total += self.ahead[page * (levels + 1) + levels]
        return total

    def occupy(self, loaded: memoryview, demand: "memoryview[Any]") -> None:
        """For the paths just found, each block's sum over its requests of the pages in a level."""
        levels = self.levels
        with cython.nogil:
            for block in range((len(self.pages) - 1) // self.block + 1):
                end = min((block + 1) * self.block, len(self.pages))
                for level in range(levels):
                    demand[block * levels + level] = self.present[level] * float(
                        end - block * self.block
                    )
                for now in range(block * self.block, end):
                    page = self.pages[now]
                    level = self.home[page] - 1
                    if level == -1:
                        level = loaded[now]
                        self.present[level] += 1
                        demand[block * levels + level] += end - now
                    if self.stays[now * levels + level]:
                        self.home[page] = level + 1
                    else:
                        self.home[page] = 0
                        self.present[level] -= 1
                        demand[block * levels + level] -= end - now - 1
