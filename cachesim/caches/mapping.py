"""What every cache class shares."""

import copy
import time
from collections.abc import Callable, Hashable, ItemsView, Iterator, ValuesView
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    ClassVar,
    Generic,
    NamedTuple,
    Self,
    TypedDict,
    TypeVar,
    cast,
    overload,
)

import cachetools

from cachesim.caches import pickling
from cachesim.caches.attributes import overridable
from cachesim.caches.binding import adopt, policy_class_of
from cachesim.caches.core import CacheCore
from cachesim.caches.state import CacheSettings, CacheState
from cachesim.caches.store.counters import Counters
from cachesim.options import Value, whole_number, with_defaults
from cachesim.policies.base import Policy
from cachesim.policies.levels.spec import Levels
from cachesim.signatures import SpelledOutInit

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")
T = TypeVar("T")


if TYPE_CHECKING:
    _Cache = cachetools.Cache
else:

    class _Cache(cachetools.Cache, Generic[K, V]):
        """Generic at run time too."""


class CacheStats(NamedTuple):
    """A cache's counts, which mean what they do in `replay`."""

    requests: int
    faults: int
    loads: int
    evictions: int
    cost: float

    @property
    def hits(self) -> int:
        return self.requests - self.faults

    @property
    def fault_rate(self) -> float:
        return self.faults / self.requests if self.requests else 0.0

    @property
    def hit_rate(self) -> float:
        return self.hits / self.requests if self.requests else 0.0


class CacheOptions(TypedDict, Generic[K, V], total=False):
    """The keywords that every cache class takes, as in `PolicyCache`."""

    getcost: Callable[[K, V], float] | None
    on_evict: Callable[[K, V], object] | None
    ttl: Any
    timer: Annotated[Callable[[], Any], time.monotonic]
    seed: Annotated[int, 0]


class Variant(NamedTuple):
    """What one of our own subclasses tells `PolicyCache`, beyond what users can."""

    rent: float = 0.0
    levels: Levels = ()
    policy: Any = None  # where the class does not settle it: its name, or a user's class
    given: dict[str, Any] | None = None  # the parameters of a user's policy, which we cannot check

    def added_to(self, options: Any) -> dict[str, Any]:
        return {**options, "_cachesim_variant": self}


class PolicyCache(CacheCore, _Cache[K, V]):
    """The base of every cache class: a thread-safe `cachetools.Cache` under one of our policies.

    `getsizeof(value)` gives an entry's size and `getcost(key, value)` the cost of loading it; both
    default to 1. `on_evict(key, value)` hears of entries that are evicted or expire. Entries last
    for `ttl` by `timer`'s clock. `seed` fixes random choices; other keywords go to the policy.
    """

    __signature__ = SpelledOutInit()

    # Our private names all start alike, so that a subclass is free to use any other.
    _cachesim_policy: ClassVar[type[Policy]]
    _cachesim_requeues: ClassVar[bool] = False

    getcost: Callable[[K, V], float] | None = None
    on_evict: Callable[[K, V], object] | None = None

    def __init__(
        self,
        maxsize: float,
        getsizeof: Callable[[V], float] | None = None,
        *,
        getcost: Callable[[K, V], float] | None = None,
        on_evict: Callable[[K, V], object] | None = None,
        ttl: Any = None,
        timer: Callable[[], Any] = time.monotonic,
        seed: int = 0,
        **parameters: Value,
    ) -> None:
        variant = cast(Variant, parameters.pop("_cachesim_variant", Variant()))
        policy_class = policy_class_of(type(self), variant.policy)
        _check_maxsize(maxsize)
        defaults = dict(policy_class.parameters if variant.given is None else ())
        for name in parameters.keys() - defaults.keys():
            raise TypeError(f"{type(self).__name__}() got an unexpected keyword argument {name!r}")
        hooks = {"getsizeof": getsizeof, "getcost": getcost, "on_evict": on_evict}
        for name, hook in hooks.items():
            if hook is not None:
                if not callable(hook):
                    raise TypeError(f"{name} must be callable, not {hook!r}")
                setattr(self, name, hook)
        if ttl is not None and not ttl >= ttl * 0:
            raise ValueError("ttl must be non-negative")
        settings = CacheSettings(
            maxsize=maxsize,
            seed=whole_number("seed", seed, least=0),
            parameters=variant.given
            or with_defaults(type(self).__name__, parameters, defaults, least=0),
            sized=self.getsizeof is not cachetools.Cache.getsizeof,
            priced=self.getcost is not None,
            ttl=ttl,
            timer=timer,
            rent=variant.rent,
            levels=variant.levels,
            policy=variant.policy,
        )
        adopt(self, CacheState(policy_class, settings, Counters()))

    @property
    def maxsize(self) -> float:
        """The most that the entries' sizes may add up to."""
        return self._cachesim_state.settings.maxsize

    @property
    def currsize(self) -> float:
        """What the entries' sizes add up to."""
        used = self._cachesim_state.used(self)
        return int(used) if used.is_integer() else used

    @overridable
    def ttl(self) -> Any:
        """How long an entry lasts after it is stored, or None."""
        return self._cachesim_state.settings.ttl

    @overridable
    def timer(self) -> Callable[[], Any]:
        return self._cachesim_state.settings.timer

    @overridable
    def stats(self) -> CacheStats:
        """The counts so far. `clear` does not reset them."""
        return CacheStats(*self._cachesim_state.counters.counts())

    def resize(self, maxsize: float) -> None:
        """Change `maxsize`, evicting until the entries fit. The policy keeps what it has learnt."""
        _check_maxsize(maxsize)
        self._cachesim_state.resize(self, maxsize)

    def clear(self) -> None:
        """Drop all entries and all that the policy has learnt."""
        self._cachesim_state.clear()

    def items(self) -> ItemsView[K, V]:
        return _Items(self)

    def values(self) -> ValuesView[V]:
        return _Values(self)

    def __repr__(self) -> str:
        sizes = f"maxsize={self.maxsize!r}, currsize={self.currsize!r}"
        return f"{type(self).__name__}({dict(self.items())!r}, {sizes})"

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return pickling.blank, (type(self),), pickling.save(self), None, None, pickling.restore

    def __copy__(self) -> Self:
        clone = pickling.blank(type(self))
        pickling.restore(clone, pickling.save(self, portable=False))
        return clone

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        clone = memo[id(self)] = pickling.blank(type(self))
        pickling.restore(clone, copy.deepcopy(pickling.save(self, portable=False), memo))
        return clone

    if TYPE_CHECKING:  # the compiled core cannot be generic

        def __getitem__(self, key: K) -> V: ...
        def __setitem__(self, key: K, value: V) -> None: ...
        def __iter__(self) -> Iterator[K]: ...
        def set(
            self, key: K, value: V, *, cost: float | None = None, slot: int | None = None
        ) -> None: ...
        def fetch(self, key: K, load: Callable[[K], V], *, slot: int | None = None) -> V: ...
        def popitem(self) -> tuple[K, V]: ...
        def expire(self, time: Any = None) -> list[tuple[K, V]]: ...
        @overload
        def get(self, key: K, default: None = None) -> V | None: ...
        @overload
        def get(self, key: K, default: T) -> V | T: ...
        def get(self, key: K, default: Any = None) -> Any: ...
        @overload
        def peek(self, key: K, default: None = None) -> V | None: ...
        @overload
        def peek(self, key: K, default: T) -> V | T: ...
        def peek(self, key: K, default: Any = None) -> Any: ...
        @overload  # type: ignore[override]
        def pop(self, key: K) -> V: ...
        @overload
        def pop(self, key: K, default: T) -> V | T: ...
        def pop(self, key: K, default: Any = None) -> Any: ...


def _check_maxsize(maxsize: float) -> None:
    if not maxsize >= 0:
        raise ValueError("maxsize must be non-negative")


class _Items(ItemsView[K, V]):
    """The standard views read each value, which would count as using it."""

    _mapping: PolicyCache[K, V]

    def __iter__(self) -> Iterator[tuple[K, V]]:
        return iter(self._mapping._cachesim_state.current(self._mapping).items())

    def __contains__(self, item: Any) -> bool:
        key, value = item
        found = CacheCore.peek(self._mapping, key, self)
        return found is not self and (found is value or found == value)


class _Values(ValuesView[V]):
    _mapping: PolicyCache[Any, V]

    def __iter__(self) -> Iterator[V]:
        return (value for _, value in self._mapping._cachesim_state.current(self._mapping).items())

    def __contains__(self, value: object) -> bool:
        return any(held is value or held == value for held in self)
