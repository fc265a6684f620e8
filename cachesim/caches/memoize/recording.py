"""What one decorated function tells its recorder: calls, invalidations and clears."""

import math
import time
from datetime import datetime
from typing import Any

from cachesim.caches.expiry import in_seconds
from cachesim.caches.keys import CallKey, flattened, unflattened
from cachesim.caches.memoize.recorder import Recorder
from cachesim.notes import log
from cachesim.trace import ops

AT_ONCE = math.ulp(0.0)  # for a TTL of 0, which in a trace means never


class Recording:
    """Rows have the times at which the cache looked at its clock, so a replay expires the same."""

    def __init__(self, recorder: Recorder, function: Any, cache: Any, typed: bool) -> None:
        self._recorder, self._state, self._typed = recorder, cache._cachesim_state, typed
        self._function, self._name = function, recorder.name_for(function)
        settings = self._state.settings
        self._expires, self._origin = settings.expires(), 0.0
        if self._expires and settings.timer is None:
            self._origin = recorder.clock_origin
            # Seconds since 1970 are coarser floats. The cache takes their steps, to round alike.
            self._state.watch_clock(math.ulp(time.time()))
        elif self._expires:
            self._state.watch_clock()
        if self._expires and settings.sliding:
            log.warning("A recording does not say that its TTLs slide. Replay it with `--sliding`.")
        recorder.note_clock(settings.timer if self._expires else None)
        self._state.watchers += (self._left,)

    def call(self, key: CallKey, size: float, cost: float | None, slot: int, lifetime: Any) -> None:
        """A `lifetime` of None is the cache's own TTL."""
        self._record(ops.READ, key, size, cost, slot, lifetime)

    def hit(self, key: CallKey, slot: int) -> None:
        details = self._state.store.details(key, hash(key))
        size, cost, deadline, lifetime = details or (1, None, 0, None)  # if it has gone already
        self.call(key, size, cost, slot, math.inf if deadline is None else lifetime)

    def not_kept(self, key: CallKey) -> None:
        """The result was not wanted, or the call was invalidated while it ran."""
        self._record(ops.DELETE, key)

    def release(self) -> None:
        self._state.watchers = tuple(each for each in self._state.watchers if each != self._left)
        self._recorder.release()

    def _left(self, keys: tuple[Any, ...]) -> None:
        """A key has been removed, or with none given, all have."""
        if not keys:
            self._record(ops.CLEAR, None)
        elif type(keys[0]) is CallKey:
            if keys[0].function is self._function:
                self._record(ops.DELETE, keys[0])
        elif self._state.plain_function is self._function:
            self._record(ops.DELETE, unflattened(self._function, keys))

    def _record(
        self,
        op: int,
        key: CallKey | None,
        size: float = 0,
        cost: float | None = None,
        slot: int = -1,
        lifetime: Any = None,
    ) -> None:
        now, ttl, call = None, 0.0, None
        if self._expires:
            expiry = self._state.expiry
            reading = expiry.last_reading()
            now = self._origin + _seconds(reading)
            lifetime = expiry.ttl if lifetime is None else lifetime
            if lifetime is not None and (seconds := in_seconds(lifetime)) != math.inf:
                ttl = max(seconds, AT_ONCE)
        if key is not None:
            call = (self._name, *flattened(key))
            if self._typed:
                call += tuple(map(type, (*key.args, *key.kwargs.values())))
        self._recorder.record(op, call, now, cost, size, slot, ttl)


def _seconds(reading: Any) -> float:
    return reading.timestamp() if isinstance(reading, datetime) else in_seconds(reading)
