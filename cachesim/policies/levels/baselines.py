"""The two baselines for levels."""

import math

from cachesim.policies.levels.base import LevelPolicy


class LevelLRU(LevelPolicy):
    """LRU over the slots of all levels, whatever their price.

    Empty slots are taken cheapest first.

    Guarantee: in paging with levels, the faults of lru; its cost is bounded only by way of the
        ratio of the prices
    """

    def worst_ratio_in(self, model: str, k: int, h: int) -> float:
        prices = [self.price[level] for level in range(self.level_count)]
        return k * max(prices) / min(prices) if min(prices) else math.nan


class CheapestLevel(LevelPolicy):
    """LRU in the cheapest level alone.

    Guarantee: none
    """

    def choose(self, page: int) -> int:
        return self.stalest(0)
