"""Entries that have left a cache, but that one thread must still find for a moment.

A loop over the keys must be able to read the one that it was just given, though it expire. And a
subclass's `__delitem__` that is told of an eviction expects the entry to be there.
"""

from _thread import get_ident
from typing import Any, Self

from cachesim.caches.state import CacheState
from cachesim.caches.store.base import ABSENT


class Leaving:
    """While it is entered, it is in its state's `leaving`."""

    def __init__(self, state: CacheState, key: Any = ABSENT, value: Any = ABSENT) -> None:
        self.state, self.thread = state, get_ident()
        self.key, self.value = key, value
        self.evicted = value is not ABSENT  # else it gets its value if it expires

    def __enter__(self) -> Self:
        self.state.leaving.append(self)
        return self

    def __exit__(self, *_: object) -> None:
        self.state.leaving.remove(self)

    def note(self, expired: list[tuple[Any, Any]]) -> None:
        for key, value in expired:
            if key is self.key:
                self.value = value


def recall(cache: Any, key: Any, *, evicted: bool, take: bool = False) -> Any:
    """The value of a key that is being evicted, or else of one that has just expired; or ABSENT."""
    state, thread, hashed = cache._cachesim_state, get_ident(), hash(key)
    for each in reversed(state.leaving[:]):
        if each.evicted != evicted or each.thread != thread or hash(each.key) != hashed:
            continue
        if each.key is key or each.key == key:
            if not evicted:
                state.current(cache)
            value = each.value
            if take:
                each.value = ABSENT
            return value
    return ABSENT


def delete_through_subclass(cache: Any, item: tuple[Any, Any]) -> None:
    with Leaving(cache._cachesim_state, *item):
        del cache[item[0]]


_warned: set[tuple[str, str]] = set()


def warn_of_unseen_eviction(cache: Any, item: tuple[Any, Any]) -> None:
    cls, state = type(cache), cache._cachesim_state
    state.after_popitem, state.watches_popitem = None, False
    if cache.on_evict is None and (name := (cls.__module__, cls.__qualname__)) not in _warned:
        from cachesim.notes import log

        _warned.add(name)
        log.warning(
            "%s overrides __delitem__, which evictions do not call. Pass evict_by_del=True to have "
            "them call it as in cachetools, or False to silence this.",
            cls.__name__,
        )
