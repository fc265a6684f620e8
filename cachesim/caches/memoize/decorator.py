"""The `cached` decorator."""

import inspect
import os
from collections.abc import Callable, Hashable
from typing import Any, Protocol, overload

import cachetools

from cachesim.caches.factory import make_cache
from cachesim.caches.mapping import PolicyCache
from cachesim.caches.memoize.functions import CachedFunction, P, R
from cachesim.caches.variants import SlotCache

USUAL_SIZE = 128  # as in functools.lru_cache


class Decorator(Protocol):
    def __call__(self, function: Callable[P, R], /) -> CachedFunction[P, R]: ...


@overload
def cached(
    cache: PolicyCache[Any, Any] | None = None,
    key: Callable[..., Hashable] | None = None,
    *,
    slot: Callable[..., int | None] | None = None,
    record: str | os.PathLike[str] | None = None,
    secret: str | bytes | None = None,
) -> Decorator: ...
@overload
def cached(cache: Callable[P, R], /) -> CachedFunction[P, R]: ...
def cached(
    cache: Any = None,
    key: Callable[..., Hashable] | None = None,
    *,
    slot: Callable[..., int | None] | None = None,
    record: str | os.PathLike[str] | None = None,
    secret: str | bytes | None = None,
) -> Any:
    """Memoise a function, method or `async def` in `cache`, by default an `LRUCache(128)`.

    It is thread-safe, and computes each key once however many callers wait. `key` takes the call's
    arguments and returns what identifies it. With a cache that weighs costs and has no `getcost`,
    a result's cost is the time it took. `record` names a Parquet file for a trace of the calls;
    give separately started workers one `secret`, and their recordings can be joined.
    With a cache that has slots, `slot` takes the arguments and returns the call's slot, or None.
    """
    if callable(cache) and not isinstance(cache, type | cachetools.Cache):
        return cached(None, key, slot=slot, record=record, secret=secret)(cache)
    if not (cache is None or isinstance(cache, PolicyCache)):
        raise TypeError(
            f"cached() takes a cachesim cache, as in cached(cachesim.LRUCache(1000)), "
            f"not {getattr(cache, '__name__', type(cache).__name__)}."
        )

    if slot is not None and not isinstance(cache, SlotCache):
        raise TypeError("slot= needs a cache with slots, such as cachesim.ConfCache(8).")

    if secret is not None and not (secret and isinstance(secret, str | bytes)):
        raise TypeError("secret= must be a string or bytes, and not empty.")
    shared = secret.encode() if isinstance(secret, str) else secret

    def decorate(function: Callable[P, R]) -> CachedFunction[P, R]:
        kind = _wrapper_for(function)
        recorder = None
        if record is not None:
            from cachesim.caches.memoize.recorder import Recorder

            recorder = Recorder.shared(record, slot is not None, shared)
        wrapper = kind(
            function, make_cache("lru", USUAL_SIZE) if cache is None else cache, key, slot, recorder
        )
        # These make `inspect.iscoroutinefunction`, which frameworks rely on, see through it.
        for name in ("__code__", "__defaults__", "__kwdefaults__"):
            if hasattr(function, name):
                setattr(wrapper, name, getattr(function, name))
        return wrapper

    return decorate


def _wrapper_for(function: Callable[..., Any]) -> type[CachedFunction[Any, Any]]:
    if isinstance(function, classmethod | staticmethod | property):
        raise TypeError(f"put @{type(function).__name__} above @cached, not below it.")
    if not callable(function):
        raise TypeError(f"cached() decorates a function, not {type(function).__name__}.")
    if inspect.isgeneratorfunction(function) or inspect.isasyncgenfunction(function):
        raise TypeError("a generator can be used only once, so it cannot be cached. Return a list.")
    if any(
        map(
            inspect.iscoroutinefunction,
            (inspect.unwrap(function), function, type(function).__call__),
        )
    ):
        from cachesim.caches.memoize.coroutines import CachedCoroutineFunction

        return CachedCoroutineFunction
    return CachedFunction
