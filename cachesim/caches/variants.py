"""Bases of the caches whose models go beyond paging."""

import math
from collections.abc import Callable
from typing import Any, NoReturn, Unpack, cast

from cachesim.caches.attributes import overridable
from cachesim.caches.hooks import check_hook
from cachesim.caches.mapping import CacheOptions, K, PolicyCache, V, Variant
from cachesim.caches.store.slots import SlotStore
from cachesim.options import real_number


class SlotCache(PolicyCache[K, V]):
    """`maxsize` numbered slots. `fetch` and `set` may name one; any other use takes any.

    `on_place(slot, key, value)` hears of each load of a slot, after `on_evict` has heard of any key
    that lost its last. A key may be in several slots. Every load costs 1.
    """

    on_place: Callable[[int, K, V], object] | None = None

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: None = None,
        *,
        on_place: Callable[[int, K, V], object] | None = None,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        super().__init__(maxsize, getsizeof, **options)
        refuse_sizes_and_costs(self, "costs 1")
        if on_place is not None:
            check_hook("on_place", on_place, may_be_async=True)
            self.on_place = on_place

    def resize(self, maxsize: float | None) -> NoReturn:
        raise TypeError(f"the numbered slots of a {type(self).__name__} are fixed")

    @overridable
    def slots(self) -> list[K | None]:
        """The key in each slot, or None. With an infinite `maxsize`, up to the last one used."""
        state = self._cachesim_state
        keys = list(map(state.shown, cast(SlotStore, state.current(self)).keys_by_slot()))
        return keys if self.maxsize == math.inf else keys + [None] * (int(self.maxsize) - len(keys))


class DelayedCache(PolicyCache[K, V]):
    """Stores a key only once its misses have cost enough, so **a store may be declined**.

    Each store of an absent key stands for a miss that cost `rent`. The one that brings the key's
    total to `threshold`, by default (maxsize + 1) / maxsize, is kept. Counts are remembered for the
    last `history` keys declined, by default four times `maxsize`.
    """

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: Callable[[V], float] | None = None,
        *,
        rent: float = 1.0,
        threshold: float | None = None,
        history: int | None = None,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        keywords = renting(rent).added_to(options)
        super().__init__(maxsize, getsizeof, threshold=threshold, history=history, **keywords)


def renting(rent: float) -> Variant:
    return Variant(rent=real_number("rent", rent, positive=True))


def refuse_sizes_and_costs(cache: PolicyCache[Any, Any], cost_in_words: str | None) -> None:
    """Without `cost_in_words`, costs are welcome."""
    settings = cache._cachesim_state.settings
    if settings.sized or (settings.priced and cost_in_words):
        cost = f" and {cost_in_words}" if cost_in_words else ""
        raise TypeError(f"in {type(cache).__name__} each value takes one slot{cost}")
