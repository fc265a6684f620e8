"""Run many tasks on threads, which the compiled loops let work without the GIL."""

import math
import os
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import cache
from typing import Any, TypeAlias

from cachesim.notes import log
from cachesim.tasks import COMPILED, T, Task

Progress: TypeAlias = Callable[[int, int], object]
# A task, and what takes its results.
Assignment: TypeAlias = tuple[Task[Any], Callable[[list[Any]], object]]

REPORT_SECONDS = 0.1
BATCH_PROGRESS = 1_000_000


def run_groups(
    groups: Sequence[Sequence[Task[T]]], cores: int | None, progress: Progress | None
) -> list[dict[int, T]]:
    """Each group's results by capacity."""
    results: list[dict[int, T]] = [{} for _ in groups]

    def job(task: Task[T], into: dict[int, T]) -> Assignment:
        return task, lambda found: into.update(zip(task.capacities, found, strict=True))

    jobs = [job(task, into) for group, into in zip(groups, results, strict=True) for task in group]
    run_batches([jobs], 1, cores, math.inf, progress)
    return results


def run_batches(
    batches: Iterable[Sequence[Assignment]],
    count: int,
    cores: int | None,
    memory: float,
    progress: Progress | None,
) -> None:
    """A batch is asked for only when a core is free, and a task starts only when memory is.

    So few traces and simulations are alive at once. An error or Ctrl-C stops every task at its
    next step.
    """
    if not COMPILED:
        _say_uncompiled()
    crew = _Crew(cores or all_cores(), memory, count * BATCH_PROGRESS, progress)
    with ThreadPoolExecutor(crew.size) as pool:
        try:
            for batch in batches:
                effort = sum(task.effort for task, _ in batch)
                crew.done += 0 if effort else BATCH_PROGRESS
                # The longest start first, so that no core is left alone with one.
                for task, take in sorted(batch, key=lambda job: -job[0].effort):
                    crew.wait_for_room(task.memory)
                    run = _Run(task, take, BATCH_PROGRESS * task.effort / (effort or 1))
                    crew.running[pool.submit(run.work, crew.stop)] = run
                batch = ()
                crew.wait_for_room(0)
            crew.wait_for_room(math.inf)
        finally:
            crew.stop.set()
            crew.salvage()
    if progress:
        progress(crew.total, crew.total)


class _Run:
    def __init__(self, task: Task[Any], take: Callable[[list[Any]], object], weight: float) -> None:
        self.task, self.take, self.weight = task, take, weight
        self.share = 0.0

    def work(self, stop: threading.Event) -> list[Any] | None:
        steps = self.task.start()
        try:
            while not stop.is_set():
                self.share = max(self.share, min(next(steps), 1))
        except StopIteration as end:
            results: list[Any] = end.value
            return results
        return None


class _Crew:
    def __init__(self, size: int, memory: float, total: int, progress: Progress | None) -> None:
        self.size, self.memory, self.total, self.progress = size, memory, total, progress
        self.running: dict[Future[list[Any] | None], _Run] = {}
        self.stop = threading.Event()
        self.done = 0.0

    def wait_for_room(self, memory: float) -> None:
        while len(self.running) >= self.size or (self.running and not self._fits(memory)):
            for future in wait(self.running, REPORT_SECONDS, FIRST_COMPLETED).done:
                self._collect(future)
            if self.progress:
                begun = sum(run.share * run.weight for run in self.running.values())
                self.progress(min(int(self.done + begun), self.total), self.total)

    def salvage(self) -> None:
        """Keep what had finished when the sweep was cut short."""
        for future in list(self.running):
            if future.done() and not future.exception():
                self._collect(future)

    def _fits(self, memory: float) -> bool:
        return memory + sum(run.task.memory for run in self.running.values()) < self.memory

    def _collect(self, future: "Future[list[Any] | None]") -> None:
        run = self.running.pop(future)
        self.done += run.weight
        if (results := future.result()) is not None:
            run.take(results)


def all_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _say_uncompiled() -> None:
    log.warning(
        "cachesim is running uncompiled, which is many times slower: it was installed without a C "
        "compiler, or is run from an unbuilt source tree. Install a compiler, then reinstall it."
    )
