"""Reads a cache's clock, and works out deadlines. It runs users' code, so never within a change."""

import time
from _thread import get_ident
from numbers import Number, Real
from operator import call
from typing import Any

from cachesim.caches.settings import CacheSettings
from cachesim.caches.store.base import Write
from cachesim.caches.timer import is_real_monotonic

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from time import monotonic_ns

    from cachesim.caches.intrinsics import is_entry

INFINITY = float("inf")
NAN = float("nan")
IN_TIME = vars(time)
POSITION = list(IN_TIME).index("monotonic")


class Expiry:
    """Readings, deadlines and lifetimes are in the timer's own type; by default, floats."""

    def __init__(self, settings: CacheSettings) -> None:
        self.timer, self.ttu = settings.timer, settings.ttu
        self.compute = settings.ttl if callable(settings.ttl) else None
        self.ttl = settings.ttl if self.compute is None else None
        self.holds: dict[int, list[Any]] = {}  # the readings that threads hold still
        self.last: Any = None  # the reading by which entries were last expired
        self.origin: Any = 0.0 if self.timer is None else None  # from which ranks count
        self.grain = 0.0
        # What `quick_now` may read in place of the timer, and the TTL to add to that.
        self.real: object = None
        self.seconds = NAN
        if self.timer is None and not settings.sliding and cython.compiled:
            self.real = time.monotonic if is_real_monotonic(time.monotonic) else None
            if self.ttl is not None:
                self.seconds = self._lifetime(0.0, self.ttl)

    def watch(self, grain: float = 0.0) -> None:
        """Make every use read the timer through `now`. Round times to multiples of `grain`."""
        self.real, self.grain = None, grain or self.grain

    def quick_now(self) -> float:
        """The time, if Python need not be asked; else NaN, which is before no deadline."""
        if (
            self.real is None
            or self.holds
            or not is_entry(IN_TIME, POSITION, "monotonic", self.real)
        ):
            return NAN
        return monotonic_ns() / 1e9

    def now(self) -> Any:
        if self.holds and (held := self.holds.get(get_ident())):
            return held[0]
        if self.timer is not None:
            return call(self.timer)
        now = float(time.monotonic())
        return now // self.grain * self.grain if self.grain else now

    def hold(self) -> Any:
        now = self.now()
        self.holds.setdefault(get_ident(), []).append(now)
        return now

    def release(self) -> None:
        held = self.holds[get_ident()]
        held.pop()
        if not held:
            del self.holds[get_ident()]

    def last_reading(self) -> Any:
        """A subclass's `expire` may not have got as far as reading the timer."""
        reading = self.last
        return self.now() if reading is None else reading

    def stamp(self, request: Write, now: Any, ttl: Any) -> bool:
        """Give the request its deadline, by `ttl` or else the cache's. False if it is past."""
        if ttl is None and self.ttl is None:
            return True
        lifetime = self._lifetime(now, self.ttl if ttl is None else ttl)
        if lifetime == INFINITY:
            return True
        return self._settle(request, now, now + lifetime, None if ttl is None else lifetime)

    def stamp_by_ttu(self, request: Write, now: Any, key: Any) -> bool:
        deadline = call(self.ttu, key, request.value, now)  # type: ignore[arg-type]
        if deadline is None:
            raise TypeError("ttu returned None. For never, return math.inf")
        if deadline == INFINITY:
            return True
        if self.timer is None:
            deadline = float(deadline + 0.0)
        return self._settle(request, now, deadline, deadline - now)

    def rank_of(self, deadline: Any, lifetime: Any) -> float:
        if lifetime is None and self.timer is not None:
            return INFINITY  # it joins the queue, whatever that timer does
        if self.origin is None:
            self.origin = deadline - lifetime  # nanoseconds since 1970 are too many for a float
        return in_seconds(deadline - self.origin)

    def _settle(self, request: Write, now: Any, deadline: Any, lifetime: Any) -> bool:
        request.deadline, request.lifetime = deadline, lifetime
        if deadline != deadline:
            raise ValueError("a TTL or deadline cannot be NaN")
        if lifetime is not None and not now < deadline:
            return False
        request.rank = self.rank_of(deadline, lifetime)
        return True

    def _lifetime(self, now: Any, ttl: Any) -> Any:
        """The TTL as something that can be added to a reading."""
        if self.timer is None:
            seconds = ttl if type(ttl) is float else in_seconds(ttl)
            if self.grain and abs(seconds) < INFINITY:
                return round(seconds / self.grain) * self.grain
            return seconds
        if type(ttl) is type(now):
            return ttl
        if hasattr(ttl, "total_seconds") and isinstance(now, Number):
            in_nanoseconds = str(getattr(self.timer, "__name__", "")).endswith("_ns")
            return round(ttl.total_seconds() * 1e9) if in_nanoseconds else ttl.total_seconds()
        if isinstance(ttl, Real) and ttl != INFINITY and hasattr(now, "timestamp"):
            from datetime import timedelta  # here, to keep the import of a cache quick

            return timedelta(seconds=float(ttl))
        return ttl


def in_seconds(span: Any) -> float:
    """Or in whatever unit a number has."""
    if hasattr(span, "total_seconds"):
        return float(span.total_seconds())
    try:
        return float(span + 0)  # adding refuses text
    except OverflowError:
        return INFINITY if span > 0 else -INFINITY
    except TypeError:
        raise TypeError(f"a TTL must be a number or a timedelta, not {span!r}") from None
