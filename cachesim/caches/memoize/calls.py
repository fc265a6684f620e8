# cython: nonecheck=True
# ruff: noqa: RUF005  (compiled, adding tuples is quicker than unpacking them)
"""The decorator's hot path."""

from collections.abc import Callable
from time import perf_counter
from typing import Any

from cachesim.caches.core import CacheCore
from cachesim.caches.memoize.instances import Instances
from cachesim.caches.memoize.single_flight import Flight, Flights
from cachesim.caches.store import base as store_module

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

ABSENT = store_module.ABSENT


class Keywords:
    """Parts positional from keyword arguments in a key. Pickled caches name it."""

    __module__ = "cachesim.caches.calls"


class CallKey:
    """A call as a cache's key. It names the function, so that functions can share a cache."""

    owner: Any
    call: Any  # the tuple of arguments
    bare: bool  # `call` is the only argument, which is quicker to hash and compare
    slot: int  # that this call asks for, or -1; not part of the key

    def fill(self, arguments: tuple[Any, ...]) -> None:
        self.bare, self.slot = len(arguments) == 1, -1
        self.call = arguments[0] if self.bare else arguments

    def arguments(self) -> tuple[Any, ...]:
        return (self.call,) if self.bare else tuple(self.call)

    def __hash__(self) -> int:
        return hash(self.call) ^ hash(self.owner)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CallKey) and self._equals(other)

    def _equals(self, other: "CallKey") -> bool:
        if self.owner is not other.owner or self.bare != other.bare:
            return False
        return self.call is other.call or bool(self.call == other.call)

    def __reduce__(self) -> tuple[Any, ...]:
        from cachesim.caches.calls import call_key as by_its_stored_name

        return by_its_stored_name, (self.owner, self.arguments())

    def __repr__(self) -> str:
        return f"<call of {self.owner!r} with {self.arguments()!r}>"


def call_key(owner: object, arguments: tuple[Any, ...]) -> CallKey:
    key = CallKey.__new__(CallKey)
    key.owner = owner
    key.fill(arguments)
    return key


class Calls:
    """One function's use of a cache."""

    def __init__(
        self,
        owner: object,
        function: Callable[..., Any],
        cache: CacheCore,
        custom_key: Callable[..., Any] | None,
        timed: bool,
    ) -> None:
        self.owner = owner
        self.function = function
        self.cache = cache
        self.custom_key = custom_key
        self.timed = timed
        self.slot_of: Callable[..., int | None] | None = None
        self.recorder: Any = None
        self.instances: Instances | None = None  # for a method
        self.flights = Flights()
        self.spare_key: CallKey | None = None
        self.hits = self.misses = 0

    def call(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        key = self.key(arguments, keywords)
        hashed = self.hash(key, arguments, keywords)
        value = self.held(key, hashed)
        if value is not ABSENT:
            key.call, self.spare_key = None, key  # a hit keeps no key, and making one is slow
        while value is ABSENT:
            own = Flight()
            try:
                flight = self.flights.join(key, hashed, own)
                if flight is own or not flight.wait():
                    return self._compute(own, key, hashed, arguments, keywords)
            finally:
                self.finish(own)
            if (value := self.shared(flight, key, hashed)) is ABSENT:
                value = self.held(key, hashed)
        return value

    def key(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> CallKey:
        key = self._identity(arguments, keywords)
        if self.slot_of is not None:
            key.slot = self.cache._cachesim_state.slot_number(self.slot_of(*arguments, **keywords))
        return key

    def _identity(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> CallKey:
        if self.custom_key is not None:
            return self._new_key((self.custom_key(*arguments, **keywords),))
        if self.instances is not None and arguments:
            arguments = (self.instances.stand_in(arguments[0]),) + arguments[1:]
        if keywords:
            arguments = arguments + (Keywords,) + tuple(sorted(keywords.items()))
        return self._new_key(arguments)

    def _new_key(self, arguments: tuple[Any, ...]) -> CallKey:
        key, self.spare_key = self.spare_key, None
        if key is None or not cython.compiled:  # uncompiled, two threads could have taken it
            return call_key(self.owner, arguments)
        key.fill(arguments)
        return key

    def hash(self, key: CallKey, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> int:
        try:
            return hash(key)
        except TypeError as error:
            owner: Any = self.owner
            raise TypeError(owner._explain_unhashable(arguments, keywords, error)) from error

    def held(self, key: CallKey, hashed: int) -> Any:
        """The cached value, as a hit, or ABSENT."""
        if self.recorder is None:
            value = self.cache._cachesim_state.read(self.cache, key, hashed, key.slot)
        else:
            store = self.cache._cachesim_state.current(self.cache)
            value, size, cost = store.read_entry(key, hashed, key.slot)
            if value is not ABSENT:
                self._record(key, size, cost)
                self.cache._cachesim_state.settle(self.cache, store)
        if value is not ABSENT:
            self.hits += 1
        return value

    def start(self) -> float:
        self.misses += 1
        self.cache._cachesim_state.counters.fault()
        return perf_counter() if self.timed else 0.0

    def keep(self, own: Flight, key: CallKey, hashed: int, value: Any, start: float) -> None:
        """Comes before `finish`, so that a caller always finds either the flight or its value."""
        cost = perf_counter() - start if self.timed else None
        request = self.cache._cachesim_state.request(self.cache, key, hashed, value, cost)
        request.measured, request.counted, request.slot = self.timed, True, key.slot
        own.value, own.size, own.cost = value, request.size, request.cost
        own.succeeded = True
        self.cache._cachesim_state.stamp(self.cache, request)
        self._record(key, request.size, request.cost)
        if own.number != -1:
            self.cache._cachesim_state.write(self.cache, request)
            if own.number == -1:  # invalidated by another thread while it was being stored
                self.cache._cachesim_state.remove(self.cache, key)
        elif (recorder := self.recorder) is not None:
            recorder.not_kept(key)

    def finish(self, own: Flight) -> None:
        self.flights.retire(own)
        own.land()

    def shared(self, flight: Flight, key: CallKey, hashed: int) -> Any:
        """What a caller gets who waited for a flight: ABSENT if it was abandoned."""
        if flight.error is not None:
            raise flight.error
        if not flight.succeeded:
            return ABSENT
        if self.held(key, hashed) is ABSENT:  # too large, or gone already
            self.hits += 1
            self.cache._cachesim_state.counters.fault()
            self._record(key, flight.size, flight.cost)
        return flight.value

    def _compute(
        self,
        own: Flight,
        key: CallKey,
        hashed: int,
        arguments: tuple[Any, ...],
        keywords: dict[str, Any],
    ) -> Any:
        value = self.held(key, hashed)  # another thread may have stored it since we looked
        if value is not ABSENT:
            return value
        start = self.start()
        try:
            value = self.function(*arguments, **keywords) if keywords else self.function(*arguments)
        except Exception as error:
            own.error = error
            raise
        self.keep(own, key, hashed, value, start)
        return value

    def _record(self, key: CallKey, size: float, cost: float) -> None:
        recorder = self.recorder
        if recorder is not None:
            recorder.call(key, size, cost, key.slot)


class FunctionCore:
    """The part of `CachedFunction` that must be quick."""

    def __init__(self, calls: Calls, bound_type: Callable[[Any, Any], Any]) -> None:
        self._calls = calls
        self._bound_type = bound_type

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        calls = self._calls  # a reference of our own, in case `__init__` is called again
        return calls.call(arguments, keywords)

    def __get__(self, instance: Any, owner: Any) -> Any:
        return self if instance is None else self._bound_type(self, instance)


class MethodCore:
    """The part of a bound `CachedFunction` that must be quick."""

    def __init__(self, function: Any, instance: Any) -> None:
        self.__func__ = function
        self.__self__ = instance

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return self.__func__(self.__self__, *arguments, **keywords)
