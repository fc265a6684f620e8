"""What `cached` turns a function or method into."""

import functools
import inspect
from collections.abc import Callable
from types import MethodType
from typing import (
    TYPE_CHECKING,
    Any,
    Concatenate,
    Generic,
    NamedTuple,
    ParamSpec,
    Self,
    TypeVar,
    overload,
)

from cachesim.caches.mapping import PolicyCache
from cachesim.caches.memoize.calls import CallKey, Calls, FunctionCore, MethodCore
from cachesim.caches.memoize.instances import Instances, StandIn

P = ParamSpec("P")
Q = ParamSpec("Q")
R = TypeVar("R", covariant=True)
S = TypeVar("S")

# Looking for collected instances' entries takes a pass over the cache. One pass for this many
# entries per collected instance keeps it O(1) amortised.
_ENTRIES_PER_SWEEP = 64


class CacheInfo(NamedTuple):
    """As in `functools`. `misses` counts the function's runs; the sizes are the whole cache's."""

    hits: int
    misses: int
    maxsize: float
    currsize: float


CacheInfo.__module__ = "cachesim.caches.functions"


class CachedFunction(FunctionCore, Generic[P, R]):
    """A function under `cached`."""

    __name__: str
    __qualname__: str
    __wrapped__: Callable[P, R]

    def __init__(
        self,
        function: Callable[P, R],
        cache: PolicyCache[Any, Any],
        key: Callable[..., Any] | None,
        slot: Callable[..., int | None] | None,
        recorder: Any,  # a `Recorder`, which is slow to import, or None
    ) -> None:
        policy = cache._cachesim_state.policy_class
        wants_costs = policy.weighs_costs or (
            recorder is not None and {"paging", "costs"} <= {*policy.models}
        )
        timed = wants_costs and not cache._cachesim_state.settings.priced
        super().__init__(Calls(self, function, cache, key, timed), _Bound)
        self._calls.slot_of = slot
        functools.update_wrapper(self, function)
        if recorder is not None:
            from cachesim.caches.memoize.recording import Recording

            self._calls.recorder = Recording(recorder, self, cache)
        self.cache = cache
        self._unswept = 0
        if self._parameter_names()[:1] == ["self"]:
            self._calls.instances = Instances(self._instance_gone)

    def cache_info(self) -> CacheInfo:
        return CacheInfo(
            self._calls.hits, self._calls.misses, self.cache.maxsize, self.cache.currsize
        )

    def cache_parameters(self) -> dict[str, Any]:
        return {"maxsize": self.cache.maxsize, "typed": False}

    def cache_invalidate(self, /, *arguments: P.args, **keywords: P.kwargs) -> bool:
        """Forget one call, even one still running. True if its result was in the cache."""
        key = self._calls.key(arguments, keywords)
        self._calls.flights.retire_key(key, self._calls.hash(key, arguments, keywords))
        return self.cache.pop(key, self) is not self

    def cache_clear(self) -> None:
        """Forget this function's calls and counts. Other users of the cache keep their entries."""
        self._calls.flights.retire_all()
        self._calls.hits = self._calls.misses = 0
        own = self._own_keys()
        if len(own) == len(self.cache):
            self.cache.clear()
        else:
            self._drop(own)

    def close(self) -> None:
        """Finish the recording, if there is one. The function goes on working, unrecorded."""
        recorder, self._calls.recorder = self._calls.recorder, None
        if recorder is not None:
            recorder.release()

    if TYPE_CHECKING:

        def __call__(self, /, *arguments: P.args, **keywords: P.kwargs) -> R: ...

        @overload
        def __get__(self, instance: None, owner: type | None = None) -> Self: ...
        @overload
        def __get__(
            self: "CachedFunction[Concatenate[S, Q], R]", instance: S, owner: type | None = None
        ) -> "CachedFunction[Q, R]": ...
        @overload
        def __get__(self, instance: object, owner: type | None = None) -> Self: ...
        def __get__(self, instance: object, owner: type | None = None) -> Any: ...

    def __set_name__(self, owner: type, name: str) -> None:
        defined_here = getattr(self, "__qualname__", "") == f"{owner.__qualname__}.{name}"
        if defined_here and self._calls.instances is None:
            self._calls.instances = Instances(self._instance_gone)

    def __reduce__(self) -> str:
        return self.__qualname__  # by name, as for a function

    def __repr__(self) -> str:
        return f"<cached {self._calls.function!r}>"

    def _own_keys(self) -> list[CallKey]:
        return [key for key in self.cache if type(key) is CallKey and key.owner is self]

    def _drop(self, keys: list[CallKey]) -> None:
        for key in keys:
            self.cache.pop(key, None)

    def _instance_gone(self) -> None:
        self._unswept += 1
        if self._unswept * _ENTRIES_PER_SWEEP >= len(self.cache):
            self._unswept = 0
            keys = self._own_keys()
            self._drop([key for key in keys if any(map(_is_gone, key.arguments()[:1]))])

    def _parameter_names(self) -> list[str]:
        """Those that can be given by position."""
        try:
            parameters = inspect.signature(self._calls.function).parameters.values()
        except ValueError:  # some built-ins have no signature
            return []
        return [each.name for each in parameters if each.kind < each.VAR_POSITIONAL]

    def _explain_unhashable(
        self, arguments: tuple[Any, ...], keywords: dict[str, Any], error: TypeError
    ) -> str:
        name = getattr(self, "__qualname__", repr(self._calls.function))
        if self._calls.custom_key is not None:
            return f"{name}(): what key= returned cannot be a cache key ({error})."
        names = self._parameter_names()
        names += [str(position + 1) for position in range(len(names), len(arguments))]
        given = [*zip(names, arguments, strict=False), *keywords.items()]
        if self._calls.instances is not None and arguments:
            given[0] = (names[0], self._calls.instances.stand_in(arguments[0]))
        culprits = (f"{label}, a {type(x).__name__}," for label, x in given if not _hashable(x))
        return (
            f"{name}(): argument {next(culprits, 'list')} cannot be part of a cache key ({error}). "
            "Pass a hashable value, or give cached() a key= function."
        )


class _Bound(MethodCore):
    """A cached method of one instance. A plain bound method would not bind `cache_invalidate`."""

    def cache_invalidate(self, /, *arguments: Any, **keywords: Any) -> bool:
        return bool(self.__func__.cache_invalidate(self.__self__, *arguments, **keywords))

    @property
    def __wrapped__(self) -> MethodType:
        return MethodType(self.__func__.__wrapped__, self.__self__)

    @property
    def __doc__(self) -> Any:  # type: ignore[override]
        return self.__func__.__doc__

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__func__, name)

    def __eq__(self, other: object) -> bool:
        return type(other) is _Bound and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self.__self__, self.__func__.__name__)

    def _identity(self) -> tuple[object, int]:
        return self.__func__, id(self.__self__)


def _is_gone(part: object) -> bool:
    return type(part) is StandIn and part.gone


def _hashable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True
