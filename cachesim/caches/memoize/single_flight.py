# cython: nonecheck=True
"""The calls that are being computed, so that each key is computed once however many wait."""

import os
from _thread import allocate_lock, get_ident
from collections.abc import Callable
from typing import Any

from cachesim.caches.store.collector import pause_collector, resume_collector
from cachesim.caches.store.key_table import KeyTable

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

_awaited_by_thread: dict[int, "Flight"] = {}
_forks = 0


def _after_fork() -> None:
    global _forks
    _forks += 1
    _awaited_by_thread.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


class Flight:
    """One computation. It lands with a value or an error, or with neither if it was abandoned."""

    def __init__(self) -> None:
        self.thread = get_ident()
        self.forks = _forks
        self.number = -1  # in `Flights`, until it lands or its result goes stale
        self.landed = False
        self.succeeded = False
        self.value: Any = None
        self.size = self.cost = 0.0
        self.error: Exception | None = None
        self.listeners: list[Callable[[], object]] = []
        self.runner: Any = None  # for coroutines

    def land(self) -> None:
        self.landed = True
        while self.listeners:
            self.listeners.pop()()

    def listen(self, listener: Callable[[], object]) -> bool:
        """False if it is too late. Listening comes before looking, so no landing is missed."""
        self.listeners.append(listener)
        return not self.landed

    def wait(self) -> bool:
        """Block until it lands. False at once if it is, through any threads, waiting for us."""
        me = get_ident()
        _awaited_by_thread[me] = self
        try:
            flight: Flight | None = self
            for _ in range(len(_awaited_by_thread)):
                if flight is None or flight.landed:
                    break
                if flight.thread == me:
                    return False
                flight = _awaited_by_thread.get(flight.thread)
            gate = allocate_lock()
            gate.acquire()
            if self.listen(gate.release):
                gate.acquire()
            return True
        finally:
            _awaited_by_thread.pop(me, None)


class Flights:
    """One function's flights by key. Every public method is atomic; see `atomic.py`."""

    def __init__(self) -> None:
        self.table = KeyTable()
        self.flights: list[Flight | None] = []

    def join(self, key: Any, hashed: int, own: Flight) -> Flight:
        """The flight under way for the key; if there is none, `own` becomes it."""
        while (number := self.table.find(key, hashed)) != -1:
            flight = self.flights[number]
            assert flight is not None
            if flight.forks == _forks:
                return flight
            self.retire(flight)  # its thread did not survive the fork
        if self.table.spare == -1:
            self._grow()
        own.number = self.table.add(key, hashed)
        self.flights[own.number] = own
        return own

    def retire(self, flight: Flight) -> None:
        """Later callers will not wait for this flight, and its result will not be stored."""
        number = flight.number
        if number != -1:
            flight.number = -1
            self.flights[number] = None
            self.table.remove(number)

    def retire_key(self, key: Any, hashed: int) -> None:
        number = self.table.find(key, hashed)
        if number != -1 and (flight := self.flights[number]) is not None:
            self.retire(flight)

    def retire_all(self) -> None:
        for flight in self.flights[:]:
            if flight is not None:
                self.retire(flight)

    def _grow(self) -> None:
        collecting = pause_collector()
        try:
            self.flights.extend([None] * (len(self.table.keys) + 4))
            self.table.grow(2 * len(self.table.keys) + 4)
        finally:
            resume_collector(collecting)


if not cython.compiled:
    from cachesim.caches.store.atomic import serialise

    serialise(Flights)
