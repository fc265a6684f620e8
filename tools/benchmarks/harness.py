"""Timing, inputs and reporting for every section of the benchmark."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from statistics import median
from typing import TypeAlias

import cachesim

# Does the untimed set-up, and returns the work to time. The work returns its answer.
Contender: TypeAlias = Callable[[], Callable[[], object]]


_CORES = sorted(os.sched_getaffinity(0)) if sys.platform == "linux" else []


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    """Where the system allows, keep this thread and all that it starts to so many cores."""
    if sys.platform != "linux":
        yield
        return
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, _CORES[-count:])
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


class Report:
    """Prints Markdown tables, and counts the targets missed."""

    def __init__(self, rounds: int, quick: bool = False) -> None:
        self.rounds, self.quick = rounds, quick
        self.missed = 0

    def race(self, *contenders: Contender, rounds: int | None = None) -> list[float]:
        """Each one's median time. They take turns, to share any noise, and must all agree."""
        times: list[list[float]] = [[] for _ in contenders]
        answers = []
        for _ in range(rounds or self.rounds):
            for index, prepare in enumerate(contenders):
                work = prepare()
                start = time.perf_counter()
                answers.append(work())
                times[index].append(time.perf_counter() - start)
                del work
        if any(answer != answers[0] for answer in answers):
            raise SystemExit(f"the contenders disagree: {answers[: len(contenders)]}")
        return [median(own) for own in times]

    def table(self, title: str, *headings: str) -> None:
        print(f"\n{title}\n")
        self.row(*headings)
        self.row(*["---"] * len(headings))

    def row(self, *cells: object) -> None:
        print("|", " | ".join(map(str, cells)), "|", flush=True)

    def verdict(self, target: str, met: bool) -> str:
        self.missed += not met
        return target if met else f"{target}, MISSED"

    def at_least(self, ratio: float, target: float, guard: float | None = None) -> str:
        """A target that is out of reach, or within the noise, has a `guard` to decide instead."""
        return self.verdict(_spelled("≥", target, guard), ratio >= (guard or target))

    def at_most(self, ratio: float, target: float, guard: float | None = None) -> str:
        return self.verdict(_spelled("≤", target, guard), ratio <= (guard or target))


def _spelled(sign: str, target: float, guard: float | None) -> str:
    return f"{sign} {target:g}" + (f" (guard {guard:g})" if guard else "")


def process(*command: object, answer: Callable[[str], object] = str.strip) -> Contender:
    """A whole process, whose answer is taken from what it prints."""
    words: Sequence[str] = [str(word) for word in command]
    return lambda: (
        lambda: answer(subprocess.run(words, capture_output=True, text=True, check=True).stdout)
    )


def public_trace(name: str) -> Path:
    path = Path(os.environ.get("CACHESIM_REFERENCE", ""), "traces", name)
    if not path.exists():
        raise SystemExit(f"Set CACHESIM_REFERENCE to a folder that has traces/{name}.")
    return path


@cache
def orm_busy() -> cachesim.Trace:
    return cachesim.read_trace(public_trace("orm-busy.trace.xz"), format="cache2k", name="orm-busy")


@cache
def zipf() -> cachesim.Trace:
    return cachesim.generate("zipf", 10_000_000, pages=1_000_000, alpha=0.9)
