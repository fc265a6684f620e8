"""How much memory there is, and about how much a task needs."""

import gc
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from cachesim.engine.workload import Workload
from cachesim.errors import TooLargeError
from cachesim.models.base import Model
from cachesim.policies.spec import Choice

FEWER_REQUESTS = "Pass `--sample 1%` or `--limit`"
A_ROW = 2000  # bytes, from its task to its text


def available() -> int:
    """Bytes that this process could still take."""
    return max(0, min(_limits(), default=2**62))


def give_back() -> None:
    """Return what has been freed to the system. Allocators keep it, and it then looks used."""
    import ctypes

    gc.collect()
    pa.default_memory_pool().release_unused()
    with suppress(AttributeError, OSError, TypeError):  # only glibc has it
        ctypes.CDLL(None).malloc_trim(0)


def _limits() -> Iterator[int]:
    with suppress(AttributeError, OSError, ValueError):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError, KeyError, ValueError):
        yield 1024 * _figures("/proc/meminfo")["MemAvailable:"]
    with suppress(OSError, KeyError, ValueError):  # in a container
        most = int(Path("/sys/fs/cgroup/memory.max").read_text())
        yield most - _figures("/sys/fs/cgroup/memory.stat")["anon"]


def _figures(path: str) -> dict[str, int]:
    lines = (line.split() for line in Path(path).read_text().splitlines())
    return {name: int(figure) for name, figure, *_ in lines}


def estimate(model: Model, workload: Workload, choice: Choice, capacities: Sequence[int]) -> int:
    """For one task. The trace's own columns are not included."""
    trace = workload.trace
    capacity = max([*capacities, *(size for _, size in workload.resizes)])
    held = min(int(capacity / workload.mean_size), trace.distinct_pages)
    policy, a_request = choice.policy, model.bytes_a_request(workload, choice)
    if choice.is_optimum and not workload.models:  # it only counts
        held = 0
    by_page = policy.bytes_a_page * trace.distinct_pages + policy.bytes_a_held_page * held
    return by_page + a_request * len(trace) + model.bytes_besides(workload, choice)[0]


class Limit(NamedTuple):
    most: int
    to_raise: str = "allow more with `--memory`"

    def require(self, needed: int, subject: str, way_out: str = FEWER_REQUESTS) -> None:
        if needed > self.most:
            raise TooLargeError(
                f"{subject} needs about {_in_words(needed)} of memory, and there is "
                f"{_in_words(max(0, self.most))}. {way_out}, or {self.to_raise}."
            )

    def require_rows(self, rows: int, name: str) -> None:
        way_out = "Ask for fewer sizes, policies, windows or traces"
        self.require(rows * A_ROW, f"{name}: a table of {rows:,} rows", way_out)


def _in_words(count: int) -> str:
    return f"{count / 2**30:,.1f} GiB" if count >= 2**30 else f"{count / 2**20:,.1f} MiB"
