"""An asyncio cache whose callers really wait, so that one load serves many."""

import asyncio
import heapq
import math
from collections.abc import Awaitable, Callable
from itertools import count
from typing import Any, Generic, NamedTuple, Self

from cachesim.caches.factory import make_cache
from cachesim.caches.mapping import K, V
from cachesim.errors import OptionError
from cachesim.options import real_number, whole_number
from cachesim.policies.base import Setting
from cachesim.policies.delayed import Delayed
from cachesim.policies.patience import is_due, shared_due
from cachesim.policies.spec import choose


class WaitingStats(NamedTuple):
    """As in `replay`: `cost` is `loads` plus `delay`. Time inside the loader is not delay."""

    requests: int
    faults: int
    loads: int
    evictions: int
    cost: float
    delay: float


class _Line(Generic[V]):
    """The callers who wait for one key."""

    def __init__(self, place: int, due: float) -> None:
        self.place = place  # lines that are due together go in this order
        self.due = due  # when their waiting reaches the threshold
        self.arrivals: dict[asyncio.Future[asyncio.Task[V]], float] = {}


class AsyncDelayedCache(Generic[K, V]):
    """`await get(key)` returns at once on a hit. On a miss it waits for others who want the key.

    Each caller's waiting costs `rate` a second. When a key's reaches `threshold`, by default
    (maxsize + 1) / maxsize, or a caller has waited `max_wait` seconds, one `await load(key)` serves
    them all. `policy` chooses what to evict for it, and `on_evict(key, value)` hears of that before
    the load starts, unless the victim is itself still loading. Use it on one event loop.
    """

    def __init__(
        self,
        maxsize: int,
        load: Callable[[K], Awaitable[V]],
        *,
        rate: float = 1.0,
        threshold: float | None = None,
        max_wait: float | None = None,
        policy: str = "delay-lru",
        on_evict: Callable[[K, V], object] | None = None,
    ) -> None:
        slots, choice = whole_number("maxsize", maxsize), choose(policy)
        chosen = None if choice.policy.offline else choice.build(Setting(slots))
        if not isinstance(chosen, Delayed):
            raise OptionError(
                f"the policy must be one that waits, such as delay-lru, not {policy}."
            )
        threshold = chosen.threshold if threshold is None else real_number("threshold", threshold)
        self._rate = real_number("rate", rate, positive=True)
        self._patience = threshold / self._rate
        self._max_wait = math.inf if max_wait is None else real_number("max_wait", max_wait)
        self._load, self._on_evict = load, on_evict
        # A key takes its slot as its load starts, so it holds tasks.
        self._held = make_cache(policy, slots, threshold=0, on_evict=self._evicted)
        self._loading: set[asyncio.Task[V]] = set()
        self._lines: dict[K, _Line[V]] = {}
        self._agenda: list[tuple[float, int, int, K]] = []  # with stale entries
        self._serial = count()
        self._timer: asyncio.TimerHandle | None = None
        self._closed = False
        self._requests = self._faults = 0
        self._waited = 0.0

    @property
    def stats(self) -> WaitingStats:
        held, delay = self._held.stats, self._rate * self._waited
        counts = self._requests, self._faults, held.loads, held.evictions
        return WaitingStats(*counts, held.loads + delay, delay)

    async def get(self, key: K) -> V:
        """The key's value. If its load fails, all who waited for it get the error."""
        if self._closed:
            raise RuntimeError("the cache is closed")
        now = asyncio.get_running_loop().time()
        self._load_due(now)
        loading: asyncio.Task[V] | None = self._held.get(key) if key in self._held else None
        self._requests += 1
        if loading is None:
            self._faults += 1
            loading = await self._wait(key, now)
        return loading.result() if loading.done() else await asyncio.shield(loading)

    def invalidate(self, key: K) -> bool:
        """Forget a key's value, without telling `on_evict`. True if it was held."""
        return self._held.pop(key, None) is not None

    async def aclose(self) -> None:
        """Refuse new callers, load at once for those who wait, and finish all loads."""
        self._closed = True
        now = asyncio.get_running_loop().time()
        for key in list(self._lines):
            self._start_load(key, now)
        self._load_due(math.inf)
        if self._loading:
            await asyncio.wait(self._loading)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def _wait(self, key: K, now: float) -> "asyncio.Task[V]":
        if line := self._lines.get(key):
            self._share(line, now, len(line.arrivals) + 1)
        else:
            line = self._lines[key] = _Line(next(self._serial), now + self._patience)
        turn: asyncio.Future[asyncio.Task[V]] = asyncio.get_running_loop().create_future()
        line.arrivals[turn] = now
        self._schedule(key, line, now)
        try:
            return await turn
        except asyncio.CancelledError:
            if self._lines.get(key) is line:
                self._leave(key, line, turn)
            raise

    def _leave(self, key: K, line: _Line[V], turn: "asyncio.Future[Any]") -> None:
        """What a cancelled caller has waited still counts towards the threshold."""
        now = turn.get_loop().time()
        if len(line.arrivals) > 1:
            self._share(line, now, len(line.arrivals) - 1)
        self._waited += now - line.arrivals.pop(turn)
        if line.arrivals:
            self._schedule(key, line, now)
        else:
            del self._lines[key]

    @staticmethod
    def _share(line: _Line[V], now: float, among: int) -> None:
        line.due = shared_due(line.due, now, len(line.arrivals), among)

    def _deadline(self, line: _Line[V]) -> float:
        return min(line.due, next(iter(line.arrivals.values())) + self._max_wait)

    def _schedule(self, key: K, line: _Line[V], now: float) -> None:
        heapq.heappush(self._agenda, (self._deadline(line), line.place, next(self._serial), key))
        self._load_due(now)

    def _load_due(self, now: float) -> None:
        while self._agenda and is_due(self._agenda[0][0], now):
            deadline, place, _, key = heapq.heappop(self._agenda)
            line = self._lines.get(key)
            if line and line.place == place and self._deadline(line) == deadline:
                self._start_load(key, now)
        soonest = self._agenda[0][0] if self._agenda else None
        if self._timer and self._timer.when() != soonest:
            self._timer.cancel()
            self._timer = None
        if soonest is not None and not self._timer:
            loop = asyncio.get_running_loop()
            self._timer = loop.call_at(soonest, lambda: self._load_due(max(soonest, loop.time())))

    def _start_load(self, key: K, now: float) -> None:
        line = self._lines.pop(key)
        self._waited += sum(now - arrival for arrival in line.arrivals.values())
        loading = self._held[key] = asyncio.create_task(self._run_load(key))
        self._loading.add(loading)
        loading.add_done_callback(lambda _: self._finished(key, loading))
        for turn in line.arrivals:
            if not turn.done():
                turn.set_result(loading)

    async def _run_load(self, key: K) -> V:
        try:
            return await self._load(key)
        except BaseException:
            if self._held.peek(key) is asyncio.current_task():
                del self._held[key]
            raise

    def _finished(self, key: K, loading: "asyncio.Task[V]") -> None:
        self._loading.discard(loading)
        failed = loading.cancelled() or loading.exception() is not None
        if failed and self._held.peek(key) is loading:  # it ended before it could see itself held
            del self._held[key]

    def _evicted(self, key: K, loading: "asyncio.Task[V]") -> None:
        def tell(_: object = None) -> None:
            if self._on_evict and not loading.cancelled() and loading.exception() is None:
                try:
                    self._on_evict(key, loading.result())
                except Exception as error:  # no caller is at hand to receive it
                    context = {"message": "on_evict failed", "exception": error}
                    loading.get_loop().call_exception_handler(context)

        if loading.done():
            tell()
        else:
            loading.add_done_callback(tell)
