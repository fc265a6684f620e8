"""Presents a cache that is written in Python to a compiled loop."""

from typing import Any

from cachesim.engine.cache import SimulatedCache

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython


class PythonCache(SimulatedCache):
    """`inner` is a `MappingRun`. A page is its own number."""

    def __init__(self, inner: Any, distinct: int) -> None:
        super().__init__(distinct)
        self.inner, self.numbers, self.keeps_gil = inner, distinct, True
        self.capacity: int = inner.capacity

    def number_of(self, page: int) -> int:
        with cython.gil:
            held = self._call("holds", (page,))
        return page if held else -1

    def request(self, page: int, now: int, cost: float, size: int) -> bool:
        with cython.gil:
            hit = self._call("request", (page, now, cost, size))
        self.served = page if hit else self.number_of(page)
        return hit

    def store(self, page: int, now: int, cost: float, size: int) -> None:
        with cython.gil:
            self._call("store", (page, now, cost, size))
        self.served = self.number_of(page)

    def remove(self, number: int) -> int:
        page = self.number_of(number)
        if page != -1:
            with cython.gil:
                self._call("remove", (page,))
        return page

    def fits(self, page: int, now: int, size: int) -> bool:
        return size <= self.capacity

    def resize(self, capacity: int) -> None:
        self.capacity = capacity
        self.inner.resize(capacity)

    def start_afresh(self) -> None:
        self.inner.cache.clear()

    def reset_counts(self) -> None:
        self.inner.reset_counts()

    def counts(self) -> Any:
        return self.inner.counts()

    def _call(self, name: str, arguments: tuple[Any, ...]) -> bool:
        try:
            return self.error is None and bool(getattr(self.inner, name)(*arguments))
        except BaseException as error:
            self.error, self.is_stuck = error, True
            return False
