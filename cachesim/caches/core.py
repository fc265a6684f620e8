# cython: nonecheck=True
"""The mapping's methods that must be quick."""

import sys
from collections.abc import Callable, Iterator
from operator import call
from typing import Any

from cachesim.caches import hooks
from cachesim.caches.leaving import recall
from cachesim.caches.state import CacheState
from cachesim.caches.store import base as store_module
from cachesim.caches.timer import check_ttl
from cachesim.caches.views import keys_of

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.caches.intrinsics import hash_of, may_be_awaited

ABSENT = store_module.ABSENT


class CacheCore:
    """All state is in one attribute, which leaves subclasses free to name their own."""

    def _cachesim_adopt(self, state: CacheState) -> None:
        if cython.compiled and not getattr(sys, "_is_gil_enabled", object)():
            raise RuntimeError(
                "cachesim's caches need the GIL. Run Python without PYTHON_GIL=0 or -X gil=0."
            )
        # A hook may call `__init__` again, while compiled code has only borrowed the old state.
        state.predecessor = getattr(self, "_cachesim_state", None)
        self._cachesim_state = state
        if state.predecessor is not None:
            state.predecessor.clear()

    def __getitem__(self, key: Any) -> Any:
        hashed = hash_of(key)
        value = self._cachesim_state.read(self, key, hashed, -1)
        if value is ABSENT and self._cachesim_state.leaving:
            value = recall(self, key, evicted=True)
            if value is ABSENT:
                value = recall(self, key, evicted=False)
        if value is not ABSENT:
            return value
        self._cachesim_state.counters.failed_read(hashed)
        if self._cachesim_state.has_missing:
            return self.__missing__(key)
        raise KeyError(key)  # from here, which saves a slow traceback entry

    def __missing__(self, key: Any) -> Any:
        raise KeyError(key)

    def __setitem__(self, key: Any, value: Any) -> None:
        state, hashed = self._cachesim_state, hash_of(key)
        if state.flights.count or not state.put_quickly(self, key, hashed, value, False):
            state.put(self, state.request(self, key, hashed, value, None), None)

    def __delitem__(self, key: Any) -> None:
        if _remove(self, key) is ABSENT:
            raise KeyError(key)

    def __contains__(self, key: Any) -> bool:
        hashed = hash_of(key)
        if self._cachesim_state.leaving and recall(self, key, evicted=True) is not ABSENT:
            return True
        if self._cachesim_state.has_expired(self, key, hashed):
            return False
        store = self._cachesim_state.store
        return store.holds(key, hashed)

    def __len__(self) -> int:
        return self._cachesim_state.current(self).count

    def __iter__(self) -> Iterator[Any]:
        return keys_of(self)

    def get(self, key: Any, default: Any = None) -> Any:
        """The value if there is one, else `default`. Does not call `__missing__`."""
        if self._cachesim_state.customised:
            return _get_through_subclass(self, key, default)
        hashed = hash_of(key)
        value = self._cachesim_state.read(self, key, hashed, -1)
        if value is not ABSENT:
            return value
        self._cachesim_state.counters.failed_read(hashed)
        return default

    def peek(self, key: Any, default: Any = None) -> Any:
        """Like `get`, but neither the policy nor `stats` hears of it, and a TTL does not slide."""
        value = self._cachesim_state.peek(self, key)
        if value is ABSENT and self._cachesim_state.leaving:
            value = recall(self, key, evicted=True)
        return default if value is ABSENT else value

    def set(
        self,
        key: Any,
        value: Any,
        *,
        cost: float | None = None,
        slot: int | None = None,
        ttl: Any = None,
    ) -> None:
        """Store a value, with what loading it again would cost, its slot, or a TTL of its own."""
        if ttl is not None and not ((type(ttl) is float or type(ttl) is int) and ttl >= 0):
            check_ttl(ttl)
        request = self._cachesim_state.request(self, key, hash_of(key), value, cost)
        request.slot = self._cachesim_state.slot_number(slot)
        self._cachesim_state.put(self, request, ttl)

    def setdefault(self, key: Any, default: Any = None) -> Any:
        """The value if there is one; else store and return `default`."""
        if self._cachesim_state.customised:
            value = _through_subclass(self, key, False)
            if value is ABSENT:
                self[key] = value = default
            return value
        hashed = hash_of(key)
        value = self._cachesim_state.read(self, key, hashed, -1)
        if value is not ABSENT:
            return value
        request = self._cachesim_state.request(self, key, hashed, default, None)
        request.replaces = False
        self._cachesim_state.put(self, request, None)
        return request.value

    def fetch(self, key: Any, load: Callable[[Any], Any], *, slot: int | None = None) -> Any:
        """The value, from `load(key)` if need be.

        That is returned but not stored if it is too large, or if the key was stored or removed, or
        the cache cleared, while it was loading.
        """
        state = self._cachesim_state
        hashed, place = hash_of(key), state.slot_number(slot)
        value = state.read(self, key, hashed, place)
        if value is not ABSENT:
            return value
        own = state.flights.blank(None)
        try:
            state.flights.enter(key, hashed, own, False)
            state.counters.fault()
            value = call(load, key)
            if may_be_awaited(value):
                hooks.refuse_coroutine(
                    value, "fetch() cannot await its loader. Put @cachesim.cached on the async def"
                )
            request = state.request(self, key, hashed, value, None)
            request.slot = place
            own.succeeded = True
            if state.admits(self, request, own, True):
                state.write(self, request)
        finally:
            own.finish()
        state.flights.recycle(own)
        return value

    def pop(self, key: Any, default: Any = ABSENT) -> Any:
        """Remove a key and return its value, or else `default`."""
        if not self._cachesim_state.customised:
            value = _remove(self, key)
        elif (value := _through_subclass(self, key, True)) is ABSENT:
            value = _remove_absent(self, key)
        if value is ABSENT and default is ABSENT:
            raise KeyError(key)
        return default if value is ABSENT else value

    def popitem(self) -> tuple[Any, Any]:
        """Evict the policy's next victim, and return its key and value."""
        store = self._cachesim_state.current(self)
        return evicted(self, store, store.evict())

    def expire(self, time: Any = None) -> list[tuple[Any, Any]]:
        """Remove and return the items whose time is up. Using the cache also removes them."""
        state = self._cachesim_state
        return [(state.shown(key), value) for key, value in state.expire(self, time)]


def evicted(cache: CacheCore, store: Any, item: tuple[Any, Any] | None) -> tuple[Any, Any]:
    """The end of `popitem`."""
    if item is None:
        raise KeyError(f"{type(cache).__name__} is empty") from None
    state = cache._cachesim_state
    item = state.shown(item[0]), item[1]
    try:
        if state.after_popitem is not None:
            state.after_popitem(cache, item)
    finally:
        state.settle(cache, store)
    return item


def _remove(cache: CacheCore, key: Any) -> Any:
    state = cache._cachesim_state
    if not state.leaving:
        return state.remove(cache, key)
    value = recall(cache, key, evicted=True, take=True)
    if value is not ABSENT:
        return value
    value, expired = state.remove(cache, key), recall(cache, key, evicted=False, take=True)
    return expired if value is ABSENT else value


def _remove_absent(cache: CacheCore, key: Any) -> Any:
    """The subclass has no such key, but a load of it may be under way."""
    state = cache._cachesim_state
    if state.flights.count:
        state.flights.retire_key(key, hash_of(key))
    return recall(cache, key, evicted=False, take=True) if state.leaving else ABSENT


def _get_through_subclass(cache: CacheCore, key: Any, default: Any) -> Any:
    value = _through_subclass(cache, key, False)
    if value is not ABSENT:
        return value
    cache._cachesim_state.counters.failed_read(hash_of(key))
    return default


def _through_subclass(cache: CacheCore, key: Any, removing: bool) -> Any:
    """Time stands still between looking and reading, though another thread may still get in."""
    state = cache._cachesim_state
    expiring = state.expiring
    if expiring:
        state.expiry.hold()
    try:
        if key not in cache:
            return ABSENT
        value = cache[key]
        if removing:
            del cache[key]
    except KeyError:
        return ABSENT
    finally:
        if expiring:
            state.expiry.release()
    return value
