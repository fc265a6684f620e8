"""Going through a cache's entries, which is not using them."""

from collections.abc import ItemsView, Iterator, ValuesView
from typing import Any, TypeVar

from cachesim.caches.leaving import Leaving
from cachesim.caches.store.base import ABSENT
from cachesim.caches.store.counters import Counters
from cachesim.caches.store.levels import LevelStore

K = TypeVar("K")
V = TypeVar("V")


def keys_of(cache: Any) -> Iterator[Any]:
    state = cache._cachesim_state
    keys = (state.store if state.as_cachetools else state.current(cache)).keys()
    if state.expiring:
        return _still_held(cache, keys)
    return iter(keys) if state.plain_function is None else map(state.shown, keys)


def _still_held(cache: Any, keys: list[Any]) -> Iterator[Any]:
    state = cache._cachesim_state
    with Leaving(state) as visited:
        for key in keys:
            visited.key, visited.value, hashed = key, ABSENT, hash(key)
            if not state.has_expired(cache, key, hashed) and state.store.holds(key, hashed):
                yield state.shown(key)


def items_of(cache: Any) -> Iterator[tuple[Any, Any]]:
    state = cache._cachesim_state
    if state.as_cachetools and state.customised:
        return ((key, cache[key]) for key in cache)
    items: list[tuple[Any, Any]] = state.current(cache).items()
    if state.plain_function is not None:
        items = [(state.shown(key), value) for key, value in items]
    if state.expiring:
        return (item for item in items if state.peek(cache, item[0]) is not ABSENT)
    return iter(items)


def eviction_order(cache: Any) -> list[Any]:
    """A copy of the policy evicts all. It knows keys by position, so none of their code runs."""
    state = cache._cachesim_state
    store = state.current(cache)
    # A store with backing would fetch every value.
    kind = LevelStore if isinstance(store, LevelStore) else state.new_store
    saved = kind.save(store)
    keys, trial = saved["keys"], state.blank_store(kind, Counters())
    trial.restore(saved | {"keys": range(len(keys)), "deadlines": []}, state.expiry.rank_of)
    return [state.shown(keys[position]) for position, _ in iter(trial.evict, None)]


class Items(ItemsView[K, V]):
    """The standard views read each value, which would count as using it."""

    _mapping: Any

    def __iter__(self) -> Iterator[tuple[K, V]]:
        return items_of(self._mapping)

    def __contains__(self, item: Any) -> bool:
        key, value = item
        state = self._mapping._cachesim_state
        if state.as_cachetools and state.customised:
            found = self._mapping.get(key, ABSENT)
        else:
            found = state.peek(self._mapping, key)
        return found is not ABSENT and (found is value or found == value)


class Values(ValuesView[V]):
    _mapping: Any

    def __iter__(self) -> Iterator[V]:
        return (value for _, value in items_of(self._mapping))

    def __contains__(self, value: object) -> bool:
        return any(held is value or held == value for held in self)
