# cython: nonecheck=True
"""Runs users' code, between the store's atomic changes.

Hooks are run through `call`, which checks the recursion depth. A direct call from one compiled
method to another does not, so `on_evict=cache.set` would overflow the C stack.
"""

from collections.abc import Callable
from operator import call, index
from typing import Any, NamedTuple

from cachesim.caches.store.base import Store, Write
from cachesim.caches.store.counters import Counters
from cachesim.caches.store.levels import LevelStore
from cachesim.caches.store.plugin import PluginStore
from cachesim.caches.store.slot_adapter import SlotAdapter
from cachesim.caches.store.slots import SlotStore
from cachesim.options import Value
from cachesim.policies.base import Policy, Setting
from cachesim.policies.levels.spec import Levels
from cachesim.policies.plugin.adapter import PluginAdapter
from cachesim.policies.slots.base import MOST_SLOTS, SlotPolicy

INFINITY = float("inf")
UNLIMITED = 1e300  # finite, so that sums of sizes stay so


class CacheSettings(NamedTuple):
    maxsize: float
    seed: int
    parameters: dict[str, Value]
    sized: bool
    priced: bool
    ttl: Any
    timer: Callable[[], Any]
    rent: float = 0.0
    levels: Levels = ()
    policy: Any = None  # where the cache's class does not settle it: its name, or a user's class

    def whole_capacity(self) -> int:
        return int(min(self.maxsize, 2**62))


class CacheState:
    """A cache's state. Methods are handed the cache, since holding it would make a cycle."""

    def __init__(
        self, policy_class: type[Policy], settings: CacheSettings, counters: Counters
    ) -> None:
        self.policy_class, self.settings, self.counters = policy_class, settings, counters
        self.sized, self.priced = settings.sized, settings.priced
        self.ttl, self.timer = settings.ttl, settings.timer
        self.checked_at: Any = None
        # Each hears of a key that a user removes, as a tuple of one, and of a clear, as none.
        self.watchers: tuple[Callable[[tuple[Any, ...]], object], ...] = ()
        # What the cache's class changes.
        self.requeues = self.watches_popitem = self.has_missing = self.customised = False
        self.slotted = issubclass(policy_class, SlotPolicy)
        self.predecessor: CacheState | None = None
        self.plugged_in = issubclass(policy_class, PluginAdapter)
        self.use_stores(
            PluginStore if self.plugged_in else LevelStore if settings.levels else Store
        )

    def use_stores(self, new_store: Callable[..., Store]) -> None:
        """Start again, with this kind of store."""
        self.new_store = new_store
        self.clear()

    def clear(self) -> None:
        settings = self.settings
        # A pickle from an earlier release lacks any parameter that was added since.
        parameters = (
            dict(() if self.plugged_in else self.policy_class.parameters) | settings.parameters
        )
        setting = Setting(
            settings.whole_capacity(), settings.seed, None, settings.rent, settings.levels
        )
        policy = self.policy_class(setting, **parameters)
        rules = min(settings.maxsize, UNLIMITED), self.counters, self.ttl is not None
        if isinstance(policy, SlotPolicy):
            self.store: Store = SlotStore(SlotAdapter(setting, policy), *rules)
        else:
            self.store = self.new_store(policy, *rules)
        for watcher in self.watchers:
            call(watcher, ())

    def resize(self, cache: Any, maxsize: float) -> None:
        self.settings = self.settings._replace(maxsize=maxsize)
        self.current(cache).resize(min(maxsize, UNLIMITED), self.settings.whole_capacity())
        errors = []
        while self.store.is_over_capacity():
            count = self.store.count
            try:
                cache.popitem()
            except Exception as error:  # a failing `on_evict` must not leave the cache too full
                if self.store.count == count and count:
                    raise
                errors += [error] * bool(count)
        if errors:
            raise errors[0]

    def used(self, cache: Any) -> float:
        return self.current(cache).used.value()

    def expire(self, cache: Any, time: Any) -> list[tuple[Any, Any]]:
        if self.ttl is None:
            return []
        now = time
        if time is None:
            now = self.checked_at = call(self.timer)
        store = self.store
        expired = store.expire(now)
        if expired:
            self.settle(cache, store)
        return expired

    def last_reading(self) -> Any:
        """Of the clock, by `expire`. A subclass's may not have got that far."""
        reading = self.checked_at
        return call(self.timer) if reading is None else reading

    def use_clock(self, timer: Callable[[], Any], ttl: Any) -> None:
        """In place of those in the settings, from which they hardly differ."""
        self.timer, self.ttl = timer, ttl

    def current(self, cache: Any) -> Store:
        if self.ttl is not None:
            cache.expire()
        return self.store

    def slot_number(self, slot: Any) -> int:
        """A user's slot, checked; -1 for None."""
        if slot is None:
            return -1
        if not self.slotted:
            raise TypeError("only a cache with slots, such as ConfCache, takes a slot")
        number, limit = index(slot), int(min(self.settings.maxsize, MOST_SLOTS))
        if not 0 <= number < limit:
            raise ValueError(f"slot must be at least 0 and below {limit}, not {number}")
        return number

    def read(self, cache: Any, key: Any, hashed: int, slot: int) -> Any:
        store = self.current(cache)
        value = store.read(key, hashed, slot)
        if self.slotted:  # where even a read may move pages
            self.settle(cache, store)
        return value

    def remove(self, cache: Any, key: Any) -> Any:
        hashed = hash(key)
        store = self.current(cache)
        value = store.remove(key, hashed)
        for watcher in self.watchers:
            call(watcher, (key,))
        self.settle(cache, store)
        return value

    def request(self, cache: Any, key: Any, hashed: int, value: Any, cost: float | None) -> Write:
        request = Write.__new__(Write)
        request.key, request.hashed, request.value = key, hashed, value
        request.size = call(cache.getsizeof, value) if self.sized else 1.0
        if not request.size >= 0:
            raise ValueError("value size must be non-negative")
        if cost is None and self.priced:
            request.cost = call(cache.getcost, key, value)
        else:
            request.cost = 1.0 if cost is None else cost
        if not 0 <= request.cost < INFINITY:
            raise ValueError("cost must be finite and non-negative")
        request.size, request.cost = float(request.size), float(request.cost)  # when uncompiled
        request.deadline = None
        request.slot = request.level = -1
        request.replaces, request.requeues = True, self.requeues
        request.measured = request.counted = request.begun = False
        return request

    def put_or_raise(self, cache: Any, request: Write) -> None:
        self.put(cache, request)
        if request.size > self.store.capacity:
            raise ValueError("value too large")

    def put(self, cache: Any, request: Write) -> None:
        self.stamp(cache, request)
        self.write(cache, request)

    def stamp(self, cache: Any, request: Write) -> None:
        """One reading of the clock both expires the others and gives this its deadline."""
        if self.ttl is not None:
            self.checked_at = None
            cache.expire()
            request.deadline = self.last_reading() + self.ttl

    def write(self, cache: Any, request: Write) -> None:
        store = self.store
        while not store.write(request, not self.watches_popitem):
            regular, count = store.regular, store.count
            try:
                cache.popitem()
            except KeyError:
                if self.store.count:  # else another thread has emptied the cache
                    raise
            store.regular = regular and store.count == count - 1  # as if the store had evicted
            store = self.store
        self.settle(cache, store)

    def settle(self, cache: Any, store: Store) -> None:
        """Now that the cache is consistent, let go of what left it and say so."""
        placed = self._finish_placing(cache, store) if self.slotted else None
        if not (store.departed or store.garbage or placed):
            return
        on_evict = cache.on_evict
        departed = store.take_departed(on_evict is not None)
        try:
            if departed:
                _tell_each(on_evict, departed, 2)
        finally:
            if placed and cache.on_place is not None:
                _tell_each(cache.on_place, placed, 3)

    def _finish_placing(self, cache: Any, store: Any) -> list[Any]:
        slots: SlotStore = store
        while self.watches_popitem and slots is self.store and slots.is_overfull():
            cache.popitem()
        return slots.take_placed()


def _tell_each(hook: Callable[..., object], arguments: list[Any], each: int) -> None:
    """One failure does not leave the other items untold."""
    errors = []
    for start in range(0, len(arguments), each):
        try:
            call(hook, *arguments[start : start + each])
        except Exception as error:
            errors.append(error)
    if errors:
        raise errors[0]
