"""What one decorated function tells its recorder: calls, invalidations and clears."""

import math
import time
from datetime import datetime, timedelta
from typing import Any

from cachesim.caches.memoize.calls import CallKey
from cachesim.caches.memoize.recorder import Recorder
from cachesim.trace import ops

AT_ONCE = math.ulp(0.0)  # for a TTL of 0, which in a trace means never


class Recording:
    """Rows have the times at which the cache looked at its clock, so a replay expires the same."""

    def __init__(self, recorder: Recorder, function: Any, cache: Any) -> None:
        self._recorder, self._state = recorder, cache._cachesim_state
        self._function, self._name = function, recorder.name_for(function)
        ttl, timer = self._state.settings.ttl, self._state.settings.timer
        self._expires, self._origin, self._ttl = ttl is not None, 0.0, 0.0
        if self._expires:
            self._ttl = 0.0 if (seconds := _seconds(ttl)) == math.inf else seconds or AT_ONCE
        if self._expires and timer is time.monotonic:
            self._origin = recorder.clock_origin
            # Seconds since 1970 are coarser floats. The cache takes their steps, to round alike.
            step = math.ulp(time.time())
            rounded = round(ttl / step) * step if self._ttl else ttl
            self._state.use_clock(lambda: timer() // step * step, rounded)
        recorder.note_clock(timer if self._expires else time.monotonic)
        self._state.watchers += (self._left,)

    def call(self, key: CallKey, size: float, cost: float, slot: int) -> None:
        self._record(ops.READ, key, size, cost, slot)

    def not_kept(self, key: CallKey) -> None:
        """The call was invalidated while it ran."""
        self._record(ops.DELETE, key)

    def release(self) -> None:
        self._state.watchers = tuple(each for each in self._state.watchers if each != self._left)
        self._recorder.release()

    def _left(self, keys: tuple[Any, ...]) -> None:
        """A key has been removed, or with none given, all have."""
        if not keys:
            self._record(ops.CLEAR, None)
        elif type(keys[0]) is CallKey and keys[0].owner is self._function:
            self._record(ops.DELETE, keys[0])

    def _record(
        self,
        op: int,
        key: CallKey | None,
        size: float = 0,
        cost: float | None = None,
        slot: int = -1,
    ) -> None:
        now = self._origin + _seconds(self._state.last_reading()) if self._expires else None
        call = None if key is None else (self._name, *key.arguments())
        self._recorder.record(op, call, now, cost, size, slot, self._ttl)


def _seconds(value: Any) -> float:
    if isinstance(value, datetime):
        return value.timestamp()
    return value.total_seconds() if isinstance(value, timedelta) else float(value)
