"""A cache's stored form. Pickles name `blank` and `restore`, so those must stay where they are."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from cachesim.caches.binding import adopt, policy_class_of
from cachesim.caches.settings import CacheSettings
from cachesim.caches.state import CacheState
from cachesim.caches.store.counters import Counters
from cachesim.caches.timer import check_ttl, own_timer
from cachesim.errors import CachesimError
from cachesim.notes import log
from cachesim.options import real_number, whole_number, with_defaults
from cachesim.policies.base import Policy
from cachesim.policies.levels.base import LevelPolicy
from cachesim.policies.levels.spec import parse_levels, total_slots
from cachesim.policies.plugin.adapter import PluginAdapter
from cachesim.policies.saved import MOST_COUNTED, expect, one_each, within
from cachesim.text import counted

if TYPE_CHECKING:
    from cachesim.caches.mapping import PolicyCache

C = TypeVar("C")

VERSION = 2


def blank(cls: type[C]) -> C:
    return cls.__new__(cls)


def save(cache: "PolicyCache[Any, Any]", *, portable: bool = True) -> dict[str, Any]:
    """The entries are kept apart from the attributes, which a subclass may filter."""
    from cachesim.caches import checksums  # here, to keep a first cache quick

    # The monotonic clock means nothing after a restart, so note where it stood by the calendar.
    state = cache._cachesim_state
    by_calendar = portable and state.expiring and state.settings.timer is None
    saved = {
        "format": VERSION,
        "settings": state.settings._asdict(),
        "counts": state.counters.save(),
        "store": state.store.save(),
        "clock_origin": _clock_origin() if by_calendar else None,
        "attributes": _without_ours(cache.__getstate__()),
    }
    return checksums.sealed(saved, state.policy_class) if portable else saved


def restore(cache: "PolicyCache[Any, Any]", saved: dict[str, Any]) -> None:
    """From a pickle."""
    from cachesim.caches import checksums

    changed: list[Any] = []
    with _reporting_damage():
        if saved["format"] > VERSION:
            raise CachesimError(
                f"this cache was pickled in format {saved['format']}, and this cachesim reads up "
                f"to {VERSION}. Upgrade cachesim."
            )
        policy_class = policy_class_of(type(cache), saved["settings"].get("policy"))
        if saved["format"] == 1 and "checksum" not in saved:
            saved = _from_format_1(saved, policy_class)
            state = _state_of(saved, policy_class)
        else:
            changed, state = checksums.verify(saved, policy_class), None
    state = state or _state_of(saved, policy_class)  # an error here is the user's own code's
    for key in changed:
        state.store.remove(key, hash(key))
    state.store.take_departed(False)
    if changed:
        log.warning(
            "A pickled cache is restored without %s, damaged or changed while being pickled.",
            counted(len(changed), "value"),
        )
    _finish(cache, state, saved)


def restore_copy(cache: "PolicyCache[Any, Any]", saved: dict[str, Any]) -> None:
    policy_class = policy_class_of(type(cache), saved["settings"].get("policy"))
    _finish(cache, _state_of(saved, policy_class), saved)


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if type(error) in (CachesimError, MemoryError):
            raise
        raise CachesimError(
            f"this pickled cache is damaged ({error}). Use another copy, or start an empty cache."
        ) from error


def _state_of(saved: dict[str, Any], policy_class: type[Policy]) -> CacheState:
    entries = saved["store"]
    if saved["clock_origin"] is not None:
        shift = saved["clock_origin"] - _clock_origin()
        deadlines = [(at, when + shift, lifetime) for at, when, lifetime in entries["deadlines"]]
        entries = entries | {"deadlines": deadlines}
    state = CacheState(policy_class, CacheSettings(**saved["settings"]), Counters(saved["counts"]))
    state.store.restore(entries, state.expiry.rank_of)
    state.expiring |= bool(entries["deadlines"])
    return state


def _finish(cache: "PolicyCache[Any, Any]", state: CacheState, saved: dict[str, Any]) -> None:
    adopt(cache, state)
    _restore_attributes(cache, saved["attributes"])


def _from_format_1(saved: dict[str, Any], policy_class: type[Policy]) -> dict[str, Any]:
    """It named the default timer, had one TTL for all entries, and had no checksum."""
    settings, entries = saved["settings"], saved["store"]
    _check_settings(CacheSettings(**settings), policy_class)
    requests, faults, loads, evictions, cost, _ = saved["counts"]
    within([requests, faults, loads, evictions], 0, MOST_COUNTED)
    expect(not cost < 0 and "attributes" in saved)
    plain = [key for key in entries["keys"] if type(key) in (int, str, bytes)]
    one_each(set(plain), len(plain))
    expect(settings["sized"] or all(size == 1 for _, _, size, _ in entries["held"]))
    return saved | {
        "settings": settings | {"timer": own_timer(settings["timer"])},
        "store": entries | {"deadlines": [(*each, None) for each in entries["deadlines"]]},
    }


def _check_settings(settings: CacheSettings, policy_class: type[Policy]) -> None:
    """As the cache's class did when it was made."""
    expect(settings.maxsize >= 0 and callable(settings.timer))
    whole_number("seed", settings.seed, least=0)
    real_number(
        "rent", settings.rent, positive="paging" not in policy_class.models and not settings.levels
    )
    if settings.ttl is not None:
        check_ttl(settings.ttl)
    expect(bool(settings.levels) == issubclass(policy_class, LevelPolicy))
    expect(not settings.levels or total_slots(parse_levels(settings.levels)) == settings.maxsize)
    if not issubclass(policy_class, PluginAdapter):
        given = settings.parameters
        checked = with_defaults("the policy", given, dict(policy_class.parameters), least=0)
        expect(given.items() <= checked.items())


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
