"""What every cache class shares."""

import copy
import math
from collections.abc import Callable, Hashable, ItemsView, Iterator, Sequence, ValuesView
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

from cachesim.caches import pickling, views
from cachesim.caches.admission import with_admission
from cachesim.caches.attributes import overridable
from cachesim.caches.binding import adopt, policy_class_of
from cachesim.caches.core import CacheCore
from cachesim.caches.hooks import check_hook
from cachesim.caches.settings import CacheSettings
from cachesim.caches.state import CacheState
from cachesim.caches.store.base import ABSENT
from cachesim.caches.store.counters import Counters
from cachesim.caches.timer import MONOTONIC, Timer, check_ttl, own_timer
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


class UntimedOptions(TypedDict, Generic[K, V], total=False):
    """The keywords that every cache class takes, as in `PolicyCache`."""

    getcost: Callable[[K, V], float] | None
    on_evict: Callable[[K, V], object] | None
    sliding: Annotated[bool, False]
    evict_by_del: bool | None
    admit: str | Sequence[str] | None
    seed: Annotated[int, 0]


class CacheOptions(UntimedOptions[K, V], total=False):
    """With the two that cachetools' timed classes take by position."""

    ttl: Any
    timer: Annotated[Callable[[], Any], MONOTONIC]


class Variant(NamedTuple):
    """What one of our own subclasses tells `PolicyCache`, beyond what users can."""

    rent: float = 0.0
    levels: Levels = ()
    policy: Any = None  # where the class does not settle it: its name, or a user's class
    given: dict[str, Any] | None = None  # the parameters of a user's policy, which we cannot check
    ttu: Callable[[Any, Any, Any], Any] | None = None

    def added_to(self, options: Any) -> dict[str, Any]:
        return {**options, "_cachesim_variant": self}


class PolicyCache(CacheCore, _Cache[K, V]):
    """The base of every cache class: a thread-safe `cachetools.Cache` under one of our policies.

    `maxsize` may be None, for no limit. `getsizeof(value)` gives an entry's size and `getcost(key,
    value)` the cost of loading it; both default to 1. `on_evict(key, value)` hears of entries that
    are evicted or expire. Entries last for `ttl` by `timer`'s clock: a number, a timedelta, or a
    function of key and value. With `sliding`, each hit starts that time again. With `evict_by_del`,
    evictions call a subclass's `__delitem__`. With `admit`, as `"second-request"`, a new key is
    stored only if that filter agrees. `seed` fixes random choices; other keywords go to the policy.
    """

    __signature__ = SpelledOutInit()

    # Our private names all start alike, so that a subclass is free to use any other.
    _cachesim_policy: ClassVar[type[Policy]]
    _cachesim_requeues: ClassVar[bool] = False
    _cachesim_as_cachetools: ClassVar[bool] = False  # see `cachetools_classes.py`

    getcost: Callable[[K, V], float] | None = None
    on_evict: Callable[[K, V], object] | None = None

    def __init__(
        self,
        maxsize: float | None,
        getsizeof: Callable[[V], float] | None = None,
        *,
        getcost: Callable[[K, V], float] | None = None,
        on_evict: Callable[[K, V], object] | None = None,
        ttl: Any = None,
        timer: Callable[[], Any] = MONOTONIC,
        sliding: bool = False,
        evict_by_del: bool | None = None,
        admit: str | Sequence[str] | None = None,
        seed: int = 0,
        **parameters: Value,
    ) -> None:
        variant = cast(Variant, parameters.pop("_cachesim_variant", Variant()))
        policy_class = policy_class_of(type(self), variant.policy)
        maxsize = _checked(maxsize)
        defaults = dict(policy_class.parameters if variant.given is None else ())
        for name in parameters.keys() - defaults.keys():
            raise TypeError(f"{type(self).__name__}() got an unexpected keyword argument {name!r}")
        hooks = {"getsizeof": getsizeof, "getcost": getcost, "on_evict": on_evict}
        for name, hook in hooks.items():
            if hook is not None:
                check_hook(name, hook, may_be_async=name == "on_evict")
                setattr(self, name, hook)
        check_hook("timer", timer)
        if callable(ttl):
            check_hook("ttl", ttl)
        elif ttl is not None:
            check_ttl(ttl)
        settings = CacheSettings(
            maxsize=maxsize,
            seed=whole_number("seed", seed, least=0),
            parameters=variant.given
            or with_defaults(type(self).__name__, parameters, defaults, least=0),
            sized=self.getsizeof is not cachetools.Cache.getsizeof,
            priced=self.getcost is not None,
            ttl=ttl,
            timer=own_timer(timer),
            rent=variant.rent,
            levels=variant.levels,
            policy=variant.policy,
            sliding=bool(sliding),
            ttu=variant.ttu,
            evict_by_del=evict_by_del,
        )
        if admit is not None:
            settings = with_admission(settings, admit, policy_class, type(self).__name__)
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
        """How long an entry lasts, as it was given, or None."""
        return self._cachesim_state.settings.ttl

    @overridable
    def timer(self) -> Timer:
        """The timer. As in cachetools, `with cache.timer as now` holds the time still."""
        return Timer(self._cachesim_state.expiry)

    @overridable
    def stats(self) -> CacheStats:
        """The counts so far. `clear` does not reset them."""
        return CacheStats(*self._cachesim_state.counters.counts())

    def resize(self, maxsize: float | None) -> None:
        """Change `maxsize`, evicting until the entries fit. The policy keeps what it has learnt."""
        self._cachesim_state.resize(self, _checked(maxsize))

    def time_left(self, key: K, default: Any = ABSENT) -> Any:
        """How long until the key expires, in the timer's units; `math.inf` if it never will.

        For a key that is not held it returns `default`, or else raises `KeyError`.
        """
        state, hashed = self._cachesim_state, hash(key)
        with Timer(state.expiry) as now:
            expired = state.has_expired(self, key, hashed)
            details = None if expired else state.store.details(key, hashed)
        if details is not None:
            return math.inf if details[2] is None else details[2] - now
        if default is ABSENT:
            raise KeyError(key)
        return default

    def eviction_order(self) -> list[K]:
        """The keys in the order in which `popitem` would evict them. The cache does not change."""
        return views.eviction_order(self)

    def copy(self) -> Self:
        """A cache with the same entries, deadlines and counts, which goes on apart from this."""
        return copy.copy(self)

    def clear(self) -> None:
        """Drop all entries and all that the policy has learnt."""
        self._cachesim_state.clear()

    def items(self) -> ItemsView[K, V]:
        return views.Items(self)

    def values(self) -> ValuesView[V]:
        return views.Values(self)

    def __repr__(self) -> str:
        sizes = f"maxsize={self.maxsize!r}, currsize={self.currsize!r}"
        return f"{type(self).__name__}({dict(self.items())!r}, {sizes})"

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return pickling.blank, (type(self),), pickling.save(self), None, None, pickling.restore

    def __copy__(self) -> Self:
        clone = pickling.blank(type(self))
        pickling.restore_copy(clone, pickling.save(self, portable=False))
        return clone

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        clone = memo[id(self)] = pickling.blank(type(self))
        pickling.restore_copy(clone, copy.deepcopy(pickling.save(self, portable=False), memo))
        return clone

    if TYPE_CHECKING:  # the compiled core cannot be generic

        def __getitem__(self, key: K) -> V: ...
        def __setitem__(self, key: K, value: V) -> None: ...
        def __iter__(self) -> Iterator[K]: ...
        def set(
            self,
            key: K,
            value: V,
            *,
            cost: float | None = None,
            slot: int | None = None,
            ttl: Any = None,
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


def _checked(maxsize: float | None) -> float:
    if maxsize is None:
        return math.inf
    if not maxsize >= 0:
        raise ValueError("maxsize must be non-negative")
    return maxsize
