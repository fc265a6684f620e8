"""The store of a cache with levels. Every public method is atomic; see `atomic.py`."""

from typing import Any

from cachesim.caches.store.base import Store, Write
from cachesim.caches.store.counters import Counters
from cachesim.policies.levels.base import LevelPolicy

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython


class LevelStore(Store):
    """A load costs its level's price. A write learns that `level`."""

    def __init__(self, policy: LevelPolicy, capacity: float, counters: Counters) -> None:
        super().__init__(policy, capacity, counters)
        self.leveled = policy

    def write(self, request: Write, may_evict: bool) -> bool:
        request.cost = 0.0
        return Store.write(self, request, may_evict)

    def decline(self, request: Write) -> None:
        request.cost = 0.0
        Store.decline(self, request)

    def level_of(self, key: Any, hashed: int) -> int:
        """-1 if it is not held."""
        number = self.table.find(key, hashed)
        level = -1 if number == -1 else self.leveled.level_of(number)
        return level if level < self.leveled.level_count else -1

    def _add(self, number: int, request: Write) -> int:
        request.level = self.leveled.destination()
        self.counters.cost.add(self.leveled.price[request.level])
        return Store._add(self, number, request)

    def _replace(self, number: int, request: Write) -> None:
        request.level = self.leveled.level_of(number)
        Store._replace(self, number, request)


if not cython.compiled:
    from cachesim.caches.store.atomic import serialise

    serialise(LevelStore)
