"""A cache's timer, and what can be a TTL."""

import time
from collections.abc import Callable
from types import BuiltinFunctionType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cachesim.caches.expiry import Expiry

MONOTONIC = time.monotonic


def is_real_monotonic(timer: object) -> bool:
    """By name, since tools that freeze time replace every module's reference to it."""
    return type(timer) is BuiltinFunctionType and timer.__qualname__ == "monotonic"


def own_timer(timer: Callable[[], Any]) -> Callable[[], Any] | None:
    """None for the default."""
    if type(timer) is Timer:
        return timer._cachesim_expiry.timer
    return (
        None if timer is MONOTONIC or timer is time.monotonic or is_real_monotonic(timer) else timer
    )


def check_ttl(ttl: Any) -> None:
    try:
        negative = ttl != float("inf") and not ttl >= ttl * 0
    except TypeError:
        negative = None
    if negative is None or isinstance(ttl, str | bytes | list | tuple):
        raise TypeError(
            f"ttl must be a number, such as 60 for a minute, or a timedelta, not {ttl!r}"
        )
    if negative:
        raise ValueError("ttl must be non-negative")


class Timer:
    """`cache.timer`, as in cachetools: it passes for the timer, and `with` holds the time still.

    That holds only for the thread that asks.
    """

    __slots__ = ("_cachesim_expiry",)
    _cachesim_expiry: "Expiry"

    def __init__(self, expiry: "Expiry") -> None:
        object.__setattr__(self, "_cachesim_expiry", expiry)

    def __call__(self) -> Any:
        return self._cachesim_expiry.now()

    def __enter__(self) -> Any:
        return self._cachesim_expiry.hold()

    def __exit__(self, *_: object) -> None:
        self._cachesim_expiry.release()

    def __getattr__(self, name: str) -> Any:
        if name == "__deepcopy__":  # which would copy the timer and not this
            raise AttributeError(name)
        return getattr(_inner(self), name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(_inner(self), name, value)

    def __eq__(self, other: object) -> bool:
        return bool(_inner(self) == (_inner(other) if type(other) is Timer else other))

    def __hash__(self) -> int:
        return hash(_inner(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return next, (iter([_inner(self)]),)  # the timer itself

    def __repr__(self) -> str:
        return repr(_inner(self))


def _inner(timer: Timer) -> Callable[[], Any]:
    own = timer._cachesim_expiry.timer
    return time.monotonic if own is None else own
