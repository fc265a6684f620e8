"""Keeps the values of some levels in mappings of the user's."""

import os
import threading
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from itertools import count
from typing import Any, TypeAlias

from cachesim.caches.store.base import Write
from cachesim.caches.store.counters import Counters
from cachesim.caches.store.levels import LevelStore
from cachesim.policies.levels.base import LevelPolicy

Shelves: TypeAlias = Mapping[int, MutableMapping[str, Any]]  # by level

# Mappings such as shelves are not thread-safe, and caches may share one.
_lock = threading.RLock()


class Parcel:
    """A value that may be stowed in a mapping, and is deleted there when nothing refers to it.

    So a reader can open it whatever has been evicted meanwhile, and the cache needs no lock.
    """

    __slots__ = ("name", "shelf", "value")

    def __init__(self, value: Any) -> None:
        self.value = value
        self.shelf: MutableMapping[str, Any] | None = None

    def stow(self, shelf: MutableMapping[str, Any], name: str) -> None:
        """If the mapping fails, the value stays in memory."""
        with _lock:
            shelf[name] = self.value
            self.name, self.shelf = name, shelf
            self.value = None

    def open(self) -> Any:
        value = self.value  # read first, since stowing sets the shelf before it drops the value
        if self.shelf is None:
            return value
        try:
            with _lock:
                return self.shelf[self.name]
        except KeyError:
            raise RuntimeError(
                f"a level's mapping has lost the entry {self.name!r}. It must keep what it is "
                "given. Delete the key, or clear the cache."
            ) from None

    def __del__(self) -> None:
        if self.shelf is not None:
            with _lock, suppress(Exception):  # it may well have been closed
                del self.shelf[self.name]


def _opened(value: Any) -> Any:
    return value.open() if type(value) is Parcel else value


class BackedStore(LevelStore):
    """Holds parcels. The mappings are used only before or after a change, never within one."""

    def __init__(
        self,
        shelves: Shelves,
        policy: LevelPolicy,
        capacity: float,
        counters: Counters,
    ) -> None:
        super().__init__(policy, capacity, counters)
        self.shelves = shelves
        self.names = map(f"{os.urandom(6).hex()}-{{}}".format, count())

    def write(self, request: Write, may_evict: bool) -> bool:
        parcel = request.value = Parcel(value := request.value)
        try:
            done = super().write(request, may_evict)
            value = _opened(request.value)  # an earlier one, if this request does not replace it
        finally:
            request.value = value
        if done and request.level in self.shelves:
            parcel.stow(self.shelves[request.level], next(self.names))
        return done

    def peek(self, key: Any, hashed: int) -> Any:
        return _opened(super().peek(key, hashed))

    def read(self, key: Any, hashed: int, slot: int) -> Any:
        return _opened(super().read(key, hashed, slot))

    def remove(self, key: Any, hashed: int) -> Any:
        return _opened(super().remove(key, hashed))

    def evict(self) -> tuple[Any, Any] | None:
        item = super().evict()
        return item and (item[0], _opened(item[1]))

    def expire(self, now: Any) -> list[tuple[Any, Any]]:
        return [(key, _opened(value)) for key, value in super().expire(now)]

    def take_departed(self, wanted: bool) -> list[Any] | None:
        departed = super().take_departed(wanted)
        return departed and list(map(_opened, departed))

    def items(self) -> list[tuple[Any, Any]]:
        return [(key, _opened(value)) for key, value in super().items()]

    def save(self) -> dict[str, Any]:
        saved = super().save()
        held = [(at, _opened(value), *rest) for at, value, *rest in saved["held"]]
        return saved | {"held": held}
