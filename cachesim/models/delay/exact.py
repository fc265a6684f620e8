"""The least cost when requests may wait, by dynamic programming over what is held and what waits.

A load can be moved back to just after the latest arrival, and a page that nobody waits for can be
loaded later. So only those loads are tried: any number of them, after each arrival.
"""

import math
from collections.abc import Generator, Iterator
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np

from cachesim.engine.workload import Workload
from cachesim.models.delay.schedule import Load, Schedule

HELD = -1
State: TypeAlias = tuple[int, ...]  # for each page, HELD or how many requests wait for it
Past: TypeAlias = tuple[float, Any]  # the cost, and the loads as a linked list


def within_reach(workload: Workload, k: int, most_states: int) -> bool:
    trace = workload.trace
    pages = trace.distinct_pages
    if pages > 30:
        return False
    slots, counted = min(k, pages), trace.page_numbers[workload.warmup :]
    could_wait = sorted((np.bincount(counted, minlength=pages) + 1).tolist())
    return len(counted) * math.comb(pages, slots) * math.prod(could_wait[slots:]) <= most_states


def best_schedule(workload: Workload, rate: float, k: int) -> Generator[float, None, Schedule]:
    """A warm-up may end with any pages that it has seen."""
    pages = workload.trace.page_numbers[workload.warmup :].tolist()
    times = workload.seconds[workload.warmup :].tolist()
    every, seen = range(workload.trace.distinct_pages), workload.pages_in_warmup
    best: dict[State, Past] = {
        tuple(HELD if page in start else 0 for page in every): (0.0, (None, start))
        for start in combinations(range(seen), min(k, seen))
    }
    for now, page in enumerate(pages):
        elapsed = rate * (times[now] - times[max(0, now - 1)])
        layers: list[dict[State, Past]] = [{} for _ in range(len(every) + 1)]  # by pages waiting
        for state, (cost, loads) in best.items():
            cost += elapsed * sum(count for count in state if count > 0)
            _offer(layers, _with(state, page, state[page] + (state[page] != HELD)), (cost, loads))
        for layer in reversed(layers):
            for state, (cost, loads) in layer.items():
                for after, load in _loads(state, k):
                    _offer(layers, after, (cost + 1, (loads, (now, *load))))
            yield now / len(pages)
        # From the cheapest state with nobody waiting, k loads give all that another state has.
        hopeless = min(cost for cost, _ in layers[0].values()) + k
        best = {
            state: past for layer in layers for state, past in layer.items() if past[0] <= hopeless
        }
    return _unchained(min(layers[0].values(), key=lambda past: past[0])[1])


def _with(state: State, page: int, value: int) -> State:
    return (*state[:page], value, *state[page + 1 :])


def _offer(layers: list[dict[State, Past]], state: State, past: Past) -> None:
    layer = layers[sum(count > 0 for count in state)]
    if state not in layer or past[0] < layer[state][0]:
        layer[state] = past


def _loads(state: State, k: int) -> Iterator[tuple[State, tuple[int, int | None]]]:
    held = [page for page, count in enumerate(state) if count == HELD]
    for page, count in enumerate(state):
        if count > 0:
            loaded = _with(state, page, HELD)
            if len(held) < k:
                yield loaded, (page, None)
            else:
                yield from ((_with(loaded, victim, 0), (page, victim)) for victim in held)


def _unchained(chain: Any) -> Schedule:
    loads = []
    while chain[0] is not None:
        chain, load = chain
        loads.append(Load(*load))
    return Schedule(list(chain[1]), loads[::-1])
