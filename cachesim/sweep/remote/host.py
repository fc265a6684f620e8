"""What a task can learn from the worker that runs it: its memory, and whether to go on."""

import sys
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from cachesim import memory

USABLE = 0.8  # of a Dask worker's limit. By default it pauses there, and is killed at 0.95
A_BATCH = 1 << 24  # bytes, while it is read
LOOK_SECONDS = 0.1

_TO_RAISE = "give the workers more"
_freed = threading.Condition()
_set_aside: list[int] = []  # by each task that is running in this process


class Host:
    def __init__(self, asked_memory: int | None, lifeline: str | None) -> None:
        """`lifeline` is a folder on this machine that lasts as long as the sweep."""
        self._asked_memory, self._lifeline = asked_memory, lifeline
        self._worker: Any = None
        if "distributed" in sys.modules:
            with suppress(ValueError):
                self._worker = sys.modules["distributed"].get_worker()
        self.address: str | None = self._worker and self._worker.address
        self.threads: int = self._worker.state.nthreads if self._worker else 1
        own_limit = self._worker and self._worker.memory_manager.memory_limit
        self._most = int(USABLE * (own_limit or 0))  # 0 if it has none

    def check_wanted(self) -> None:
        """No executor can stop a task that has begun, so the task must look."""
        if self._worker:
            task = self._worker.state.tasks.get(self._worker.get_current_task())
            if task is None or task.state == "cancelled" or "clos" in self._worker.status.name:
                raise CancelledError
        if self._lifeline and not Path(self._lifeline).is_dir():
            raise CancelledError

    def limit(self) -> memory.Limit:
        """The most that one task could have. What it can have is known only in `holding`."""
        limit = memory.Limit(self._asked_memory or memory.available())
        return min(limit, memory.Limit(self._most, _TO_RAISE)) if self._most else limit

    def check_reading(self, name: str, so_far: int) -> None:
        """The table of pages may be about to double."""
        self.check_wanted()
        if self._most:
            self._require(2 * so_far + A_BATCH, f"{name}: reading more of it")

    @contextmanager
    def holding(self, name: str, needed: int) -> Iterator[None]:
        """Tasks that would not fit together take turns. Those running may have more to take."""
        with _freed:
            while self._most and _set_aside and needed + sum(_set_aside) > self._room():
                _freed.wait(LOOK_SECONDS)
                self.check_wanted()
            if self._most:
                self._require(needed, f"{name}: a replay")
            _set_aside.append(needed)
        try:
            yield
        finally:
            with _freed:
                _set_aside.remove(needed)
                _freed.notify_all()

    def _require(self, needed: int, subject: str) -> None:
        if needed > self._room():
            memory.give_back()
            memory.Limit(self._room(), _TO_RAISE).require(needed, subject)

    def _room(self) -> int:
        return self._most - int(self._worker.monitor.get_process_memory())
