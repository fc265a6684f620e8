"""The least cost with expiry, by trying every choice of pages to keep until their next row."""

from collections.abc import Generator, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cachesim.models.expiry.lives import Lives
from cachesim.models.expiry.loop import deadline_of
from cachesim.trace import ops


class Entry(NamedTuple):
    life: int
    deadline: float
    renewal: float  # the lifetime that a hit gives it, if deadlines slide
    size: int


State: TypeAlias = frozenset[Entry]
Past: TypeAlias = tuple[float, Any]  # the cost, and the rows at which a page was kept, as a chain


class Schedule(NamedTuple):
    """What `run.offline` follows."""

    ranks: NDArray[np.float64]
    absent: NDArray[np.uint8]


def best_schedule(
    lives: Lives, capacity: int, most_states: int
) -> Generator[float, None, Schedule | None]:
    """None if it would go through more than `most_states`."""
    best: dict[State, Past] = {frozenset(): (0.0, None)}
    for row in np.flatnonzero(lives.life != -1).tolist():
        if (most_states := most_states - len(best)) < 0:
            return None
        step, following = _Step(lives, row, capacity), dict[State, Past]()
        for state, (cost, chain) in best.items():
            for after, paid, kept in step.choices(state):
                if after not in following or cost + paid < following[after][0]:
                    following[after] = cost + paid, (row, chain) if kept else chain
        best = following
        yield row / lives.rows
    ranks, chain = np.full(lives.rows, -np.inf), min(best.values(), key=lambda past: past[0])[1]
    while chain is not None:
        row, chain = chain
        ranks[row] = np.inf
    order, absent = lives.by_life, np.zeros(lives.rows, np.uint8)
    same = lives.life[order[:-1]] == lives.life[order[1:]]
    absent[order[1:][same]] = ranks[order[:-1][same]] < 0
    return Schedule(ranks, absent)


class _Step:
    def __init__(self, lives: Lives, row: int, capacity: int) -> None:
        self.capacity, self.sliding, self.slack = capacity, lives.events.sliding, lives.events.slack
        self.may_decline = lives.workload.may_decline
        self.now, self.next_time = float(lives.times[row]), float(lives.next_time[row])
        self.loads, self.is_write = bool(lives.loading[row]), ops.is_write(lives.ops[row])
        self.cost, lifetime = float(lives.costs[row]), float(lives.lifetimes[row])
        deadline = deadline_of(self.now, lifetime, self.slack)
        renewal = lifetime if self.sliding else 0.0
        self.fresh = Entry(int(lives.life[row]), deadline, renewal, int(lives.sizes[row]))

    def choices(self, state: State) -> Iterator[tuple[State, float, bool]]:
        """Each state that can follow, what the row costs, and whether its page is kept."""
        held = next((entry for entry in state if entry.life == self.fresh.life), None)
        others, entry, paid = state - {held}, self.fresh, 0.0 if held else self.cost
        if held and not self.is_write:
            renewed = deadline_of(self.now, held.renewal, self.slack)
            entry = held._replace(deadline=renewed) if self.sliding else held
        if self.may_decline and not held:
            yield others, paid, False
        if not (held or self.loads) or entry.size > self.capacity:
            yield others, paid, False
        elif sum(each.size for each in others) + entry.size <= self.capacity:
            yield others, paid, False
            if self.next_time < entry.deadline:
                yield others | {entry}, paid, True
