"""How much memory there is, and about how much a task needs."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from cachesim.engine.workload import Workload
from cachesim.errors import TooLargeError
from cachesim.models.base import Model
from cachesim.policies.spec import Choice


def available() -> int:
    """Bytes that this process could still take."""
    return max(0, min(_limits(), default=2**62))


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
    return by_page + a_request * len(trace)


def require(needed: int, limit: int, subject: str, other_way_out: str = "") -> None:
    if needed > limit:
        raise TooLargeError(
            f"{subject} needs about {_in_words(needed)} of memory, and there is "
            f"{_in_words(limit)}. Pass `--sample 1%` or `--limit`{other_way_out}, or allow "
            "more with `--memory`."
        )


def _in_words(count: int) -> str:
    return f"{count / 2**30:,.1f} GiB" if count >= 2**30 else f"{count / 2**20:,.1f} MiB"
