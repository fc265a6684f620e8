"""What `watch fetchers mutations` prints on memcached, and `deletions` where it has those."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace.arrays import pc, to_arrow, to_numpy
from cachesim.trace.input.batch import Batch, Mask, as_mask, converted, matching, refuse
from cachesim.trace.input.lines import Lines, like, read_lines, starts_like
from cachesim.trace.input.source import Source
from cachesim.trace.keys import TEXT, codes_of
from cachesim.trace.scanning.patterns import Matches
from cachesim.trace.servers import commands as of
from cachesim.trace.servers.commands import Commands
from cachesim.trace.servers.keyspace import Keyspace

_START = r"ts=(?P<seconds>\d+?)\.(?P<micros>\d+?) gid=\d+? type="
_KEY = r"key=(?P<key>\S+?) status=(?P<status>\w+?)"
_END = r"clsid=\d+? cfd=(?P<client>\d+?) size=(?P<size>\d+?)"
_GET = rf"{_START}item_get {_KEY} {_END}"
_STORE = rf"{_START}item_store {_KEY} cmd=(?P<command>\w+?) ttl=(?P<ttl>\d+?) {_END}"
_DELETE = rf"{_START}(?P<command>deleted) key=(?P<key>\S+?) .*?"
_PATTERNS = [each + more for each in (_GET, _STORE) for more in ("", " .*?")] + [_DELETE]
_EVENT = r"ts=\d+\.\d+ gid=\d+ type=\w+ .*"
_EXAMPLE = "ts=1700000000.5 gid=1 type=item_get key=a status=found clsid=1 cfd=11 size=3"
_LATEST_TTL = 2**31  # the log has one that is over as a large number
_HELD_BACK = 0.2  # seconds in which the server's threads may log out of order
_OWN_GET = 50e-6  # seconds from the look-up that a store makes to the store


class _Events(NamedTuple):
    keys: pa.Array
    times: NDArray[np.float64]
    kinds: NDArray[np.int8]
    sizes: NDArray[np.int64]
    ttls: NDArray[np.float64]
    clients: NDArray[np.int64]
    missed: Mask  # a read that found nothing, or a write that stored nothing
    places: NDArray[np.int64]

    def taken(self, rows: NDArray[np.int64]) -> "_Events":
        return _Events._make([pc.take(self.keys, rows), *(np.asarray(x)[rows] for x in self[1:])])

    def then(self, later: "_Events") -> "_Events":
        rest = (np.append(self[at], later[at]) for at in range(1, len(self)))
        return _Events._make([pa.concat_arrays([self.keys, later.keys]), *rest])


def recognises(source: Source) -> bool:
    return not source.settings.describes_a_table and starts_like(source, _EVENT, first_too=False)


def read(source: Source) -> Iterator[Batch]:
    keyspace, logs_own_gets = Keyspace(source, "memcached", math.inf), None
    for events, ready in _in_order(source):
        before = _gets_before_writes(events)
        if logs_own_gets is None and (events.kinds != of.READ).any():
            logs_own_gets = _logs_own_gets(events, before)
        is_used = np.arange(len(events.times)) < ready
        is_used[before[before >= 0]] &= not logs_own_gets
        is_idle = events.missed & (events.kinds != of.READ)
        source.notes.skipped["idle write"] += int((is_used & is_idle).sum())
        if len(rows := np.flatnonzero(is_used & ~is_idle)):
            yield keyspace.batch(_commands(events.taken(rows)))


def _in_order(source: Source) -> Iterator[tuple[_Events, int]]:
    """Events by time, and how many are ready. The rest come again with the next."""
    waiting = None
    for lines in read_lines(source):
        for events in source.sift(_without_others(source, lines), _parse):
            events = waiting.then(events) if waiting else events
            events = events.taken(np.argsort(events.times, kind="stable"))
            ready = int(np.searchsorted(events.times, events.times[-1] - _HELD_BACK))
            ready = max(ready, len(events.times) - 100_000)
            if ready:
                yield events, ready
            waiting = events.taken(np.arange(ready, len(events.times)))
    if waiting:
        yield waiting, len(waiting.times)


def _without_others(source: Source, lines: Lines) -> Lines:
    others = ~as_mask(pc.match_substring(lines.text, " type=item_"))
    text = pc.filter(lines.text, others)
    if matching(text, r"\[?skipped[=:].*").any():
        source.notes.doubts[
            "the server left out lines that were not read in time, so the hit rates are too low. "
            "Watch it from the same machine, or when it is less busy."
        ] = None
    known = matching(text, rf"OK|watch .*|\[?skipped[=:].*|{_EVENT}") & ~matching(
        text, r".* type=deleted .*"
    )
    others[others] = known
    return source.without(lines, others, "other line")


def _parse(lines: Lines) -> _Events:
    found = Matches(lines.text, _PATTERNS)
    refuse(~found.matched, lines.text, f"is not {like(_EXAMPLE)}")

    def numbers(name: str) -> NDArray[np.int64]:
        digits = pc.ascii_lpad(found[name], 1, "0")
        return to_numpy(converted(digits, lambda x: x.cast(pa.int64()), "is too large."))

    def is_one_of(name: str, *words: str) -> Mask:
        return as_mask(pc.is_in(found[name], to_arrow(words, TEXT)))

    ttls = numbers("ttl")
    deletes = is_one_of("command", "deleted") | (ttls >= _LATEST_TTL)
    kinds = np.select(
        [is_one_of("command", ""), deletes, is_one_of("command", "append", "prepend")],
        [of.READ, of.DELETE, of.APPEND],
        of.SET,
    ).astype(np.int8)
    return _Events(
        found["key"],
        numbers("seconds") + numbers("micros") / 1e6,  # which are not padded with zeros
        *(kinds, numbers("size"), np.where(kinds == of.APPEND, of.KEEP, ttls), numbers("client")),
        ~is_one_of("status", "found", "stored", ""),
        lines.places,
    )


def _gets_before_writes(events: _Events) -> NDArray[np.int64]:
    """For each write, its client's last event, if that is a get of the same key; else -1."""
    order, codes = np.argsort(events.clients, kind="stable"), codes_of(events.keys)
    earlier, later = order[:-1], order[1:]
    follows = (events.clients[earlier] == events.clients[later]) & (codes[earlier] == codes[later])
    follows &= (events.kinds[earlier] == of.READ) & (events.kinds[later] != of.READ)
    before = np.full(len(order), -1)
    before[later[follows]] = earlier[follows]
    # A delete's line does not name its client.
    deletes = np.flatnonzero(
        (events.kinds[1:] == of.DELETE) & (events.kinds[:-1] == of.READ) & (codes[1:] == codes[:-1])
    )
    before[deletes + 1] = deletes
    return before


def _logs_own_gets(events: _Events, before: NDArray[np.int64]) -> bool:
    """Whether the look-up that a write makes is logged like a client's, as in 1.6.18."""
    writes = np.flatnonzero(events.kinds != of.READ)
    paired = writes[before[writes] >= 0]
    if len(paired) < 0.9 * len(writes):
        return False
    without = events.taken(np.setdiff1d(np.arange(len(before)), before[paired]))
    gaps = events.times[paired] - events.times[before[paired]]
    return bool((_gets_before_writes(without) >= 0).any() or np.median(gaps) <= _OWN_GET)


def _commands(events: _Events) -> Commands:
    """Any client may fill a key that has missed."""
    is_hit = (events.kinds == of.READ) & ~events.missed
    nothing = np.zeros(len(is_hit), np.int32)
    return Commands(
        keys=events.keys,
        times=events.times,
        kinds=np.where(is_hit, np.int8(of.LOOK), events.kinds),
        conditions=nothing.astype(np.int8),
        sizes=np.maximum(events.sizes, ~events.missed),
        ttls=events.ttls,
        clients=nothing,
        fields=nothing,
        missed=events.missed,
        places=events.places,
    )
