"""Calls of a cached `async def`."""

import asyncio
import math
import threading
from collections.abc import Awaitable, Callable
from contextlib import suppress
from contextvars import ContextVar
from functools import partial
from typing import Any

from cachesim.caches.intrinsics import Names, Values
from cachesim.caches.keys import CallKey
from cachesim.caches.memoize.calls import Calls
from cachesim.caches.memoize.patience import Patience
from cachesim.caches.store.base import ABSENT
from cachesim.caches.store.flights import Flight

LOOK_EVERY = 0.05  # seconds, at whether another thread's loop still runs

_computing: ContextVar["_Runner | None"] = ContextVar("cachesim.computing", default=None)


class _Runner:
    """A flight's task. It belongs to no caller, and is cancelled only once all have left.

    Every task that the run starts inherits this, so it must not lead to the result.
    """

    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self.loop = loop
        self.task: asyncio.Task[None] | None = None  # until it ends
        self.waiters = 1
        self.waiters_lock = threading.Lock()  # they may be on other threads' loops
        self.needs: list[_Runner] = []

    def board(self) -> bool:
        """False if it is being cancelled."""
        with self.waiters_lock:
            alive = self.waiters > 0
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


class _Call:
    """One call that missed."""

    def __init__(
        self, calls: Calls, key: CallKey, slot: int, begin: Callable[[], Awaitable[Any]]
    ) -> None:
        self.calls, self.key, self.slot, self.begin = calls, key, slot, begin
        self.flights = calls.cache._cachesim_state.flights

    async def alone(self) -> Any:
        """In the caller's own task, and so under any event loop."""
        own = self.flights.blank(None)
        try:
            self.flights.enter(self.key, hash(self.key), own, False)
            return await self._run(own)
        finally:
            own.finish()

    async def together(self) -> Any:
        calls, loop = self.calls, _running_loop()
        patience, may_wait = Patience(calls.wait, calls.owner), True
        while True:
            own = self.flights.blank(calls.owner)
            own.runner = _Runner(loop)
            flight = self.flights.enter(self.key, hash(self.key), own, may_wait)
            # One with no runner is a first call in another thread, not yet known to be async.
            if flight is own or flight.runner is None or flight.runner.waits_for(_computing.get()):
                return await self._lead(own)
            if not flight.runner.board():
                self.flights.leave(flight)
                continue
            await self._wait(flight, patience)
            if flight.landed:
                value = calls.shared(flight, self.key, self.slot)
            else:
                may_wait = not flight.runner.loop.is_running() and may_wait
                if may_wait:  # its loop is gone, so one of its waiters takes over for the rest
                    self.flights.leave(flight)
                value = calls.held(self.key, self.slot)
            if value is not ABSENT:
                return value

    async def _run(self, own: Flight) -> Any:
        self.calls.start(own, self.key, self.slot)
        try:
            value = await self.begin()
        except Exception as error:
            own.error = error
            raise
        self.calls.keep(own, value)
        return value

    async def _lead(self, own: Flight) -> Any:
        runner, results = own.runner, []

        async def run() -> None:
            _computing.set(runner)
            value = self.calls.held(self.key, self.slot)  # it may have been stored since we looked
            results.append(await self._run(own) if value is ABSENT else value)

        def done(task: "asyncio.Task[None]") -> None:
            if not task.cancelled():
                task.exception()  # the waiters have it, so asyncio need not log it
            runner.task = None
            own.finish()

        task = runner.task = asyncio.create_task(run())
        task.add_done_callback(done)
        await self._wait(own, None)
        task.result()
        return results.pop()

    async def _wait(self, flight: Flight, patience: Patience | None) -> None:
        """For a caller that has boarded: until it lands, its loop stops, or patience runs out."""
        runner, needy = flight.runner, _computing.get()
        loop, landed = asyncio.get_running_loop(), asyncio.Event()
        listener = partial(_call_in, loop, landed.set)
        if needy is not None:
            needy.needs.append(runner)
        try:
            if flight.listen(listener) and patience is None:
                await landed.wait()
            while patience is not None and not flight.landed and runner.loop.is_running():
                seconds = patience.next_wait(math.inf if runner.loop is loop else LOOK_EVERY)
                if not seconds:
                    break
                with suppress(TimeoutError):
                    async with asyncio.timeout(None if seconds == math.inf else seconds):
                        await landed.wait()
        finally:
            flight.stop_listening(listener)
            if needy is not None:
                needy.needs.remove(runner)
            if runner.leave() and (task := runner.task) is not None:
                self.flights.leave(flight)
                _call_in(runner.loop, task.cancel)


async def call(calls: Calls, values: Values, count: int, names: Names, begun: Any) -> Any:
    """`begun` is what the function returned, if it has been called already."""
    unused = [] if begun is None else [begun]

    def begin() -> Any:
        return unused.pop() if unused else calls.run(values, count, names)

    try:
        key, slot = calls.key(values, count, names), calls.slot(values, count, names)
        if (value := calls.held(key, slot)) is not ABSENT:
            return value
        missed = _Call(calls, key, slot, begin)
        return await (missed.together() if calls.wait else missed.alone())
    finally:
        if unused and hasattr(begun, "close"):
            unused.pop().close()


def _running_loop() -> asyncio.AbstractEventLoop:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        raise RuntimeError(
            "callers share a cached async def's runs through asyncio, and no asyncio loop is "
            "running. Under trio or another library, use cached(wait=0), with which each caller "
            "runs it for itself."
        ) from None


def _call_in(loop: asyncio.AbstractEventLoop, callback: Callable[[], object]) -> None:
    with suppress(RuntimeError):  # the loop has closed, and with it whoever cared
        loop.call_soon_threadsafe(callback)
