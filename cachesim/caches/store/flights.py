"""The loads that are under way, so that callers can share one, and a stale one is not stored."""

import os
from _thread import TIMEOUT_MAX, allocate_lock
from collections.abc import Callable
from typing import Any

from cachesim.caches.store.collector import pause_collector, resume_collector
from cachesim.caches.store.key_table import KeyTable
from cachesim.structures.arrays import grown, longs

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from _thread import get_ident as thread_id

    from cachesim.caches.intrinsics import exchange, is_at

_awaited_by_thread: dict[int, "Flight"] = {}
_forks = 0


def _after_fork() -> None:
    global _forks
    _forks += 1
    _awaited_by_thread.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


class Flight:
    """One load. It lands with a value or an error, or with neither if it was abandoned."""

    owner: object  # whose other calls may wait for it; None for nobody's
    thread: int
    forks: int
    # Where `Flights` has its key. Once the key is retired, the serial there is another.
    flights: "Flights | None"
    number: int
    serial: int
    # For the decorator, from the start of a run to its end.
    key: Any
    slot: int
    started: float
    shared: bool  # another caller has seen it
    landed: bool
    succeeded: bool
    value: Any
    size: float
    cost: float
    lifetime: Any
    error: Exception | None
    listeners: dict[Callable[[], object], None] | None
    runner: Any  # for coroutines

    def is_wanted(self) -> bool:
        """Whether its key has been neither stored nor removed since it began."""
        return self.flights is not None and self.flights.table.serials[self.number] == self.serial

    def finish(self) -> None:
        """Comes after its value is stored, so that a caller always finds one or the other."""
        if self.flights is not None:
            self.flights.leave(self)
        self.landed = True
        if self.listeners is not None:
            for listener in self.listeners.copy():
                listener()

    @property
    def crash(self) -> Exception | None:
        """Setting it ends the flight. Waiters share an error, but take over after an interrupt."""
        return self.error

    @crash.setter
    def crash(self, error: BaseException) -> None:
        self.error = error if isinstance(error, Exception) else None
        self.finish()

    def listen(self, listener: Callable[[], object]) -> bool:
        """False if it is too late. Listening comes before looking, so no landing is missed."""
        listeners: dict[Callable[[], object], None] = {}  # made first, so that no thread gets in
        if self.listeners is None:
            self.listeners = listeners
        self.listeners[listener] = None
        return not self.landed

    def stop_listening(self, listener: Callable[[], object]) -> None:
        if self.listeners is not None:
            self.listeners.pop(listener, None)

    def wait(self, seconds: float) -> bool:
        """Block until it lands or time is up. False if it waits, through any threads, for us."""
        me, gate = thread_id(), allocate_lock()
        release = gate.release
        earlier = _awaited_by_thread.get(me)  # a signal handler may call while we wait
        _awaited_by_thread[me] = self
        try:
            flight = self
            for _ in range(len(_awaited_by_thread)):
                if flight is None or flight.landed:
                    break
                if flight.thread == me:
                    return False
                flight = _awaited_by_thread.get(flight.thread)  # type: ignore[assignment]
            gate.acquire()
            if self.listen(release):
                gate.acquire(True, min(seconds, TIMEOUT_MAX))
            return True
        finally:
            self.stop_listening(release)
            if earlier is None:
                _awaited_by_thread.pop(me, None)
            else:
                _awaited_by_thread[me] = earlier


class Flights:
    """One cache's flights by key. Every public method is atomic; see `atomic.py`."""

    def __init__(self) -> None:
        self.table = KeyTable()
        self.count = 0  # of keys
        self.spare: Flight | None = None
        # By number: the flight that callers wait for, and how many are under way.
        self.latest: list[Flight | None] = []
        self.runs = longs()

    def blank(self, owner: object) -> Flight:
        flight, self.spare = self.spare, None
        if flight is None:
            flight = Flight.__new__(Flight)
            flight.flights = flight.value = flight.error = flight.runner = flight.lifetime = None
            flight.listeners = None if cython.compiled else {}
        flight.owner, flight.thread, flight.forks = owner, thread_id(), _forks
        flight.landed = flight.succeeded = flight.shared = False
        return flight

    def recycle(self, flight: Flight) -> None:
        """For one that has landed without an error, and has no runner. Making another is slow."""
        if not flight.shared:
            flight.flights = flight.owner = flight.key = flight.value = flight.lifetime = None
            self.spare = flight

    def enter(self, key: Any, hashed: int, own: Flight, may_wait: bool) -> Flight:
        """The flight to wait for; if there is none, `own` takes off and is returned."""
        number = self.table.find(key, hashed) if self.count else -1
        latest = None
        if number == -1:
            if self.table.spare == -1:
                self._grow()
            number = self.table.add(key, hashed)
            self.count += 1
        else:
            latest = self.latest[number]
            # A thread does not survive a fork.
            if may_wait and latest and latest.owner is own.owner and latest.forks == _forks:
                latest.shared = True
                return latest
        own.flights, own.number, own.serial = self, number, self.table.serials[number]
        self.runs[number] += 1
        if own.owner is not None:
            exchange(self.latest, number, own)
        return own

    def leave(self, flight: Flight) -> None:
        """The first of a key's flights to succeed makes the others stale."""
        if flight.is_wanted():
            number = flight.number
            flight.serial = -1
            self.runs[number] -= 1
            if flight.succeeded or not self.runs[number]:
                self._retire(number)
            elif is_at(self.latest, number, flight):
                self.latest[number] = None

    def retire_key(self, key: Any, hashed: int) -> None:
        """Later callers will not wait for the key's flights, nor will their results be stored."""
        number = self.table.find(key, hashed)
        if number != -1:
            self._retire(number)

    def retire_all(self) -> None:
        for number in range(len(self.runs) if self.count else 0):
            if self.table.serials[number]:
                self._retire(number)

    def keys(self) -> list[Any]:
        return [self.table.keys[n] for n in range(len(self.runs)) if self.table.serials[n]]

    def _retire(self, number: int) -> None:
        dropped = exchange(self.latest, number, None)  # noqa: F841  (it goes on return)
        self.runs[number] = 0
        self.count -= 1
        self.table.remove(number)

    def _grow(self) -> None:
        collecting = pause_collector()
        try:
            more = len(self.runs) + 4
            self.latest.extend([None] * more)
            self.runs = grown(self.runs, len(self.runs) + more)
            self.table.grow(len(self.runs))
        finally:
            resume_collector(collecting)


if not cython.compiled:
    from cachesim.caches.store.atomic import serialise

    serialise(Flights)
