"""The classes of cachetools that are no policy of their own, with its signatures.

They follow it where our other classes do not. Evictions call a subclass's `__delitem__`, `items()`
and `values()` call its `__getitem__`, and reading leaves expired entries for `expire` to return.
"""

import random
from collections.abc import Callable, Sequence
from types import GenericAlias
from typing import TYPE_CHECKING, Any, Generic, NoReturn, TypeVar, Unpack

from cachesim.caches.attributes import overridable
from cachesim.caches.classes import LRUCache, RandomCache
from cachesim.caches.core import evicted
from cachesim.caches.hooks import check_hook
from cachesim.caches.mapping import CacheOptions, K, UntimedOptions, V, Variant
from cachesim.caches.timer import MONOTONIC

if TYPE_CHECKING:
    import typing_extensions

    Time = typing_extensions.TypeVar("Time", default=float)
else:
    Time = TypeVar("Time")


class _TimedCache(LRUCache[K, V], Generic[K, V, Time]):
    _cachesim_as_cachetools = True

    if not TYPE_CHECKING:  # the third parameter may be left out
        __class_getitem__ = classmethod(GenericAlias)


class TTLCache(_TimedCache[K, V, Time]):
    """An `LRUCache` whose entries expire `ttl` after they were stored."""

    def __init__(
        self,
        maxsize: float | None,
        ttl: Any,
        timer: Callable[[], Any] = MONOTONIC,
        getsizeof: Callable[[V], float] | None = None,
        **options: Unpack[UntimedOptions[K, V]],
    ) -> None:
        ttl = max(ttl, 0) if isinstance(ttl, int | float) else ttl  # cachetools allows less
        super().__init__(maxsize, getsizeof, ttl=ttl, timer=timer, **options)


class TLRUCache(_TimedCache[K, V, Time]):
    """An `LRUCache` whose entries expire at the time that `ttu(key, value, now)` returns."""

    def __init__(
        self,
        maxsize: float | None,
        ttu: Callable[[K, V, Time], Any],
        timer: Callable[[], Any] = MONOTONIC,
        getsizeof: Callable[[V], float] | None = None,
        **options: Unpack[UntimedOptions[K, V]],
    ) -> None:
        check_hook("ttu", ttu)
        if "ttl" in options:
            raise TypeError("TLRUCache takes ttu, not ttl")
        super().__init__(maxsize, getsizeof, timer=timer, **Variant(ttu=ttu).added_to(options))

    @overridable
    def ttu(self) -> Any:
        """The function that gives deadlines."""
        return self._cachesim_state.settings.ttu


class RRCache(RandomCache[K, V]):
    """Evicts the key that `choice` picks from a sequence of them. `RandomCache` is quicker."""

    _cachesim_as_cachetools = True

    def __init__(
        self,
        maxsize: float | None,
        choice: Callable[[Sequence[K]], K] = random.choice,
        getsizeof: Callable[[V], float] | None = None,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        check_hook("choice", choice)
        if "seed" in options and choice is random.choice:
            choice = random.Random(options["seed"]).choice
        super().__init__(maxsize, getsizeof, **options)
        self._cachesim_choice = choice

    @overridable
    def choice(self) -> Callable[[Sequence[K]], K]:
        """The function that picks victims."""
        return self._cachesim_choice

    def popitem(self) -> tuple[K, V]:
        """Evict the key that `choice` picks, and return it and its value."""
        while True:
            store = self._cachesim_state.current(self)
            keys = _Keys(self._cachesim_state, store)
            if not keys:
                return evicted(self, store, None)
            try:
                key = self._cachesim_choice(keys)
                if (item := store.evict_key(key, hash(key))) is None:
                    raise KeyError(key)
            except (IndexError, KeyError, ValueError):
                if store.version() == keys.version:  # else another thread has been at them
                    raise
            else:
                return evicted(self, store, item)

    def eviction_order(self) -> NoReturn:
        raise TypeError("an RRCache does not know what its choice will be. A RandomCache does")


class _Keys(Sequence[Any]):
    """A view of the keys, in the order that cachetools would have them."""

    def __init__(self, state: Any, store: Any) -> None:
        self.state, self.store, self.version = state, store, store.version()

    def __len__(self) -> int:
        return int(self.store.count)

    def __getitem__(self, position: Any) -> Any:
        at = range(len(self))[position]
        if isinstance(at, range):
            return [self[each] for each in at]
        return self.state.shown(self.store.key_at(at))
