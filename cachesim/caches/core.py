# cython: nonecheck=True
"""The mapping's methods that must be quick."""

from collections.abc import Callable, Iterator
from operator import call
from typing import Any

from cachesim.caches.state import CacheState
from cachesim.caches.store import base as store_module

ABSENT = store_module.ABSENT


class CacheCore:
    """All state is in one attribute, which leaves subclasses free to name their own."""

    def _cachesim_adopt(self, state: CacheState) -> None:
        # A hook may call `__init__` again, while compiled code has only borrowed the old state.
        state.predecessor = getattr(self, "_cachesim_state", None)
        self._cachesim_state = state
        if state.predecessor is not None:
            state.predecessor.clear()

    def __getitem__(self, key: Any) -> Any:
        hashed = hash(key)
        value = self._cachesim_state.read(self, key, hashed, -1)
        if value is not ABSENT:
            return value
        self._cachesim_state.counters.failed_read(hashed)
        if self._cachesim_state.has_missing:
            return self.__missing__(key)
        raise KeyError(key)  # from here, which saves a slow traceback entry

    def __missing__(self, key: Any) -> Any:
        raise KeyError(key)

    def __setitem__(self, key: Any, value: Any) -> None:
        self._cachesim_state.put_or_raise(
            self, self._cachesim_state.request(self, key, hash(key), value, None)
        )

    def __delitem__(self, key: Any) -> None:
        if self._cachesim_state.remove(self, key) is ABSENT:
            raise KeyError(key)

    def __contains__(self, key: Any) -> bool:
        return self._cachesim_state.current(self).holds(key, hash(key))

    def __len__(self) -> int:
        return self._cachesim_state.current(self).count

    def __iter__(self) -> Iterator[Any]:
        return iter(self._cachesim_state.current(self).keys())

    def get(self, key: Any, default: Any = None) -> Any:
        """The value if there is one, else `default`. Does not call `__missing__`."""
        if self._cachesim_state.customised and key in self:
            return self[key]
        hashed = hash(key)
        value = (
            ABSENT
            if self._cachesim_state.customised
            else self._cachesim_state.read(self, key, hashed, -1)
        )
        if value is not ABSENT:
            return value
        self._cachesim_state.counters.failed_read(hashed)
        return default

    def peek(self, key: Any, default: Any = None) -> Any:
        """Like `get`, but neither the policy nor `stats` hears of it."""
        value = self._cachesim_state.current(self).peek(key, hash(key))
        return default if value is ABSENT else value

    def set(
        self, key: Any, value: Any, *, cost: float | None = None, slot: int | None = None
    ) -> None:
        """Store a value, saying what it would cost to load again, or which slot must hold it."""
        request = self._cachesim_state.request(self, key, hash(key), value, cost)
        request.slot = self._cachesim_state.slot_number(slot)
        self._cachesim_state.put_or_raise(self, request)

    def setdefault(self, key: Any, default: Any = None) -> Any:
        """The value if there is one; else store and return `default`."""
        if self._cachesim_state.customised:
            if key in self:
                return self[key]
            self[key] = default
            return default
        hashed = hash(key)
        value = self._cachesim_state.read(self, key, hashed, -1)
        if value is not ABSENT:
            return value
        request = self._cachesim_state.request(self, key, hashed, default, None)
        request.replaces = False
        self._cachesim_state.put_or_raise(self, request)
        return request.value

    def fetch(self, key: Any, load: Callable[[Any], Any], *, slot: int | None = None) -> Any:
        """The value, from `load(key)` if need be. One too large to store is still returned."""
        hashed, place = hash(key), self._cachesim_state.slot_number(slot)
        value = self._cachesim_state.read(self, key, hashed, place)
        if value is ABSENT:
            self._cachesim_state.counters.fault()
            value = call(load, key)
            request = self._cachesim_state.request(self, key, hashed, value, None)
            request.counted, request.slot = True, place
            self._cachesim_state.put(self, request)
        return value

    def pop(self, key: Any, default: Any = ABSENT) -> Any:
        """Remove a key and return its value, or else `default`."""
        if not self._cachesim_state.customised:
            value = self._cachesim_state.remove(self, key)
        elif key in self:
            value = self[key]
            del self[key]
        else:
            value = ABSENT
        if value is ABSENT and default is ABSENT:
            raise KeyError(key)
        return default if value is ABSENT else value

    def popitem(self) -> tuple[Any, Any]:
        """Evict the policy's next victim, and return its key and value."""
        store = self._cachesim_state.current(self)
        item = store.evict()
        if item is None:
            raise KeyError(f"{type(self).__name__} is empty")
        self._cachesim_state.settle(self, store)
        return item

    def expire(self, time: Any = None) -> list[tuple[Any, Any]]:
        """Remove and return the items whose time is up. Every use of the cache does so first."""
        return self._cachesim_state.expire(self, time)
