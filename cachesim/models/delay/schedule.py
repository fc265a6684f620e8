"""A plan of loads for delay, and what it comes to."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from cachesim.engine.counts import Counts
from cachesim.engine.watch import Glimpse, waiting_in_words
from cachesim.engine.workload import Workload
from cachesim.models.delay.waits import counts_with_waits
from cachesim.tasks import strides


class Load(NamedTuple):
    after: int  # the counted request, at whose time it is made
    page: int
    victim: int | None


class Schedule(NamedTuple):
    held: list[int]  # when the warm-up ends
    loads: list[Load]  # in order


def carry_out(
    workload: Workload, rate: float, k: int, schedule: Schedule
) -> Generator[float, None, Counts]:
    pages = workload.trace.page_numbers[workload.warmup :]
    times = workload.seconds[workload.warmup :]
    held, ahead = set(schedule.held), schedule.loads[::-1]
    waiting: dict[int, list[float]] = {}
    waits: list[float] = []
    watch, glimpses = workload.watch, []

    def look(served: int) -> None:
        if watch and served in watch.points():
            waiters = {page: len(arrivals) for page, arrivals in waiting.items()}
            faults = len(waits) + sum(waiters.values())
            glimpses.append(
                Glimpse(faults, sorted(held), waiting_in_words(watch, waiters), list(waiters))
            )

    look(0)
    for low, high in strides(0, len(pages)):
        requests = zip(pages[low:high].tolist(), times[low:high].tolist(), strict=True)
        for now, (page, time) in enumerate(requests, low):
            if page not in held:
                waiting.setdefault(page, []).append(time)
            while ahead and ahead[-1].after == now:
                _, loaded, victim = ahead.pop()
                if victim is not None:
                    held.remove(victim)
                held.add(loaded)
                waits += [time - arrival for arrival in waiting.pop(loaded)]
            if len(held) > k:
                raise RuntimeError("the optimum's schedule holds too many pages")
            if watch:
                look(now + 1)
        yield high / len(pages)
    if waiting:
        raise RuntimeError("the optimum's schedule leaves a request unserved")
    evictions = sum(load.victim is not None for load in schedule.loads)
    counts = counts_with_waits(workload, rate, np.array(waits), len(schedule.loads), evictions)
    return counts._replace(glimpses=glimpses)
