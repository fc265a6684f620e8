"""One function's use of a cache: the decorator's hot path.

A hit is looked up straight from the caller's arguments, and only a miss makes a key. Looking
is over before the function runs, so that recursion goes about as deep as under functools.
"""

from collections.abc import Callable, Coroutine
from time import perf_counter
from typing import Any

from cachesim.caches import hooks
from cachesim.caches.core import CacheCore
from cachesim.caches.intrinsics import Names, Values
from cachesim.caches.keys import CallKey
from cachesim.caches.memoize.instances import Instances
from cachesim.caches.memoize.parameters import Rearranged
from cachesim.caches.memoize.patience import Patience
from cachesim.caches.store import base as store_module
from cachesim.caches.store.flights import Flight

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.caches.intrinsics import (
        borrowed,
        borrowed_at,
        call_with,
        fetch_early,
        is_at,
        item,
        items_of,
        may_be_awaited,
        takes_weak_references,
        value_at,
    )
    from cachesim.caches.keys import (
        CUSTOM,
        NO_HASH,
        OF_INSTANCE,
        PLAIN,
        TYPED,
        hash_call,
        new_key,
        packed,
    )

ABSENT = store_module.ABSENT
INFINITY = float("inf")
MOST_ORDERS = 256  # of keywords that are remembered; `**kwargs` could bring any number


class Calls:
    """The decorator sets the attributes that differ from these, and then calls `prepare`."""

    def __init__(self, owner: Any, function: Callable[..., Any], cache: CacheCore) -> None:
        self.owner, self.function, self.cache = owner, function, cache
        self.custom_key: Callable[..., Any] | None = None
        self.slot_of: Callable[..., int | None] | None = None
        self.store_if: Callable[[Any], object] | None = None
        self.lock: Any = None  # a user's, held while the cache is used
        self.recorder: Any = None
        self.instances: Instances | None = None  # for a method
        # Gives the order that a key has keywords in, unless it is the call's.
        self.arrange: Callable[[tuple[str, ...]], Rearranged | None] | None = None
        self.orders: dict[tuple[str, ...], Any] = {}
        self.wait = INFINITY
        self.timed = self.typed = self.as_functools = False
        self.awaits: Callable[..., Any] | None = None  # takes over the calls, if they are async
        self.may_be_async = False  # it wraps an `async def`, and has not yet shown what it returns
        self.has_returned = False  # something that is no coroutine
        self.arranged: Names = None  # the last keywords that were in order as they came
        self.hits = self.misses = 0
        self.quick = False

    def prepare(self) -> None:
        extras = self.custom_key, self.slot_of, self.lock, self.recorder, self.awaits
        self.quick = not self.may_be_async and all(each is None for each in extras)

    def look(self, arguments: Values, count: int, names: Names) -> Any:
        """What the call is to return; or else its `Flight`, to `fly` and then `land`."""
        if not self.quick or (names is not None and names is not self.arranged):
            return self._look_slowly(arguments, count, names)
        total = count if names is None else count + len(names)
        kind = self._kind(arguments, count, names)
        hashed = hash_call(self.owner, arguments, total, names, kind)
        if not self.cache._cachesim_state.is_simple():
            return self._miss(arguments, count, names, hashed, False)
        store = self.cache._cachesim_state.store
        version, number = store.table.version, store.table.first_with(hashed)
        if number != -1:
            fetch_early(borrowed_at(store.table.keys, number))
            fetch_early(borrowed_at(store.values, number))
            key = value_at(store.table.keys, number)
            if (
                type(key) is CallKey
                and cython.cast(CallKey, key).matches(self.owner, arguments, total, names, kind)
                and store.table.version == version  # comparing may have changed the cache
                and not is_at(store.values, number, ABSENT)
            ):
                self.hits += 1
                store._hit(number)
                return value_at(store.values, number)
        store = key = None  # type: ignore[assignment]
        return self._miss(arguments, count, names, hashed, number == -1)

    def _look_slowly(self, arguments: Values, count: int, names: Names) -> Any:
        if self.awaits is not None:
            return self._call_async(arguments, count, names, None)
        if not self.quick:
            return self._miss(arguments, count, names, NO_HASH, False)
        if names is None or (other := self._rearranged(names)) is None:
            return self.look(arguments, count, names)
        values = _reordered(arguments, count, other.positions)
        self.arranged = other.names
        return self.look(items_of(values), count, other.names)

    def _kind(self, arguments: Values, count: int, names: Names) -> int:
        kind = TYPED if self.typed else 0
        if self.instances is not None and count and takes_weak_references(borrowed(arguments, 0)):
            return kind | OF_INSTANCE
        if self.as_functools and count == 1 and names is None:
            # There a lone int or str is its own key, and so differs from an equal float.
            only = item(arguments, 0)
            return TYPED if type(only) is int or type(only) is str else kind
        return kind

    def _rearranged(self, names: tuple[str, ...]) -> Rearranged | None:
        if names is self.arranged:
            return None
        other = None
        if self.arrange is not None and len(names) > 1:
            other = self.orders.get(names, ABSENT)
            if other is ABSENT:
                other = self.arrange(names)
                if len(self.orders) < MOST_ORDERS:
                    self.orders[names] = other
        if other is None:
            self.arranged = names
        return other

    def _key(self, arguments: Values, count: int, names: Names, hashed: int) -> CallKey:
        """The keywords are in a key's order. `hashed` may be NO_HASH."""
        total = count if names is None else count + len(names)
        kind = self._kind(arguments, count, names)
        key = new_key(self.owner, arguments, total, names, kind)
        key.hashed = (
            hashed if hashed != NO_HASH else hash_call(self.owner, arguments, total, names, kind)
        )
        if self.instances is not None and kind & OF_INSTANCE:
            key.first = self.instances.stand_in(key.first)
        return key

    def _any_key(self, arguments: Values, count: int, names: Names) -> CallKey:
        if self.custom_key is not None:
            made = (call_with(self.custom_key, arguments, count, names),)
            if may_be_awaited(made[0]):
                hooks.refuse_coroutine(made[0], "key= returned a coroutine, which is no key")
            key = new_key(self.owner, items_of(made), 1, None, self._custom_kind())
            hash(key)
            return key
        if names is None or (other := self._rearranged(names)) is None:
            return self._key(arguments, count, names, NO_HASH)
        values = _reordered(arguments, count, other.positions)
        return self._key(items_of(values), count, other.names, NO_HASH)

    def _custom_kind(self) -> int:
        if self.typed:
            return CUSTOM | TYPED
        return CUSTOM | (PLAIN if self.cache._cachesim_state.plain_function is self.owner else 0)

    def adopt(self, key: CallKey) -> None:
        """Give a key from a pickle the kind that a call's would have. No instance is in it."""
        parts, count = key.parts(), key.total - len(key.names or ())
        if self.custom_key is None:
            key.kind = self._kind(items_of(parts), count, key.names) & ~OF_INSTANCE
        elif count == key.total == 1:
            key.kind = self._custom_kind()

    def key(self, values: Values, count: int, names: Names) -> CallKey:
        return self._any_key(items_of(values), count, names)

    def slot(self, values: Values, count: int, names: Names) -> int:
        return self._slot(items_of(values), count, names)

    def _slot(self, arguments: Values, count: int, names: Names) -> int:
        if self.slot_of is None:
            return -1
        slot = call_with(self.slot_of, arguments, count, names)
        return self.cache._cachesim_state.slot_number(slot)

    def _miss(self, arguments: Values, count: int, names: Names, hashed: int, absent: bool) -> Any:
        """If `absent`, the cache has just been seen to lack the call."""
        loads = self.cache._cachesim_state.counters.loads
        if hashed != NO_HASH:
            key, slot = self._key(arguments, count, names, hashed), -1
        else:
            key, slot = self._any_key(arguments, count, names), self._slot(arguments, count, names)
        if not absent and (value := self.held(key, slot)) is not ABSENT and self.awaits is None:
            return value
        own = self.cache._cachesim_state.flights.blank(self.owner)
        try:
            value = self._take_turn(own, key, slot, loads)
            if value is ABSENT:
                self.start(own, key, slot)
                return own
        except BaseException:
            own.finish()
            raise
        own.finish()
        # Another thread's call may have shown meanwhile that the function is async.
        return value if self.awaits is None else self._call_async(arguments, count, names, None)

    def land(self, own: Flight, value: Any, arguments: Values, count: int, names: Names) -> Any:
        try:
            if not (may_be_awaited(value) and self._turns_async(value)):
                self.keep(own, value)
        finally:
            own.finish()
        self.cache._cachesim_state.flights.recycle(own)
        return value if self.awaits is None else self._call_async(arguments, count, names, value)

    def _take_turn(self, own: Flight, key: CallKey, slot: int, absent_at: int) -> Any:
        """The value, from the cache or another's run; or ABSENT, once it is for us to run.

        `absent_at` is the cache's count of loads when the key was seen to be absent.
        """
        state, patience, may_wait = self.cache._cachesim_state, None, self.wait > 0
        while True:
            flight = state.flights.enter(key, key.hashed, own, may_wait)
            if flight is own:  # another thread may have stored it since we looked
                return ABSENT if absent_at == state.counters.loads else self.held(key, slot)
            patience = patience or Patience(self.wait, self.owner)
            while not flight.landed and (seconds := patience.next_wait()):
                if not flight.wait(seconds):
                    return ABSENT
            if not flight.landed:
                may_wait = False
            elif (value := self.shared(flight, key, slot)) is not ABSENT:
                return value

    def _turns_async(self, value: Any) -> bool:
        """Whether a plain function's result must be awaited, and so cannot itself be kept."""
        if not (self.may_be_async or isinstance(value, Coroutine)):
            return False
        if not self.has_returned:  # else it is of two minds, and its coroutines go uncached
            self.misses -= 1
            self.cache._cachesim_state.counters.take_back_fault()
            self.become_async()
        return True

    def become_async(self) -> None:
        from cachesim.caches.memoize.coroutines import call  # asyncio is slow to import

        self.awaits, self.may_be_async = call, False
        self.prepare()

    def _call_async(self, arguments: Values, count: int, names: Names, begun: Any) -> Any:
        values = packed(arguments, 0, count + len(names or ()))
        return self.awaits(self, values, count, names, begun)  # type: ignore[misc]

    def run(self, values: Values, count: int, names: Names) -> Any:
        return call_with(self.function, items_of(values), count, names)

    def held(self, key: CallKey, slot: int) -> Any:
        """The cached value, as a hit, or ABSENT."""
        if self.may_be_async:
            return ABSENT
        if self.lock is None:
            return self._read(key, slot)
        with self.lock:
            return self._read(key, slot)

    def _read(self, key: CallKey, slot: int) -> Any:
        state = self.cache._cachesim_state
        if key.kind & PLAIN:
            store = state.store
            store.claim(key.first, key.hashed, key)
            state.settle(self.cache, store)
        value = state.read(self.cache, key, key.hashed, slot)
        if value is not ABSENT:
            self.hits += 1
            if (recorder := self.recorder) is not None:
                recorder.hit(key, slot)
        return value

    def start(self, own: Flight, key: CallKey, slot: int) -> None:
        self.misses += 1
        self.cache._cachesim_state.counters.fault()
        own.key, own.slot, own.started = key, slot, perf_counter() if self.timed else 0.0

    def keep(self, own: Flight, value: Any) -> None:
        """Store a run's result, if it is wanted, and leave it for those who wait."""
        key, slot = cython.cast(CallKey, own.key), own.slot
        self.has_returned = True
        if self.quick and self.store_if is None and not self.timed and own.is_wanted():
            state = self.cache._cachesim_state
            own.value, own.succeeded = value, True
            if state.put_quickly(self.cache, key, key.hashed, value, True):
                return
        cost = perf_counter() - own.started if self.timed else None
        if self.may_be_async:
            self.may_be_async = False
            self.prepare()
        wanted = self.store_if is None or self._is_wanted(value)
        if self.lock is None:
            self._keep(own, key, slot, value, cost, wanted)
        else:
            with self.lock:
                self._keep(own, key, slot, value, cost, wanted)

    def _is_wanted(self, value: Any) -> bool:
        answer = self.store_if(value)  # type: ignore[misc]
        hooks.refuse_coroutine(answer, "store_if returned a coroutine, and not True or False")
        return bool(answer)

    def _keep(
        self, own: Flight, key: CallKey, slot: int, value: Any, cost: Any, wanted: bool
    ) -> None:
        state = self.cache._cachesim_state
        if wanted:
            request = state.request(self.cache, key, key.hashed, value, cost)
        else:  # no hook need make sense of a result such as None
            request = state.bare_request(key, key.hashed, value)
            request.cost = 1.0 if cost is None else cost
        request.measured, request.slot = self.timed, slot
        own.value, own.size, own.cost, own.succeeded = value, request.size, request.cost, True
        wanted = state.admits(self.cache, request, own, wanted)
        if (recorder := self.recorder) is not None:
            own.lifetime = INFINITY if request.deadline is None else request.lifetime
            recorder.call(key, own.size, own.cost, slot, own.lifetime)
            if not wanted:
                recorder.not_kept(key)
        if wanted:
            state.write(self.cache, request)

    def shared(self, flight: Flight, key: CallKey, slot: int) -> Any:
        """What a caller gets who waited for a flight: ABSENT if it was abandoned."""
        if flight.error is not None:
            raise flight.error
        if not flight.succeeded:
            return ABSENT
        if self.held(key, slot) is ABSENT:  # not stored, or gone already
            self.hits += 1
            self.cache._cachesim_state.counters.fault()
            if (recorder := self.recorder) is not None:
                recorder.call(key, flight.size, flight.cost, slot, flight.lifetime)
        return flight.value


def _reordered(arguments: Values, count: int, positions: list[int]) -> Values:
    values = [item(arguments, at) for at in range(count)]
    for position in positions:
        values.append(item(arguments, count + position))
    return tuple(values)
