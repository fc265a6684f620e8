"""A cache's stored form. Pickles name `blank` and `restore`, so those must stay where they are."""

import time
from typing import TYPE_CHECKING, Any, TypeVar

from cachesim.caches.binding import adopt, policy_class_of
from cachesim.caches.settings import CacheSettings
from cachesim.caches.state import CacheState
from cachesim.caches.store.counters import Counters
from cachesim.caches.timer import own_timer
from cachesim.errors import CachesimError

if TYPE_CHECKING:
    from cachesim.caches.mapping import PolicyCache

C = TypeVar("C")

VERSION = 2


def blank(cls: type[C]) -> C:
    return cls.__new__(cls)


def save(cache: "PolicyCache[Any, Any]", *, portable: bool = True) -> dict[str, Any]:
    """The entries are kept apart from the attributes, which a subclass may filter."""
    # The monotonic clock means nothing after a restart, so note where it stood by the calendar.
    settings = cache._cachesim_state.settings
    by_calendar = portable and cache._cachesim_state.expiring and settings.timer is None
    return {
        "format": VERSION,
        "settings": settings._asdict(),
        "counts": cache._cachesim_state.counters.save(),
        "store": cache._cachesim_state.store.save(),
        "clock_origin": _clock_origin() if by_calendar else None,
        "attributes": _without_ours(cache.__getstate__()),
    }


def restore(cache: "PolicyCache[Any, Any]", saved: dict[str, Any]) -> None:
    if saved["format"] > VERSION:
        raise CachesimError(
            f"this cache was pickled in format {saved['format']}, and this cachesim reads up to "
            f"{VERSION}. Upgrade cachesim."
        )
    if saved["format"] == 1:
        saved = _from_format_1(saved)
    entries = saved["store"]
    if saved["clock_origin"] is not None:
        shift = saved["clock_origin"] - _clock_origin()
        deadlines = [(at, when + shift, lifetime) for at, when, lifetime in entries["deadlines"]]
        entries = entries | {"deadlines": deadlines}
    settings = CacheSettings(**saved["settings"])
    state = CacheState(
        policy_class_of(type(cache), settings.policy), settings, Counters(saved["counts"])
    )
    state.store.restore(entries, state.expiry.rank_of)
    state.expiring |= bool(entries["deadlines"])
    adopt(cache, state)
    _restore_attributes(cache, saved["attributes"])


def _from_format_1(saved: dict[str, Any]) -> dict[str, Any]:
    """It named the default timer, and had one TTL for all entries."""
    settings, entries = saved["settings"], saved["store"]
    return saved | {
        "settings": settings | {"timer": own_timer(settings["timer"])},
        "store": entries | {"deadlines": [(*each, None) for each in entries["deadlines"]]},
    }


def _clock_origin() -> float:
    return time.time() - time.monotonic()


def _without_ours(given: Any) -> Any:
    """Uncompiled, our state is an ordinary attribute."""
    if type(given) is tuple:
        return tuple(map(_without_ours, given))
    if type(given) is dict:
        return {name: value for name, value in given.items() if name != "_cachesim_state"}
    return given


def _restore_attributes(cache: object, given: Any) -> None:
    """What pickle does for an ordinary object."""
    if given is None:
        return
    if hasattr(cache, "__setstate__"):
        cache.__setstate__(given)
        return
    attributes, slots = given if isinstance(given, tuple) else (given, {})
    vars(cache).update(attributes or {})
    for name, value in slots.items():
        setattr(cache, name, value)
