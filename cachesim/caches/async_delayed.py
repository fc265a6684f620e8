"""An asyncio cache whose callers really wait, so that one load serves many."""

import asyncio
import heapq
import math
import threading
from collections.abc import Awaitable, Callable
from itertools import count
from typing import Any, Generic, NamedTuple, Self

from cachesim.caches import hooks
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
    the load starts, unless the victim is itself still loading. If that is async, it runs as a task.

    It serves one event loop at a time. Once that has stopped, another may take over what is held.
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
        self.__rate = real_number("rate", rate, positive=True)
        self.__patience = threshold / self.__rate
        self.__max_wait = math.inf if max_wait is None else real_number("max_wait", max_wait)
        hooks.check_hook("load", load, may_be_async=True)
        if on_evict is not None:
            hooks.check_hook("on_evict", on_evict, may_be_async=True)
        self.__load, self.__on_evict = load, on_evict
        self.__loop: asyncio.AbstractEventLoop | None = None
        self.__changing_loop = threading.Lock()
        self.__telling: set[asyncio.Task[object]] = set()
        # A key takes its slot as its load starts, so it holds tasks.
        self.__held = make_cache(policy, slots, threshold=0, on_evict=self.__evicted)
        self.__loading: set[asyncio.Task[V]] = set()
        self.__lines: dict[K, _Line[V]] = {}
        self.__agenda: list[tuple[float, int, int, K]] = []  # with stale entries
        self.__serial = count()
        self.__timer: asyncio.TimerHandle | None = None
        self.__closed = False
        self.__requests = self.__faults = 0
        self.__waited = 0.0

    @property
    def stats(self) -> WaitingStats:
        held, delay = self.__held.stats, self.__rate * self.__waited
        counts = self.__requests, self.__faults, held.loads, held.evictions
        return WaitingStats(*counts, held.loads + delay, delay)

    async def get(self, key: K) -> V:
        """The key's value. If its load fails, all who waited for it get the error."""
        if self.__closed:
            raise RuntimeError("the cache is closed")
        now = self.__now()
        self.__load_due(now)
        loading: asyncio.Task[V] | None = self.__held.get(key) if key in self.__held else None
        self.__requests += 1
        if loading is None:
            self.__faults += 1
            loading = await self.__wait(key, now)
        return loading.result() if loading.done() else await asyncio.shield(loading)

    def invalidate(self, key: K) -> bool:
        """Forget a key's value, without telling `on_evict`. True if it was held."""
        return self.__held.pop(key, None) is not None

    async def aclose(self) -> None:
        """Refuse new callers, load at once for those who wait, and finish all loads."""
        self.__closed = True
        now = self.__now()
        for key in list(self.__lines):
            self.__start_load(key, now)
        self.__load_due(math.inf)
        while unfinished := self.__loading | self.__telling:
            await asyncio.wait(unfinished)
            await asyncio.sleep(0)  # their callbacks may start a hook

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    def __now(self) -> float:
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            raise RuntimeError(
                "AsyncDelayedCache needs a running asyncio loop. It does not support trio."
            ) from None
        if loop is not self.__loop:
            with self.__changing_loop:
                if self.__loop is not None and self.__loop.is_running():
                    raise RuntimeError(
                        "this AsyncDelayedCache is in use on another event loop. Give each its own."
                    )
                self.__leave_loop()
                self.__loop = loop
        return loop.time()

    def __leave_loop(self) -> None:
        """Nothing unfinished there can be counted on. If it runs again, its callers fail."""
        if self.__timer:
            self.__timer.cancel()
        for line in self.__lines.values():
            for turn in line.arrivals:
                if not (turn.done() or turn.get_loop().is_closed()):
                    turn.set_exception(RuntimeError("the cache has moved to another event loop"))
        for key, loading in self.__held.items():
            if not loading.done() or loading.cancelled() or loading.exception() is not None:
                del self.__held[key]
        self.__lines, self.__agenda, self.__timer = {}, [], None
        self.__loading, self.__telling = set(), set()

    async def __wait(self, key: K, now: float) -> "asyncio.Task[V]":
        if line := self.__lines.get(key):
            self.__share(line, now, len(line.arrivals) + 1)
        else:
            line = self.__lines[key] = _Line(next(self.__serial), now + self.__patience)
        turn: asyncio.Future[asyncio.Task[V]] = asyncio.get_running_loop().create_future()
        line.arrivals[turn] = now
        self.__schedule(key, line, now)
        try:
            return await turn
        except asyncio.CancelledError:
            if self.__lines.get(key) is line:
                self.__leave(key, line, turn)
            raise

    def __leave(self, key: K, line: _Line[V], turn: "asyncio.Future[Any]") -> None:
        """What a cancelled caller has waited still counts towards the threshold."""
        now = turn.get_loop().time()
        if len(line.arrivals) > 1:
            self.__share(line, now, len(line.arrivals) - 1)
        self.__waited += now - line.arrivals.pop(turn)
        if line.arrivals:
            self.__schedule(key, line, now)
        else:
            del self.__lines[key]

    @staticmethod
    def __share(line: _Line[V], now: float, among: int) -> None:
        line.due = shared_due(line.due, now, len(line.arrivals), among)

    def __deadline(self, line: _Line[V]) -> float:
        return min(line.due, next(iter(line.arrivals.values())) + self.__max_wait)

    def __schedule(self, key: K, line: _Line[V], now: float) -> None:
        heapq.heappush(self.__agenda, (self.__deadline(line), line.place, next(self.__serial), key))
        self.__load_due(now)

    def __load_due(self, now: float) -> None:
        while self.__agenda and is_due(self.__agenda[0][0], now):
            deadline, place, _, key = heapq.heappop(self.__agenda)
            line = self.__lines.get(key)
            if line and line.place == place and self.__deadline(line) == deadline:
                self.__start_load(key, now)
        soonest = self.__agenda[0][0] if self.__agenda else None
        if self.__timer and self.__timer.when() != soonest:
            self.__timer.cancel()
            self.__timer = None
        if soonest is not None and not self.__timer:
            loop = asyncio.get_running_loop()
            self.__timer = loop.call_at(soonest, lambda: self.__load_due(max(soonest, loop.time())))

    def __start_load(self, key: K, now: float) -> None:
        line = self.__lines.pop(key)
        self.__waited += sum(now - arrival for arrival in line.arrivals.values())
        loading = self.__held[key] = asyncio.create_task(self.__run_load(key))
        self.__loading.add(loading)
        loading.add_done_callback(lambda _: self.__finished(key, loading))
        for turn in line.arrivals:
            if not turn.done():
                turn.set_result(loading)

    async def __run_load(self, key: K) -> V:
        try:
            return await self.__load(key)
        except BaseException:
            if self.__held.peek(key) is asyncio.current_task():
                del self.__held[key]
            raise

    def __finished(self, key: K, loading: "asyncio.Task[V]") -> None:
        self.__loading.discard(loading)
        failed = loading.cancelled() or loading.exception() is not None
        if failed and self.__held.peek(key) is loading:  # it ended before it could see itself held
            del self.__held[key]

    def __evicted(self, key: K, loading: "asyncio.Task[V]") -> None:
        def tell(_: object = None) -> None:
            if self.__on_evict and not loading.cancelled() and loading.exception() is None:
                try:
                    if task := hooks.start(self.__on_evict(key, loading.result()), "on_evict"):
                        self.__telling.add(task)
                        task.add_done_callback(self.__telling.discard)
                except Exception as error:
                    hooks.report(asyncio.get_running_loop(), "on_evict", error)

        if loading.done():
            tell()
        else:
            loading.add_done_callback(tell)
