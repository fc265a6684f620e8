"""What `cached` turns a function or method into."""

import functools
import inspect
import math
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager, nullcontext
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

from cachesim.caches.hooks import is_async
from cachesim.caches.keys import CallKey, StandIn, flattened
from cachesim.caches.mapping import PolicyCache
from cachesim.caches.memoize.callables import FunctionCore, speed_up
from cachesim.caches.memoize.calls import Calls
from cachesim.caches.memoize.instances import Instances
from cachesim.caches.memoize.methods import BoundMethod
from cachesim.caches.memoize.parameters import Parameters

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
    maxsize: float | None
    currsize: float


CacheInfo.__module__ = "cachesim.caches.functions"


class Options(NamedTuple):
    """The decorator's choices that are not the cache's."""

    typed: bool = False
    wait: float = math.inf
    store_if: Callable[[Any], object] | None = None
    lock: Any = None
    as_functools: bool = False  # in how calls are told apart
    unlimited: float | None = math.inf  # how to report a `maxsize` that is no limit


class CachedFunction(FunctionCore, Generic[P, R]):
    """A function under `cached` or `lru_cache`."""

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
        options: Options = Options(),  # noqa: B008
    ) -> None:
        # What a wrapped memoiser keeps in its attributes must not hide our own methods.
        functools.update_wrapper(self, function)
        for name in vars(self).keys() & {name for name in dir(type(self)) if name[:2] != "__"}:
            del vars(self)[name]
        # These make `inspect.iscoroutinefunction`, which frameworks rely on, see through it.
        for name in ("__code__", "__defaults__", "__kwdefaults__"):
            if hasattr(function, name):
                setattr(self, name, getattr(function, name))
        calls, state = Calls(self, function, cache), cache._cachesim_state
        super().__init__(calls, BoundMethod)
        self.cache, self._options, self._parameters = cache, options, Parameters(function)
        self._unswept = 0

        policy = state.policy_class
        wants_costs = policy.weighs_costs or (
            recorder is not None and {"paging", "costs"} <= {*policy.models}
        )
        calls.timed = wants_costs and not state.settings.priced
        calls.custom_key, calls.slot_of, calls.store_if = key, slot, options.store_if
        calls.typed, calls.wait, calls.lock = options.typed, options.wait, options.lock
        calls.as_functools = options.as_functools
        if key is not None and not options.typed and state.plain_function is None:
            state.plain_function = self
        if not options.as_functools:
            calls.arrange = self._parameters.arrange
            if self._parameters.positional[:1] == ["self"]:
                calls.instances = Instances(self._instance_gone)
        if recorder is not None:
            from cachesim.caches.memoize.recording import Recording

            calls.recorder = Recording(recorder, self, cache, options.typed)
        if is_async(function) or inspect.iscoroutinefunction(function):
            calls.become_async()
        else:
            calls.may_be_async = is_async(inspect.unwrap(function))
            calls.prepare()

    @property
    def cache_lock(self) -> Any:
        """The `lock` or `condition` that was given, or None."""
        return self._options.lock

    def cache_info(self) -> CacheInfo:
        """Its counts since `cache_clear`, and the cache's sizes."""
        with self._locked():
            return CacheInfo(
                self._calls.hits, self._calls.misses, self._maxsize(), self.cache.currsize
            )

    def cache_parameters(self) -> dict[str, Any]:
        """`maxsize` and `typed`, as in `functools`."""
        return {"maxsize": self._maxsize(), "typed": self._options.typed}

    def cache_key(self, /, *arguments: P.args, **keywords: P.kwargs) -> Hashable:
        """The key under which `cache` has this call's result, or would."""
        values = (*arguments, *keywords.values())
        key = self._calls.key(values, len(arguments), tuple(keywords) or None)
        shown: Hashable = self.cache._cachesim_state.shown(key)
        return shown

    def cache_invalidate(self, /, *arguments: P.args, **keywords: P.kwargs) -> bool:
        """Forget one call, even one still running. True if its result was in the cache."""
        key: Any = self.cache_key(*arguments, **keywords)
        keys = [key]
        ordered = self._options.as_functools or self._parameters.takes_any
        if len(keywords) > 1 and self._calls.custom_key is None and ordered:
            keys += [own for own in self._own_keys() if _is_reordering(own, key)]
        return self._drop(keys)

    def cache_clear(self) -> None:
        """Forget this function's calls and counts. Other users of the cache keep their entries."""
        state = self.cache._cachesim_state
        with self._locked():
            self._calls.hits = self._calls.misses = 0
            for key in filter(self._owns, state.flights.keys()):
                state.flights.retire_key(key, hash(key))
            keys = state.current(self.cache).keys()
            if all(map(self._owns, keys + state.flights.keys())):
                self.cache.clear()
                return
            if state.plain_function is self:
                state.store.disclaim()
        self._drop(list(filter(self._owns, keys)))

    def close(self) -> None:
        """Finish the recording, if there is one. The function goes on working, unrecorded."""
        recorder, self._calls.recorder = self._calls.recorder, None
        self._calls.prepare()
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
        if defined_here and self._calls.instances is None and not self._options.as_functools:
            self._calls.instances = Instances(self._instance_gone)

    def __reduce__(self) -> str:
        return self.__qualname__  # by name, as for a function

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __repr__(self) -> str:
        return f"<cached {self._calls.function!r}>"

    def _maxsize(self) -> float | None:
        maxsize = self.cache.maxsize
        return self._options.unlimited if maxsize == math.inf else maxsize

    def _locked(self) -> AbstractContextManager[Any]:
        return nullcontext() if self._options.lock is None else self._options.lock

    def _owns(self, key: object) -> bool:
        return type(key) is CallKey and key.function is self

    def _own_keys(self) -> list[CallKey]:
        """Those that are held, and those that are being computed."""
        state = self.cache._cachesim_state
        return list(filter(self._owns, state.current(self.cache).keys() + state.flights.keys()))

    def _drop(self, keys: list[CallKey]) -> bool:
        with self._locked():
            return sum(self.cache.pop(key, self) is not self for key in keys) > 0

    def _instance_gone(self) -> None:
        """It may be called at any time, even under the user's lock, which it therefore leaves."""
        self._unswept += 1
        if self._unswept * _ENTRIES_PER_SWEEP >= len(self.cache):
            self._unswept = 0
            for key in filter(_is_of_gone_instance, self._own_keys()):
                self.cache.pop(key, None)

    def _explain_unhashable(self, which: int | str, argument: object, error: TypeError) -> str:
        """`which` is the argument's position or keyword."""
        name = getattr(self, "__qualname__", repr(self._calls.function))
        if self._calls.custom_key is not None:
            return f"{name}(): what key= returned cannot be a cache key ({error})."
        names = self._parameters.positional
        if isinstance(which, int):
            which = names[which] if which < len(names) else which + 1
        return (
            f"{name}(): argument {which}, a {type(argument).__name__}, cannot be part of a cache "
            f"key ({error}). Pass a hashable value, or give cached() a key= function."
        )


class CachedMethod(CachedFunction[P, R]):
    """One that is defined in a class."""

    __module__ = "functools"  # by this alone, pydantic knows that it is a method and no field


CachedFunction.cache_info.__annotations__ = {}  # functools' have none, and are checked for that
CachedFunction.cache_clear.__annotations__ = {}
speed_up(CachedFunction)
speed_up(CachedMethod)


def _is_of_gone_instance(key: CallKey) -> bool:
    first = flattened(key)[:1]
    return bool(first) and type(first[0]) is StandIn and not first[0].address


def _is_reordering(one: CallKey, other: CallKey) -> bool:
    return (
        one.kwargs == other.kwargs and flattened(one)[: len(one)] == flattened(other)[: len(other)]
    )
