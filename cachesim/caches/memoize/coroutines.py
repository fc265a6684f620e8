"""What `cached` turns an `async def` into."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from typing import Any

from cachesim.caches.memoize.functions import CachedFunction
from cachesim.caches.memoize.single_flight import Flight
from cachesim.caches.store.base import ABSENT

_computing: ContextVar["_Runner | None"] = ContextVar("cachesim.computing", default=None)


class _Runner:
    """A flight's task. It belongs to no caller, and is cancelled only once all have left."""

    def __init__(self) -> None:
        self.loop = asyncio.get_running_loop()
        self.task: asyncio.Task[None] | None = None
        self.waiters = 1
        self.waiters_lock = threading.Lock()  # they may be on other threads' loops
        self.needs: list[_Runner] = []

    def board(self) -> bool:
        """False if it can no longer land."""
        with self.waiters_lock:
            alive = self.waiters > 0 and not self.loop.is_closed()
            self.waiters += alive
            return alive

    def leave(self) -> bool:
        """True for the last to leave."""
        with self.waiters_lock:
            self.waiters -= 1
            return self.waiters == 0

    def waits_for(self, other: "_Runner | None") -> bool:
        seen, unseen = set(), [self]
        while other is not None and unseen:
            runner = unseen.pop()
            if runner is other:
                return True
            if runner not in seen:
                seen.add(runner)
                unseen += runner.needs
        return False


class CachedCoroutineFunction(CachedFunction[..., Any]):
    async def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        key = self._calls.key(arguments, keywords)
        hashed = self._calls.hash(key, arguments, keywords)
        while (value := self._calls.held(key, hashed)) is ABSENT:
            own = Flight()
            own.runner = _Runner()
            flight = self._calls.flights.join(key, hashed, own)
            if flight is own or flight.runner.waits_for(_computing.get()):
                return await self._lead(
                    own, key, hashed, lambda: self._calls.function(*arguments, **keywords)
                )
            if not flight.runner.board():
                self._calls.flights.retire(flight)
                continue
            await self._wait(flight)
            if (value := self._calls.shared(flight, key, hashed)) is not ABSENT:
                break
        return value

    async def _lead(self, own: Flight, key: Any, hashed: int, call: Callable[[], Any]) -> Any:
        async def run() -> Any:
            _computing.set(own.runner)
            if (value := self._calls.held(key, hashed)) is not ABSENT:  # stored since we looked
                return value
            start = self._calls.start()
            try:
                value = await call()
            except Exception as error:
                own.error = error
                raise
            self._calls.keep(own, key, hashed, value, start)
            return value

        def done(task: "asyncio.Task[Any]") -> None:
            if not task.cancelled():
                task.exception()  # the waiters have it, so asyncio need not log it
            self._calls.finish(own)

        task = own.runner.task = asyncio.create_task(run())
        task.add_done_callback(done)
        await self._wait(own)
        return await task

    async def _wait(self, flight: Flight) -> None:
        """For a caller that has boarded."""
        runner, needy = flight.runner, _computing.get()
        loop, landed = asyncio.get_running_loop(), asyncio.Event()
        if needy is not None:
            needy.needs.append(runner)
        try:
            if flight.listen(lambda: _call_in(loop, landed.set)):
                await landed.wait()
        finally:
            if needy is not None:
                needy.needs.remove(runner)
            if runner.leave() and not flight.landed:
                self._calls.flights.retire(flight)
                _call_in(runner.loop, runner.task.cancel)


def _call_in(loop: asyncio.AbstractEventLoop, callback: Callable[[], object]) -> None:
    with suppress(RuntimeError):  # the loop has closed, and with it whoever cared
        loop.call_soon_threadsafe(callback)
