"""How much memory there is, and refusing what would not fit."""

import gc
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from cachesim.errors import TooLargeError

FEWER_REQUESTS = "Pass `--sample 1%` or `--limit`"
A_ROW = 2000  # bytes, from its task to its text


def available() -> int:
    """Bytes that this process could still take."""
    return max(0, min(_limits(), default=2**62))


def give_back() -> None:
    """Return what has been freed to the system. Allocators keep it, and it then looks used."""
    import ctypes

    import pyarrow as pa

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


def require_free(needed: int, subject: str, way_out: str) -> None:
    """The system would grant the memory, and kill the process when it is used."""
    Limit(available(), "use a larger machine").require(needed, subject, way_out)


def _in_words(count: int) -> str:
    return f"{count / 2**30:,.1f} GiB" if count >= 2**30 else f"{count / 2**20:,.1f} MiB"
