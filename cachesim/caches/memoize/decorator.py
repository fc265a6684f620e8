"""The decorators `cached` and `lru_cache`."""

import inspect
import math
import os
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Protocol, TypedDict, Unpack, overload

import cachetools

from cachesim.caches.classes import LRUCache
from cachesim.caches.factory import make_cache
from cachesim.caches.hooks import check_hook
from cachesim.caches.mapping import PolicyCache
from cachesim.caches.memoize.functions import CachedFunction, CachedMethod, Options, P, R
from cachesim.caches.variants import SlotCache
from cachesim.policies.spec import PolicyLike

USUAL_SIZE = 128  # as in functools.lru_cache


class _Unset:
    def __repr__(self) -> str:
        return str(USUAL_SIZE)


_UNSET: Any = _Unset()  # None is a `maxsize` too


class Decorator(Protocol):
    def __call__(self, function: Callable[P, R], /) -> CachedFunction[P, R]: ...


class _Keywords(TypedDict, total=False):
    maxsize: Any
    policy: PolicyLike | None
    ttl: Any
    sliding: bool | None
    timer: Callable[[], Any] | None
    admit: str | Sequence[str] | None
    typed: bool
    wait: Any
    store_if: Callable[[Any], object] | None
    slot: Callable[..., int | None] | None
    record: str | os.PathLike[str] | None
    secret: str | bytes | None


@overload
def cached(
    cache: PolicyCache[Any, Any] | None = None,
    key: Callable[..., Hashable] | None = None,
    lock: Any = None,
    condition: Any = None,
    info: bool = False,
    **keywords: Unpack[_Keywords],
) -> Decorator: ...
@overload
def cached(cache: Callable[P, R], /, **keywords: Unpack[_Keywords]) -> CachedFunction[P, R]: ...
def cached(
    cache: Any = None,
    key: Callable[..., Hashable] | None = None,
    lock: Any = None,
    condition: Any = None,
    info: bool = False,
    *,
    maxsize: Any = _UNSET,
    policy: PolicyLike | None = None,
    ttl: Any = None,
    sliding: bool | None = None,
    timer: Callable[[], Any] | None = None,
    admit: str | Sequence[str] | None = None,
    typed: bool = False,
    wait: Any = None,
    store_if: Callable[[Any], object] | None = None,
    slot: Callable[..., int | None] | None = None,
    record: str | os.PathLike[str] | None = None,
    secret: str | bytes | None = None,
) -> Any:
    """Memoise a function, method or `async def` in `cache`.

    Without a cache, each function gets one of `maxsize`, under `policy` (by default "lru"), with
    `ttl`, `sliding`, `timer` and `admit` as in `PolicyCache`.

    It is thread-safe, and computes each key once: other callers wait for that run, for at most
    `wait` seconds if that is given. `key` takes the call's arguments and returns what identifies
    it. With `typed`, 1 and 1.0 differ. A result is not stored if `store_if(result)` is false.
    `lock`, `condition` and `info` are cachetools', and none is needed.

    With a cache that weighs costs and has no `getcost`, a result's cost is the time it took. With
    one that has slots, `slot` takes the arguments and returns the call's slot, or None. `record`
    names a Parquet file for a trace of the calls; give separately started workers one `secret`,
    and their recordings can be joined.
    """
    function = None
    if callable(cache) and not isinstance(cache, type | cachetools.Cache):
        function, cache = cache, None
    given = {"policy": policy, "ttl": ttl, "sliding": sliding, "timer": timer, "admit": admit}
    given = {name: value for name, value in given.items() if value is not None}
    new_cache = _cache_maker(cache, given if maxsize is _UNSET else given | {"maxsize": maxsize})
    if slot is not None and not isinstance(new_cache(), SlotCache):
        raise TypeError("slot= needs a cache with slots, such as cachesim.ConfCache(8).")
    for name, hook in (("key", key), ("slot", slot), ("store_if", store_if)):
        if hook is not None:
            check_hook(name, hook)
    lock = condition if lock is None else lock
    if lock is not None and not hasattr(lock, "__enter__"):
        raise TypeError(f"lock must be one such as threading.Lock(), not {lock!r}.")
    if secret is not None and not (secret and isinstance(secret, str | bytes)):
        raise TypeError("secret= must be a string or bytes, and not empty.")
    shared = secret.encode() if isinstance(secret, str) else secret
    unlimited = None if maxsize is None else math.inf
    options = Options(bool(typed), _seconds_to_wait(wait), store_if, lock, unlimited=unlimited)

    def decorate(function: Callable[P, R]) -> CachedFunction[P, R]:
        if isinstance(function, classmethod | staticmethod | property):
            raise TypeError(f"put @{type(function).__name__} above @cached, not below it.")
        kind = _class_for(function, "cached")
        if inspect.isgeneratorfunction(function) or inspect.isasyncgenfunction(function):
            raise TypeError(
                "a generator can be used only once, so it cannot be cached. Return a list."
            )
        own_cache, recorder = new_cache(), None
        if record is not None:
            from cachesim.caches.memoize.recorder import Recorder

            recorder = Recorder.shared(record, slot is not None, shared)
        return kind(function, own_cache, key, slot, recorder, options)

    return decorate if function is None else decorate(function)


@overload
def lru_cache(maxsize: int | None = USUAL_SIZE, typed: bool = False) -> Decorator: ...
@overload
def lru_cache(maxsize: Callable[P, R], typed: bool = False) -> CachedFunction[P, R]: ...
def lru_cache(maxsize: Any = USUAL_SIZE, typed: bool = False) -> Any:
    """`functools.lru_cache`, with its behaviour, but for an `async def` it caches the results.

    Unlike under `cached`, no caller waits for another, the order of keywords matters, and a
    method's instance is an argument like any other.
    """
    if callable(maxsize) and not isinstance(maxsize, int):
        return lru_cache(USUAL_SIZE, typed)(maxsize)
    if not (maxsize is None or isinstance(maxsize, int)):
        raise TypeError("lru_cache() takes an integer, None or a function as its first argument.")
    size = maxsize and max(maxsize, 0)
    key = _no_key if size == 0 else None  # so that arguments need not be hashable
    options = Options(typed, wait=0, as_functools=True, unlimited=None)

    def decorate(function: Callable[P, R]) -> CachedFunction[P, R]:
        return _class_for(function, "lru_cache")(function, LRUCache(size), key, None, None, options)

    return decorate


def _no_key(*_arguments: Any, **_keywords: Any) -> None:
    return None


def _cache_maker(cache: Any, given: dict[str, Any]) -> Callable[[], PolicyCache[Any, Any]]:
    if cache is None:
        policy, maxsize = given.pop("policy", "lru"), given.pop("maxsize", USUAL_SIZE)
        return lambda: make_cache(policy, maxsize, **given)
    if not isinstance(cache, PolicyCache):
        raise TypeError(
            "cached() takes a cachesim cache or a size, as in cached(cachesim.LRUCache(1000)) or "
            f"cached(maxsize=1000), not {getattr(cache, '__name__', type(cache).__name__)}."
        )
    for name in given:
        raise TypeError(
            f"cached() was given a cache, so it cannot use {name}=. Give that to the cache, or "
            "leave the cache out."
        )
    return lambda: cache


def _seconds_to_wait(wait: Any) -> float:
    if wait is None:
        return math.inf
    seconds = wait.total_seconds() if hasattr(wait, "total_seconds") else wait
    if isinstance(seconds, bool) or not isinstance(seconds, int | float):
        raise TypeError(f"wait must be a number of seconds, a timedelta or None, not {wait!r}.")
    if not seconds >= 0:
        raise ValueError("wait must be non-negative")
    return float(seconds)


def _class_for(function: object, decorator: str) -> type[CachedFunction[Any, Any]]:
    if not callable(function):
        raise TypeError(f"{decorator}() decorates a function, not {type(function).__name__}.")
    outer = str(getattr(function, "__qualname__", "")).rpartition(".")[0]
    return CachedMethod if outer and not outer.endswith("<locals>") else CachedFunction
