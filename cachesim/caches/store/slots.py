"""The store of a cache with slots. Every public method is atomic; see `atomic.py`."""

from typing import Any

from cachesim.caches.store import base as store
from cachesim.caches.store.base import Store, Write
from cachesim.caches.store.collector import pause_collector, resume_collector
from cachesim.caches.store.counters import Counters
from cachesim.caches.store.slot_adapter import SlotAdapter

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

ABSENT = store.ABSENT


class SlotStore(Store):
    """Loads and evictions are those of slots, and each load costs 1."""

    def __init__(self, policy: SlotAdapter, capacity: float, counters: Counters) -> None:
        super().__init__(policy, capacity, counters)
        self.placing = policy
        self.placed: list[Any] = []  # slot, key, value, slot, key, value...

    def read(self, key: Any, hashed: int, slot: int) -> Any:
        number = self.table.find(key, hashed)
        if number == -1 or self.values[number] is ABSENT:
            return ABSENT
        self._have_width(slot)
        self.counters.requests += 1
        self.counters.faults += self._place(number, slot)
        return self.values[number]

    def write(self, request: Write, may_evict: bool) -> bool:
        """Never waits for room: what it displaces is evicted afterwards."""
        number = self.table.find(request.key, request.hashed)
        if request.flight is not None and not request.flight.is_wanted():
            return True
        fault = True
        if request.size <= self.capacity:
            self._have_spare()
            self._have_width(request.slot)
            self._have_deadlines(request)
            if number == -1 or self.values[number] is ABSENT:
                number = self._add(number, request)
            elif request.replaces:
                self._replace(number, request)
            else:
                request.value = self.values[number]
            fault = self._place(number, request.slot)
        self._count(request, fault)
        return True

    def is_overfull(self) -> bool:
        """Whether a page that has lost its last slot is still to be evicted."""
        return not self.placing.displaced.is_empty()

    def take_placed(self) -> list[Any]:
        """Evict the pages that have lost their last slot, and return the loads since last time."""
        fresh: list[Any] = []
        while self.is_overfull():
            self._evict()
        self._forget()
        placed = self.placed
        self.placed = fresh
        return placed

    def keys_by_slot(self) -> list[Any]:
        """As far as slots have been used; None where one is empty."""
        keys = []
        layout = self.placing.layout
        for slot in range(layout.reach):
            number = layout.holders.page_of(slot)
            keys.append(None if number == -1 else self.table.keys[number])
        return keys

    def _evict(self) -> int:
        self.counters.evictions -= self.is_overfull()  # then it was counted as its slot was loaded
        return Store._evict(self)

    def _place(self, number: int, slot: int) -> bool:
        """Serve a request for a page that has its value. True for a fault."""
        layout = self.placing.layout
        fault, evictions = not layout.serves(number, slot), layout.evictions
        self.placing.slot = slot
        self.placing.hit(number)
        self.counters.loads += layout.logged
        self.counters.cost.add(layout.logged)
        self.counters.evictions += layout.evictions - evictions
        for load in range(layout.logged):
            number = layout.holders.page_of(layout.log[2 * load])
            self.placed.append(layout.log[2 * load])
            self.placed.append(self.table.keys[number])
            self.placed.append(self.values[number])
        return fault

    def _have_width(self, slot: int) -> None:
        if not self.placing.is_narrow(slot):
            return
        collecting = pause_collector()
        try:
            self.placing.widen(slot)
        finally:
            resume_collector(collecting)


if not cython.compiled:
    from cachesim.caches.store.atomic import serialise

    serialise(SlotStore)
