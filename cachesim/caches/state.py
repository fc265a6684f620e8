"""Runs users' code, between the store's atomic changes.

Hooks are run through `call`, which checks the recursion depth. A direct call from one compiled
method to another does not, so `on_evict=cache.set` would overflow the C stack.

Compiled, `self.store.method()` only borrows the store, which a key's `__eq__` could clear away. So
the store is first put in a local variable.
"""

from collections.abc import Callable
from operator import call, index
from typing import Any

from cachesim.caches import hooks
from cachesim.caches.admission import filter_for, seconds_at
from cachesim.caches.expiry import Expiry
from cachesim.caches.keys import CallKey, for_hooks
from cachesim.caches.settings import CacheSettings
from cachesim.caches.store import base as store_module
from cachesim.caches.store.base import Store, Write
from cachesim.caches.store.counters import Counters
from cachesim.caches.store.flights import Flight, Flights
from cachesim.caches.store.levels import LevelStore
from cachesim.caches.store.plugin import PluginStore
from cachesim.caches.store.slot_adapter import SlotAdapter
from cachesim.caches.store.slots import SlotStore
from cachesim.policies.base import Policy, Setting
from cachesim.policies.plugin.adapter import PluginAdapter
from cachesim.policies.slots.base import MOST_SLOTS, SlotPolicy

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.caches.intrinsics import may_be_awaited

ABSENT = store_module.ABSENT
INFINITY = float("inf")
UNLIMITED = 1e300  # finite, so that sums of sizes stay so


class CacheState:
    """A cache's state. Methods are handed the cache, since holding it would make a cycle."""

    def __init__(
        self, policy_class: type[Policy], settings: CacheSettings, counters: Counters
    ) -> None:
        self.policy_class, self.settings, self.counters = policy_class, settings, counters
        self.sized, self.priced, self.sliding = settings.sized, settings.priced, settings.sliding
        self.expiry, self.expiring = Expiry(settings), settings.expires()
        self.flights = Flights()
        self.admission, self.admits_by_time = filter_for(settings)  # it outlasts a clear
        # Each hears of a key that a user removes, as a tuple of one, and of a clear, as none.
        self.watchers: tuple[Callable[[tuple[Any, ...]], object], ...] = ()
        self.leaving: list[Any] = []  # see `leaving.py`
        self.plain_function: object = None  # the first to be given `key=`; see `shown`
        # What the cache's class changes.
        self.requeues = self.watches_popitem = self.has_missing = self.customised = False
        self.watches_expire = self.as_cachetools = self.always_expires = False
        self.after_popitem: Callable[[Any, tuple[Any, Any]], None] | None = None
        self.slotted = issubclass(policy_class, SlotPolicy)
        self.predecessor: CacheState | None = None
        self.plugged_in = issubclass(policy_class, PluginAdapter)
        self.use_stores(
            PluginStore if self.plugged_in else LevelStore if settings.levels else Store
        )

    def use_stores(self, new_store: Callable[..., Store]) -> None:
        """Start again, with this kind of store."""
        self.new_store = new_store
        # Whether a hit runs no Python code and moves nothing, so that it can skip this class.
        self.simple = bool(cython.compiled) and not self.slotted and new_store is Store
        self.clear()

    def watch_clock(self, grain: float = 0.0) -> None:
        """Have every use call `expire`, even if nothing can be due."""
        self.always_expires = True
        self.expiry.watch(grain)

    def clear(self) -> None:
        store = self.blank_store(self.new_store, self.counters)
        store.admission = self.admission
        self.flights.retire_all()
        self.store = store
        for each in self.leaving[:]:
            each.value = ABSENT
        for watcher in self.watchers:
            call(watcher, ())

    def blank_store(self, new_store: Callable[..., Store], counters: Counters) -> Store:
        settings = self.settings
        # A pickle from an earlier release lacks any parameter that was added since.
        parameters = (
            dict(() if self.plugged_in else self.policy_class.parameters) | settings.parameters
        )
        setting = Setting(
            settings.whole_capacity(),
            settings.seed,
            rent=settings.rent,
            levels=settings.levels,
            timer=settings.timer,
        )
        policy = self.policy_class(setting, **parameters)
        capacity = min(settings.maxsize, UNLIMITED)
        if isinstance(policy, SlotPolicy):
            return SlotStore(SlotAdapter(setting, policy), capacity, counters)
        return new_store(policy, capacity, counters)

    def resize(self, cache: Any, maxsize: float) -> None:
        self.settings = self.settings._replace(maxsize=maxsize)
        self.current(cache).resize(min(maxsize, UNLIMITED), self.settings.whole_capacity())
        if self.admission is not None:
            self.admission.resize(self.settings.whole_capacity())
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

    def shown(self, key: Any) -> Any:
        """A key as the cache lists it. One function's are what its `key=` returned."""
        if type(key) is CallKey and key.function is self.plain_function:
            return for_hooks(key)
        return key

    def may_be_due(self) -> bool:
        """Whether anything may have expired."""
        if not self.expiring:
            return False
        dates = self.store.deadlines
        return self.always_expires or (
            dates is not None and not self.expiry.quick_now() < dates.soonest
        )

    def is_simple(self) -> bool:
        """Whether a read needs only the store's C methods, as of now."""
        if not self.simple or not self.expiring:
            return self.simple
        return not self.always_expires and (
            self.store.deadlines is None or self.expiry.quick_now() < self.store.deadlines.soonest
        )

    def current(self, cache: Any) -> Store:
        if self.may_be_due():
            self._sweep(cache)
        return self.store

    def has_expired(self, cache: Any, key: Any, hashed: int) -> bool:
        """Whether the store may still have the key although its time is up."""
        if not self.may_be_due():
            return False
        if self.as_cachetools and cache.on_evict is None:  # it is left for `expire` to return
            now = self.expiry.last = self.expiry.now()
            store = self.store
            return store.has_expired(key, hashed, now)
        self._sweep(cache)
        return False

    def _sweep(self, cache: Any) -> None:
        self.expiry.last = None
        if self.watches_expire:
            cache.expire()
        else:
            self.expire(cache, None)

    def expire(self, cache: Any, time: Any) -> list[tuple[Any, Any]]:
        if not self.expiring:
            return []
        now = time
        if time is None:
            now = self.expiry.last = self.expiry.now()
        store = self.store
        expired = store.expire(now)
        if expired:
            for each in self.leaving[:]:
                each.note(expired)
            self.settle(cache, store)
        return expired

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

    def peek(self, cache: Any, key: Any) -> Any:
        hashed = hash(key)
        if self.has_expired(cache, key, hashed):
            return ABSENT
        store = self.store
        return store.peek(key, hashed)

    def read(self, cache: Any, key: Any, hashed: int, slot: int) -> Any:
        if not self.is_simple():
            return self._read(cache, key, hashed, slot)
        store = self.store
        return store._read(key, hashed)

    def _read(self, cache: Any, key: Any, hashed: int, slot: int) -> Any:
        if self.has_expired(cache, key, hashed):
            return ABSENT
        store = self.store
        value = store.read(key, hashed, slot)
        if self.sliding and value is not ABSENT:
            self._renew(cache, store, key, hashed)
        if self.slotted:  # where even a read may move pages
            self.settle(cache, store)
        return value

    def _renew(self, cache: Any, store: Store, key: Any, hashed: int) -> None:
        details = store.details(key, hashed)
        if details is not None and details[2] is not None:
            request = self.bare_request(key, hashed, None)
            if self.expiry.stamp(request, self.expiry.last_reading(), details[3]):
                store.renew(request, details[2])
                self.settle(cache, store)

    def remove(self, cache: Any, key: Any) -> Any:
        hashed = hash(key)
        store = self.current(cache)
        if self.flights.count:
            self.flights.retire_key(key, hashed)
        value = store.remove(key, hashed)
        for watcher in self.watchers:
            call(watcher, (key,))
        self.settle(cache, store)
        return value

    def request(self, cache: Any, key: Any, hashed: int, value: Any, cost: float | None) -> Write:
        request = self.bare_request(key, hashed, value)
        if self.sized or self.priced or cost is not None:
            self._weigh(cache, request, cost)
        return request

    def bare_request(self, key: Any, hashed: int, value: Any) -> Write:
        request = Write.__new__(Write)
        request.deadline = request.lifetime = request.flight = None
        request.key, request.hashed, request.value = key, hashed, value
        request.size = request.cost = 1.0
        request.slot = request.level = -1
        request.replaces, request.requeues = True, self.requeues
        request.measured = request.counted = request.begun = False
        return request

    def _weigh(self, cache: Any, request: Write, cost: float | None) -> None:
        if self.sized:
            request.size = call(cache.getsizeof, request.value)
        if not request.size >= 0:
            raise ValueError("value size must be non-negative")
        if cost is not None:
            request.cost = cost
        elif self.priced:
            request.cost = call(cache.getcost, for_hooks(request.key), request.value)
        if not 0 <= request.cost < INFINITY:
            raise ValueError("cost must be finite and non-negative")
        request.size, request.cost = float(request.size), float(request.cost)  # when uncompiled

    def put_quickly(self, cache: Any, key: Any, hashed: int, value: Any, counted: bool) -> bool:
        """Store a new key, if that takes no Python code. Else False, and nothing has happened."""
        if not self.simple or self.sized or self.priced or self.watches_popitem:
            return False
        store, deadline = self.store, INFINITY
        if self.expiring:
            if store.deadlines is None or not self.expiry.seconds < INFINITY:
                return False
            now = self.expiry.quick_now()
            deadline = now + self.expiry.seconds
            if not (now < store.deadlines.soonest and store.deadlines.last_rank <= deadline):
                return False
        when: Any = deadline if self.expiring else None
        number = store._insert(key, hashed, value, counted)
        if number == -1:
            return False
        if store.deadlines is not None:
            store.deadlines.add(number, when, None, deadline)
        self._settle_simply(cache, store)
        return True

    def put(self, cache: Any, request: Write, ttl: Any) -> None:
        """A user's store, which outdates any load of its key that is under way."""
        alive = not (self.expiring or ttl is not None) or self.stamp(cache, request, ttl)
        if self.flights.count:
            self.flights.retire_key(request.key, request.hashed)
        if not alive:
            self.decline(request)
            if request.replaces:
                self.remove(cache, request.key)
            return
        self.write(cache, request)
        if request.size > self.store.capacity:
            raise ValueError("value too large")

    def admits(self, cache: Any, request: Write, flight: Flight, wanted: bool) -> bool:
        """Whether to `write` what a load returned: not if it is stale, or has no time to live."""
        request.flight, request.counted, request.replaces = flight, True, False
        if (
            wanted
            and (not self.expiring or self.stamp(cache, request, None))
            and flight.is_wanted()
        ):
            return True
        self.decline(request)
        return False

    def decline(self, request: Write) -> None:
        store = self.store
        store.decline(request)

    def stamp(self, cache: Any, request: Write, ttl: Any) -> bool:
        """One reading of the clock expires others and dates this. False if its time is up."""
        expiry = self.expiry
        if ttl is None and expiry.compute is not None:
            ttl = call(expiry.compute, for_hooks(request.key), request.value)
            if ttl is None:
                raise TypeError("the ttl function returned None. For never, return math.inf")
        self.expiring = True
        self._sweep(cache)
        if ttl is None and expiry.ttu is not None:
            return expiry.stamp_by_ttu(request, expiry.last_reading(), for_hooks(request.key))
        return expiry.stamp(request, expiry.last_reading(), ttl)

    def write(self, cache: Any, request: Write) -> None:
        if self.admits_by_time and self.admission is not None:
            self.admission.time = seconds_at(self.expiry.now())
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
        if store.last_value is ABSENT and not (store.departed or store.garbage or placed):
            return
        on_evict = cache.on_evict
        departed = store.take_departed(on_evict is not None)
        try:
            if departed:
                _tell_each("on_evict", on_evict, departed, 2)
        finally:
            if placed and cache.on_place is not None:
                _tell_each("on_place", cache.on_place, placed, 3)

    def _settle_simply(self, cache: Any, store: Store) -> None:
        if store.departed or store.garbage:
            self.settle(cache, store)
        elif store.last_value is not ABSENT:
            if cache.on_evict is None:
                store._drop_last()
            else:
                self.settle(cache, store)

    def _finish_placing(self, cache: Any, store: Any) -> list[Any]:
        slots: SlotStore = store
        while self.watches_popitem and slots is self.store and slots.is_overfull():
            cache.popitem()
        return slots.take_placed()


def _tell_each(name: str, hook: Callable[..., object], arguments: list[Any], each: int) -> None:
    """Each call's arguments end with a key and a value. One failure leaves no other item untold."""
    errors = []
    for end in range(each, len(arguments) + 1, each):
        arguments[end - 2] = for_hooks(arguments[end - 2])
        try:
            result = call(hook, *arguments[end - each : end])
            if may_be_awaited(result):
                hooks.start(result, name)
        except Exception as error:
            errors.append(error)
    if errors:
        raise errors[0]
