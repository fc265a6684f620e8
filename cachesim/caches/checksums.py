"""The checksums in a pickled cache. Users keep these, so what is summed, and how, must not change.

Users' objects are left to the pickler, which keeps what they share and may know classes that we
could not pickle. So the sums are of values, not of the pickle's bytes, and cover only plain ones.
"""

import json
import struct
import zlib
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import chain
from operator import itemgetter
from typing import Any

from cachesim.caches.keys import CallKey
from cachesim.policies.base import Policy
from cachesim.policies.plugin.adapter import PluginAdapter

UNCOVERED = 0
_DEEPEST = 50
_SCALARS: dict[type, Callable[[Any], bytes]] = {
    type(None): lambda _: b"",
    bool: b"%d".__mod__,
    int: b"%x".__mod__,
    float: lambda value: value.hex().encode(),
    str: lambda value: value.encode(errors="surrogatepass"),
    bytes: bytes,
    bytearray: bytes,
    Decimal: lambda value: repr(tuple(value.as_tuple())).encode(),
    timedelta: lambda value: b"%d" % (value // timedelta.resolution),
    date: lambda value: value.isoformat().encode(),
    datetime: lambda value: value.replace(tzinfo=None).isoformat().encode(),
}
_TAGS = {
    kind: zlib.crc32(kind.__name__.encode())
    for kind in (*_SCALARS, tuple, list, dict, set, frozenset, CallKey)
}


class _NotPlainError(Exception):
    pass


def sealed(saved: dict[str, Any], policy_class: type[Policy]) -> dict[str, Any]:
    saved = saved | {"sums": _packed("I", list(map(_sum_if_plain, _users_objects(saved))))}
    return saved | {"checksum": _own_sum(saved, policy_class)}


def verify(saved: dict[str, Any], policy_class: type[Policy]) -> list[Any]:
    """Returns the keys of mutable values that differ, which may be another thread's doing."""
    if saved["checksum"] != _own_sum(saved, policy_class) or "attributes" not in saved:
        raise ValueError("its checksum is wrong")
    keys, held, changed = saved["store"]["keys"], saved["store"]["held"], []
    sums = struct.iter_unpack("<I", saved["sums"])
    for at, (each, (wanted,)) in enumerate(zip(_users_objects(saved), sums, strict=True)):
        # One that was not plain may lead back to the cache, and so be unfinished as yet.
        if wanted != UNCOVERED and wanted != _sum_if_plain(each):
            if at >= len(held) or not _can_change(each):
                raise ValueError("a key, value or setting is not as it was saved")
            changed.append(keys[held[at][0]])
    return changed


def _users_objects(saved: dict[str, Any]) -> Iterator[Any]:
    """The values come first."""
    store = saved["store"]
    yield from map(itemgetter(1), store["held"])
    yield from store["keys"]
    yield from chain.from_iterable(times for _, *times in store["deadlines"])
    for name, setting in saved["settings"].items():
        yield from setting.values() if name == "parameters" else [setting]


def _own_sum(saved: dict[str, Any], policy_class: type[Policy]) -> int:
    store, policy, name = saved["store"], saved["store"]["policy"], policy_class.__name__
    if issubclass(policy_class, PluginAdapter):
        policy, name = policy[:2], ""  # the rest is the user's object
    own = [
        *(saved[part] for part in ("format", "counts", "clock_origin")),
        *(name, list(saved["settings"]), list(saved["settings"]["parameters"])),
        *(policy, store["now"], store["regular"]),
        [number for number, _, _ in store["deadlines"]],
    ]
    held = [_packed("d", list(map(itemgetter(at), store["held"]))) for at in (0, 2, 3)]
    text = json.dumps(own, separators=(",", ":"))
    return zlib.crc32(b"".join([text.encode(), saved["sums"], *held]))


def _packed(code: str, numbers: list[Any]) -> bytes:
    return struct.pack(f"<{len(numbers)}{code}", *numbers)


def _can_change(value: Any) -> bool:
    kind = type(value)
    return kind in (list, dict, set, bytearray) or (kind is tuple and any(map(_can_change, value)))


def _sum_if_plain(value: Any) -> int:
    if encode := _SCALARS.get(kind := type(value)):
        return zlib.crc32(encode(value), _TAGS[kind]) or 1
    try:
        return _sum(value, {}, 0) or 1
    except (_NotPlainError, RecursionError):
        return UNCOVERED


def _sum(value: Any, known: dict[int, tuple[int, Any]], depth: int) -> int:
    """`known` spares a part that is shared from being gone through again."""
    if encode := _SCALARS.get(kind := type(value)):
        return zlib.crc32(encode(value), _TAGS[kind])
    if kind not in _TAGS or depth > _DEEPEST:
        raise _NotPlainError
    if id(value) not in known:
        parts = (*value.args, *value.kwargs.items()) if kind is CallKey else tuple(value)
        parts += tuple(value.values()) if kind is dict else ()
        sums = [_sum(part, known, depth + 1) for part in parts]
        text = ",".join(map(str, sorted(sums) if kind in (set, frozenset) else sums))
        known[id(value)] = zlib.crc32(text.encode(), _TAGS[kind]), value
    return known[id(value)][0]
