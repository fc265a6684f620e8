"""The least total latency, by trying every choice of pages to keep when one arrives."""

from collections.abc import Generator, Iterator
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cachesim.models.latency.fetches import Fetches

# The held pages, each by its next request; and the fetches under way, each by its first.
State: TypeAlias = tuple[frozenset[int], frozenset[int]]
# For each state, the least cost, and the hits that gave it as a linked list.
Best: TypeAlias = dict[State, tuple[float, Any]]


class Search:
    def __init__(self, fetches: Fetches, capacity: int, most_steps: int) -> None:
        self.fetches, self.capacity, self.steps_left = fetches, capacity, most_steps
        self.workload, self.sizes = fetches.workload, fetches.sizes.tolist()
        self.following = fetches.outcomes[0].tolist()

    def hits(self) -> Generator[float, None, NDArray[np.bool_] | None]:
        """Which rows the best schedule hits. None if that is out of reach."""
        fetches = self.fetches
        best: Best = {(frozenset(), frozenset()): (0.0, None)}
        for row in range(fetches.rows):
            for ending in fetches.by_point[
                fetches.passed[row - 1] if row else 0 : fetches.passed[row]
            ]:
                best = self._step(self._arrive(best, int(ending)))
            best = self._step(self._request(best, row))
            if self.steps_left < 0:
                return None
            yield row / fetches.rows
        hits, chain = np.zeros(fetches.rows, np.bool_), min(best.values(), key=lambda x: x[0])[1]
        while chain:
            row, chain = chain
            hits[row] = True
        return hits

    def _step(self, moves: Iterator[tuple[State, float, Any]]) -> Best:
        best: Best = {}
        for state, cost, chain in moves:
            self.steps_left -= 1
            if self.steps_left < 0:
                break
            if state not in best or cost < best[state][0]:
                best[state] = cost, chain
        return best

    def _request(self, best: Best, row: int) -> Iterator[tuple[State, float, Any]]:
        fetches, pages = self.fetches, self.workload.trace.page_numbers
        then, is_counted = (
            self._kept_until(int(self.workload.trace.next_use[row])),
            row >= self.workload.warmup,
        )
        for (held, begun), (cost, chain) in best.items():
            if row in held:
                yield (held - {row} | then, begun), cost, (row, chain)
                if not self.workload.may_drop:
                    continue
            first = next((each for each in begun if pages[each] == pages[row]), row)
            wait = (
                fetches.lengths[row]
                if first == row
                else fetches.ends[first] - self.workload.seconds[row]
            )
            yield (held - {row}, begun | {first}), cost + is_counted * float(wait), chain

    def _arrive(self, best: Best, first: int) -> Iterator[tuple[State, float, Any]]:
        size, then = self.sizes[first], self._kept_until(self.following[first])
        for (held, begun), (cost, chain) in best.items():
            is_arriving = first in begun
            if not is_arriving or size > self.capacity or self.workload.may_decline:
                yield (held, begun - {first}), cost, chain
            if is_arriving and size <= self.capacity:
                for kept in self._subsets(held, self.capacity - size):
                    yield (kept | then, begun - {first}), cost, chain

    def _subsets(self, held: frozenset[int], room: int) -> Iterator[frozenset[int]]:
        """A policy may evict more than it must, and a fault may even cost less than a hit."""
        for count in range(len(held), -1, -1):
            for kept in combinations(held, count):
                self.steps_left -= 1
                if self.steps_left < 0:
                    return
                if sum(self.sizes[row] for row in kept) <= room:
                    yield frozenset(kept)

    def _kept_until(self, row: int) -> frozenset[int]:
        return frozenset([row] if row < self.fetches.rows else [])
