"""When a store's entries expire."""

from typing import Any

from cachesim.structures.arrays import flags, grown
from cachesim.structures.heap import Heap
from cachesim.structures.queue import Queue

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.caches.intrinsics import exchange, put_at

INFINITY = float("inf")
NOWHERE, IN_QUEUE, IN_HEAP = 0, 1, 2


class Deadlines:
    """Entries with the cache's own TTL expire in turn, so they wait in a queue; others, in a heap.

    A deadline is whatever the timer's readings are, and comparing two may run a user's code. So
    each comes with a float, its `rank`, by which it is filed.
    """

    def __init__(self) -> None:
        # By number.
        self.when: list[Any] = []  # None for never
        self.lifetimes: list[Any] = []  # None for the cache's own TTL
        self.places = flags()
        self.queue, self.heap = Queue(), Heap()
        self.last_rank = -INFINITY  # in the queue
        self.filed = 0
        self.soonest = INFINITY  # on the default timer, nothing expires before this

    def grow(self, numbers: int) -> None:
        self.queue.grow(numbers)
        self.places = grown(self.places, numbers)
        if len(self.heap.position):
            self.heap.grow(numbers)
        self.lifetimes.extend([None] * (numbers - len(self.lifetimes)))
        self.when.extend([None] * (numbers - len(self.when)))

    def needs_heap(self, lifetime: Any, rank: float) -> bool:
        """A clock that goes back, as after a frozen one, also puts an entry out of turn."""
        return lifetime is not None or (rank < self.last_rank and not self.queue.is_empty())

    def has_heap(self) -> bool:
        return len(self.heap.position) == len(self.places)

    def add(self, number: int, deadline: Any, lifetime: Any, rank: float) -> None:
        put_at(self.when, number, deadline)
        if rank < self.soonest:
            self.soonest = rank
        if self.needs_heap(lifetime, rank):
            self.places[number] = IN_HEAP
            put_at(self.lifetimes, number, lifetime)
            self.filed += 1
            self.heap.push(number, rank, self.filed)
        else:
            self.places[number], self.last_rank = IN_QUEUE, rank
            self.queue.push(number)

    def remove(self, number: int, garbage: list[Any]) -> None:
        place = self.places[number]
        if place == NOWHERE:
            return
        if place == IN_QUEUE:
            self.queue.remove(number)
        else:
            self.heap.remove(number)
            garbage.append(exchange(self.lifetimes, number, None))
        self.places[number] = NOWHERE
        deadline = exchange(self.when, number, None)
        if type(deadline) is not float:  # which runs no code as it goes
            garbage.append(deadline)

    def first_due(self, now: Any) -> int:
        """An entry whose time is up, or -1. Right as of its return, whatever comparing did."""
        while True:
            queued, heaped = self.queue.after(-1), self._first_in_heap()
            number = queued
            if queued == -1 or not self._has_passed(queued, now):
                number = heaped if heaped != -1 and self._has_passed(heaped, now) else -1
            if number != -1:
                return number
            if queued == self.queue.after(-1) and heaped == self._first_in_heap():
                self.soonest = min(self._in_seconds(queued), self._in_seconds(heaped))
                return -1

    def is_due(self, number: int, now: Any) -> bool:
        """In the queue, an entry also waits for those before it."""
        first = self.queue.after(-1) if self.places[number] == IN_QUEUE else number
        return self._has_passed(number, now) and self._has_passed(first, now)

    def numbers(self) -> list[int]:
        """In an order in which they can be added again."""
        heaped, ranks = self.heap.entries()
        return self.queue.pages() + [each for _, each in sorted(zip(ranks, heaped, strict=True))]

    def _has_passed(self, number: int, now: Any) -> bool:
        deadline = self.when[number]
        return deadline is not None and not now < deadline and self.when[number] is deadline

    def _first_in_heap(self) -> int:
        return self.heap.first() if self.heap.count else -1

    def _in_seconds(self, number: int) -> float:
        if number == -1:
            return INFINITY
        deadline = self.when[number]
        return deadline if type(deadline) is float else -INFINITY
