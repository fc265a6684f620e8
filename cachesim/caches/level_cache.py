"""Caches whose slots come in levels that differ in the price of a load."""

import math
from collections.abc import Callable, MutableMapping
from functools import partial
from typing import Any, NoReturn, cast

from cachesim.caches.attributes import overridable
from cachesim.caches.mapping import K, PolicyCache, V, Variant
from cachesim.caches.store.backed import BackedStore, Shelves
from cachesim.caches.store.levels import LevelStore
from cachesim.caches.timer import MONOTONIC
from cachesim.caches.variants import refuse_sizes_and_costs
from cachesim.errors import OptionError
from cachesim.options import split_spec
from cachesim.policies.levels.base import LevelPolicy
from cachesim.policies.levels.spec import Levels, LevelsLike, parse_levels, total_slots
from cachesim.policies.registry import POLICIES
from cachesim.policies.spec import choose


class MultiLevelCache(PolicyCache[K, V]):
    """Levels of slots, as `[(100, 1), (1000, 10)]`: how many each has, and the price of a load.

    **This is not an L1/L2 hierarchy**: a hit is free at any level, and a value stays where it was
    loaded. `policy` is named as in `replay`. `backing` gives a level, by its index, a mapping such
    as a shelf to keep its values in, under names of the cache's own. A copy or pickle of the cache
    has all the values and no backing. Other keywords are as in `PolicyCache`, or else the
    policy's parameters.
    """

    def __init__(
        self,
        levels: LevelsLike,
        *,
        policy: str = "promote",
        backing: Shelves | None = None,
        getsizeof: None = None,
        on_evict: Callable[[K, V], object] | None = None,
        ttl: Any = None,
        timer: Callable[[], Any] = MONOTONIC,
        sliding: bool = False,
        evict_by_del: bool | None = None,
        seed: int = 0,
        **parameters: Any,
    ) -> None:
        parsed = parse_levels(levels)
        name = split_spec(policy)[0]
        if not issubclass(POLICIES.get(name, object), LevelPolicy):
            names = [each for each, kind in POLICIES.items() if issubclass(kind, LevelPolicy)]
            raise OptionError(f"the policy must be one of {', '.join(names)}, not {policy!r}.")
        shelves = _checked(backing or {}, len(parsed))
        keywords: dict[str, Any] = choose(policy).parameters | parameters
        keywords |= {"on_evict": on_evict, "ttl": ttl, "timer": timer, "seed": seed}
        keywords |= {"sliding": sliding, "evict_by_del": evict_by_del}
        super().__init__(
            total_slots(parsed), getsizeof, **Variant(levels=parsed, policy=name).added_to(keywords)
        )
        refuse_sizes_and_costs(self, "costs its level's price")
        cast(LevelPolicy, self._cachesim_state.store.policy).check_reach(math.inf)
        if shelves:
            self._cachesim_state.use_stores(partial(BackedStore, shelves))

    @overridable
    def levels(self) -> Levels:
        return self._cachesim_state.settings.levels

    def level_of(self, key: K) -> int | None:
        """The index of the level that holds the key, or None. Looking is not using."""
        level = cast(LevelStore, self._cachesim_state.current(self)).level_of(key, hash(key))
        return None if level == -1 else level

    def resize(self, maxsize: float | None) -> NoReturn:
        raise TypeError("the levels of a MultiLevelCache are fixed")


def _checked(backing: Shelves, levels: int) -> Shelves:
    if not hasattr(backing, "items"):
        raise TypeError("backing must map a level's index to its mapping, as in {1: shelf}")
    for level, shelf in backing.items():
        if level not in range(levels):
            raise OptionError(f"backing names level {level!r}; the levels are 0 to {levels - 1}.")
        if not isinstance(shelf, MutableMapping):
            raise TypeError(f"level {level} must be backed by a mutable mapping, not {shelf!r}")
    return dict(backing)
