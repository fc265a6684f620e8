"""A cache class for each online policy. `PolicyCache` describes the arguments that they share."""

from collections.abc import Callable
from typing import Any, Unpack, cast

from cachesim.caches.attributes import overridable
from cachesim.caches.mapping import CacheOptions, K, PolicyCache, V
from cachesim.caches.variants import DelayedCache, SlotCache, refuse_sizes_and_costs, renting
from cachesim.policies import (
    arc,
    balance,
    car,
    clock,
    clock2q_plus,
    delayed,
    fifo,
    fwf,
    gdsf,
    greedydual,
    hyperbolic,
    lfu,
    lhd,
    lirs,
    lru,
    lru_k,
    mark,
    mru,
    random,
    s3fifo,
    sieve,
    slru,
    two_q,
    wtinylfu,
)
from cachesim.policies.combine import policy as combine
from cachesim.policies.primal_dual import randomised, rent_or_load
from cachesim.policies.registry import POLICIES
from cachesim.policies.slots import conf, conf_def, def_, slot_lru


class LRUCache(PolicyCache[K, V]):
    """Evicts the key that was used longest ago."""

    _cachesim_policy = lru.LRU


class FIFOCache(PolicyCache[K, V]):
    """Evicts the key that was stored longest ago.

    As in cachetools, storing to a key that is held sends it to the back.
    """

    _cachesim_policy = fifo.FIFO
    _cachesim_requeues = True


class ClockCache(PolicyCache[K, V]):
    """As FIFO, but a key that was used since the hand last passed gets a second chance.

    With `set_on_load`, storing a key counts as using it.
    """

    _cachesim_policy = clock.Clock

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: Callable[[V], float] | None = None,
        *,
        set_on_load: bool = False,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        super().__init__(maxsize, getsizeof, set_on_load=set_on_load, **options)


class FWFCache(PolicyCache[K, V]):
    """Flush when full: **a store into a full cache evicts every key**."""

    _cachesim_policy = fwf.FWF


class MarkCache(PolicyCache[K, V]):
    """Evicts a random key among those not used in the present phase."""

    _cachesim_policy = mark.Mark


class LFUCache(PolicyCache[K, V]):
    """Evicts the key that was used least often since it was stored."""

    _cachesim_policy = lfu.LFU


class RandomCache(PolicyCache[K, V]):
    """Evicts a random key. `seed` fixes the choices."""

    _cachesim_policy = random.Random


class SieveCache(PolicyCache[K, V]):
    """SIEVE: a hand moves from old keys to new, and evicts the first unused since its last pass."""

    _cachesim_policy = sieve.Sieve


class S3FIFOCache(PolicyCache[K, V]):
    """S3-FIFO: a new key enters a `small` queue, and stays only if it is used `threshold` times.

    It keeps up to `history` times `maxsize` evicted keys alive, without their values.
    """

    _cachesim_policy = s3fifo.S3FIFO

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: Callable[[V], float] | None = None,
        *,
        small: float = 0.1,
        threshold: int = 2,
        history: float = 0.9,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        super().__init__(
            maxsize, getsizeof, small=small, threshold=threshold, history=history, **options
        )


class ARCCache(PolicyCache[K, V]):
    """ARC: divides the cache between recent and frequent keys, and adapts the split.

    It keeps as many evicted keys as held ones alive, without their values.
    """

    _cachesim_policy = arc.ARC


class LIRSCache(PolicyCache[K, V]):
    """LIRS: keeps the keys that were reused soonest, and tries others in the share `hir`.

    It keeps up to `history` evicted keys for each held one alive, without their values.
    """

    _cachesim_policy = lirs.LIRS

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: Callable[[V], float] | None = None,
        *,
        hir: float = 0.01,
        history: float = 1.0,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        super().__init__(maxsize, getsizeof, hir=hir, history=history, **options)


class WTinyLFUCache(PolicyCache[K, V]):
    """W-TinyLFU: a key leaves a small LRU `window` for the main cache only if it is popular.

    `protected` is as in `SLRUCache`. Counts are halved every `sample` times `maxsize` requests. It
    keeps up to `history` evicted keys for each held one alive, without their values.
    """

    _cachesim_policy = wtinylfu.WTinyLFU

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: Callable[[V], float] | None = None,
        *,
        window: float = 0.01,
        protected: float = 0.8,
        sample: float = 10.0,
        history: float = 2.0,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        super().__init__(
            maxsize,
            getsizeof,
            window=window,
            protected=protected,
            sample=sample,
            history=history,
            **options,
        )


class SLRUCache(PolicyCache[K, V]):
    """Segmented LRU: a key that is used again moves to the `protected` share of the cache."""

    _cachesim_policy = slru.SLRU

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: Callable[[V], float] | None = None,
        *,
        protected: float = 0.8,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        super().__init__(maxsize, getsizeof, protected=protected, **options)


class TwoQCache(PolicyCache[K, V]):
    """2Q: a new key passes through a `small` FIFO queue, and enters the main LRU if it returns.

    It keeps up to `history` times `maxsize` evicted keys alive, without their values.
    """

    _cachesim_policy = two_q.TwoQ

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: Callable[[V], float] | None = None,
        *,
        small: float = 0.25,
        history: float = 0.5,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        super().__init__(maxsize, getsizeof, small=small, history=history, **options)


class MRUCache(PolicyCache[K, V]):
    """Evicts the key that was used last."""

    _cachesim_policy = mru.MRU


class LRUKCache(PolicyCache[K, V]):
    """LRU-K: evicts the key whose `k`-th latest use is oldest.

    It keeps up to `history` evicted keys for each held one alive, without their values.
    """

    _cachesim_policy = lru_k.LRUK

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: Callable[[V], float] | None = None,
        *,
        k: int = 2,
        history: float = 1.0,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        super().__init__(maxsize, getsizeof, k=k, history=history, **options)


class CARCache(PolicyCache[K, V]):
    """CAR: as `ARCCache`, but with clocks in place of its two LRUs."""

    _cachesim_policy = car.CAR


class Clock2QPlusCache(PolicyCache[K, V]):
    """Clock2Q+: as S3-FIFO, but uses in the newest `window` of the `small` queue do not count.

    It keeps up to `history` times `maxsize` evicted keys alive, without their values.
    """

    _cachesim_policy = clock2q_plus.Clock2QPlus

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: Callable[[V], float] | None = None,
        *,
        small: float = 0.1,
        window: float = 0.5,
        history: float = 0.5,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        super().__init__(maxsize, getsizeof, small=small, window=window, history=history, **options)


class HyperbolicCache(PolicyCache[K, V]):
    """Of some `samples`, evicts the key with the fewest uses for its time in the cache.

    Uses are weighed by cost over size, as in `GreedyDualCache`.
    """

    _cachesim_policy = hyperbolic.Hyperbolic

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: Callable[[V], float] | None = None,
        *,
        samples: int = 64,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        super().__init__(maxsize, getsizeof, samples=samples, **options)


class LHDCache(PolicyCache[K, V]):
    """LHD: of some `samples`, evicts the key from which it expects the fewest hits for its room.

    It learns anew every `period` times `maxsize` requests, and scales what it knew by `decay`. The
    share `explorers` of the keys are kept longer, to learn from.
    """

    _cachesim_policy = lhd.LHD

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: Callable[[V], float] | None = None,
        *,
        samples: int = 64,
        period: float = 3.0,
        decay: float = 0.9,
        explorers: float = 0.01,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        super().__init__(
            maxsize,
            getsizeof,
            samples=samples,
            period=period,
            decay=decay,
            explorers=explorers,
            **options,
        )


class GreedyDualCache(PolicyCache[K, V]):
    """As LRU, but a key stays longer the more it costs for its size.

    Costs come from `getcost` or `set(cost=)`, or under `cached` from the time that a call took.
    """

    _cachesim_policy = greedydual.GreedyDual

    @overridable
    def lower_bound(self) -> float | None:
        """No cache of this size could have served the requests since `clear` for less.

        It is GreedyDual's floor, a feasible dual value (Young, 1994), and holds if each key always
        has the same cost. None once it is known not to apply: after a size other than 1, a measured
        cost, a held key's change of cost, or a `popitem` that made no room for anything.
        """
        store = self._cachesim_state.store
        return cast(greedydual.GreedyDual, store.policy).floor if store.regular else None


class BalanceCache(PolicyCache[K, V]):
    """As `GreedyDualCache`, but using a key does not renew its credit."""

    _cachesim_policy = balance.Balance


class GDSFCache(PolicyCache[K, V]):
    """As `GreedyDualCache`, but a key's cost counts once for each of its uses."""

    _cachesim_policy = gdsf.GDSF


class CombineCache(PolicyCache[K, V]):
    """Runs its `members` on keys alone, and evicts as the one that has been doing best.

    A larger `epsilon` changes leader sooner, and `gamma` keeps the others in the running. It keeps
    alive every key that any member remembers.
    """

    _cachesim_policy = combine.Combine

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: Callable[[V], float] | None = None,
        *,
        members: Any = "lirs+s3fifo+lru+gdsf",
        epsilon: float = 16.0,
        gamma: float = 0.01,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        super().__init__(
            maxsize, getsizeof, members=members, epsilon=epsilon, gamma=gamma, **options
        )


class PrimalDualRandomCache(PolicyCache[K, V]):
    """A randomised cache for costs, within O(log k) of the optimum. Each value takes one slot."""

    _cachesim_policy = randomised.PrimalDualRandom

    def __init__(
        self, maxsize: float | None, getsizeof: None = None, **options: Unpack[CacheOptions[K, V]]
    ) -> None:
        super().__init__(maxsize, getsizeof, **options)
        refuse_sizes_and_costs(self, None)


class ConfCache(SlotCache[K, V]):
    """CONF: for requests that seldom name a slot.

    `maxsize` is a fixed number of slots, of which `fetch` and `set` may name one. `on_place(slot,
    key, value)` hears of each load of a slot.
    """

    _cachesim_policy = conf.Conf


class DefCache(SlotCache[K, V]):
    """DEF: for requests that often name a slot. **Even a hit may move a key** to another.

    `maxsize` is a fixed number of slots, of which `fetch` and `set` may name one. `on_place(slot,
    key, value)` hears of each load of a slot.
    """

    _cachesim_policy = def_.Def


class ConfDefCache(SlotCache[K, V]):
    """DEF in the first `defensive` slots, and CONF in the rest.

    `maxsize` is a fixed number of slots, of which `fetch` and `set` may name one. `on_place(slot,
    key, value)` hears of each load of a slot.
    """

    _cachesim_policy = conf_def.ConfDef

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: None = None,
        *,
        on_place: Callable[[int, K, V], object] | None = None,
        defensive: int = 1,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        keywords: dict[str, Any] = {"defensive": defensive, **options}
        super().__init__(maxsize, getsizeof, on_place=on_place, **keywords)


class SlotLRUCache(SlotCache[K, V]):
    """Loads the slot that is named, or else the one used longest ago.

    `maxsize` is a fixed number of slots, of which `fetch` and `set` may name one. `on_place(slot,
    key, value)` hears of each load of a slot.
    """

    _cachesim_policy = slot_lru.SlotLRU


class DelayedLRUCache(DelayedCache[K, V]):
    """As `LRUCache`, but a key is stored only once its misses have cost enough.

    **A store may be declined**, so a key need not be there right after it was set. See
    `DelayedCache`, its base, for `rent`, `threshold` and `history`.
    """

    _cachesim_policy = delayed.DelayedLRU


class DelayedFIFOCache(DelayedCache[K, V]):
    """As `FIFOCache`, but a key is stored only once its misses have cost enough.

    **A store may be declined**, so a key need not be there right after it was set. See
    `DelayedCache`, its base, for `rent`, `threshold` and `history`.
    """

    _cachesim_policy = delayed.DelayedFIFO


class DelayedClockCache(DelayedCache[K, V]):
    """As `ClockCache`, but a key is stored only once its misses have cost enough.

    **A store may be declined**, so a key need not be there right after it was set. See
    `DelayedCache`, its base, for `rent`, `threshold` and `history`.
    """

    _cachesim_policy = delayed.DelayedClock


class DelayedFWFCache(DelayedCache[K, V]):
    """As `FWFCache`, but a key is stored only once its misses have cost enough.

    **A store may be declined**, so a key need not be there right after it was set. See
    `DelayedCache`, its base, for `rent`, `threshold` and `history`.
    """

    _cachesim_policy = delayed.DelayedFWF


class DelayedPolicyCache(DelayedCache[K, V]):
    """As the cache of any `policy`, but a key is stored only once its misses have cost enough.

    **A store may be declined**, so a key need not be there right after it was set. See
    `DelayedCache`, its base, for `rent`, `threshold` and `history`.
    """

    _cachesim_policy = delayed.DelayedPolicy

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: Callable[[V], float] | None = None,
        *,
        policy: str = "lru",
        rent: float = 1.0,
        threshold: float | None = None,
        history: int | None = None,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        own: dict[str, Any] = {"policy": policy, "threshold": threshold, "history": history}
        super().__init__(maxsize, getsizeof, rent=rent, **own, **options)


class RentOrLoadCache(PolicyCache[K, V]):
    """Each miss buys part of its key, which is stored once that part passes a random threshold.

    **A store may be declined**, so a key need not be there right after it was set. Each store of an
    absent key stands for a miss, which costs `rent` if it is declined and 1 if it is kept. From a
    rent of 2 up, every store is kept. A smaller `epsilon` stores sooner. At most `history` keys
    beyond `maxsize` are remembered, by default 100 times that. Each value takes one slot.
    """

    _cachesim_policy = rent_or_load.RentOrLoad

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: None = None,
        *,
        rent: float = 1.0,
        epsilon: float = 1.0,
        history: int | None = None,
        **options: Unpack[CacheOptions[K, V]],
    ) -> None:
        keywords = renting(rent).added_to(options)
        super().__init__(maxsize, getsizeof, epsilon=epsilon, history=history, **keywords)
        refuse_sizes_and_costs(self, "each load costs 1")


_BY_POLICY = {
    cls._cachesim_policy: cls
    for cls in list(globals().values())
    if isinstance(cls, type) and "_cachesim_policy" in vars(cls) and issubclass(cls, PolicyCache)
}
# By the policy's name.
CACHE_CLASSES = {name: _BY_POLICY[kind] for name, kind in POLICIES.items() if kind in _BY_POLICY}
