"""Write a decorated function's calls as a trace.

Parquet is unreadable until its footer is written. So calls are appended to the file as a journal,
which `read_trace` also reads, and on closing the Parquet form replaces it in one step.
"""

import atexit
import math
import multiprocessing
import multiprocessing.util
import os
import sys
import threading
import time
from collections import Counter
from io import FileIO
from itertools import chain, count
from pathlib import Path

from cachesim import locks
from cachesim.caches.memoize.fingerprints import Fingerprints, name_of
from cachesim.errors import OptionError
from cachesim.files import FilePath, check_name
from cachesim.notes import log
from cachesim.trace import ops
from cachesim.trace.formats import journal

_recorders: dict[Path, "Recorder"] = {}


class Recorder:
    """No failure here reaches the function's caller: recording stops, with a warning."""

    @classmethod
    def shared(cls, path: FilePath, with_slots: bool, secret: bytes | None) -> "Recorder":
        """Functions that name one file share its recorder. Each must `release` it."""
        check_name(path, ["parquet"])
        target = Path(path).resolve()
        if not journal.may_replace(target):
            raise OptionError(f"{path} exists and is not a recording. Choose another name.")
        recorder = _recorders.get(target) or _recorders.setdefault(target, cls(target, secret))
        if secret != recorder._secret:
            raise OptionError(f"{path} is being recorded with another secret. Give all the same.")
        if with_slots and recorder._file is not None and not recorder._with_slots:
            raise OptionError(f"{path} is being recorded without slots. Choose another name.")
        recorder._with_slots |= with_slots
        recorder._users += 1
        return recorder

    def __init__(self, path: Path, secret: bytes | None) -> None:
        self._path, self._secret = path, secret
        self._users = 0
        self._with_slots = False
        self._fingerprint = Fingerprints(secret)
        self.clock_origin = time.time() - time.monotonic()
        self._names: Counter[str] = Counter()
        self._timers: list[object] = []
        # Of the last row: its page, time, cost and operation.
        self._last: tuple[bytes, float, float, int] | None = None
        self._lock = threading.RLock()
        self._file: FileIO | None = None  # opened by the first call, so importing replaces nothing
        self._stopped = False
        self._forked = False

    def name_for(self, function: object) -> str:
        """The same in every process that decorates the same functions in the same order."""
        self._names[name := name_of(function)] += 1
        return f"{name}#{self._names[name]}"

    def note_clock(self, timer: object) -> None:
        if timer not in self._timers:
            self._timers.append(timer)
        if len(self._timers) > 1:
            log.warning("%s: its caches have different timers, so its times are wrong.", self._path)

    def record(
        self,
        op: int,
        call: object,
        now: float | None,
        cost: float | None,
        size: float,
        slot: int,
        ttl: float,
    ) -> None:
        """What is None comes from the last row, or for `now` from the clock."""
        if self._stopped or (self._last is None and op != ops.READ):
            return
        try:
            digest = None if call is None else self._fingerprint(call)
            with self._lock:
                page, earlier, last_cost, last_op = self._last or (b"", -math.inf, 0.0, ops.READ)
                if self._stopped or op == last_op == ops.CLEAR:  # each function hears of a clear
                    return
                file = self._file or self._open()
                # Threads may get here in another order than they read the clock in.
                now = max(earlier, self.clock_origin + time.monotonic() if now is None else now)
                self._last = digest or page, now, last_cost if cost is None else cost, op
                _append(file, journal.row(*self._last[:3], int(min(size, 2**62)), slot, ttl, op))
        except RecursionError:
            raise  # the caller's own, which it would meet a few frames later
        except Exception as error:
            self._stopped = True
            log.warning(
                "%s: recording has stopped (%s). The calls so far are kept.", self._path, error
            )

    def release(self) -> None:
        self._users -= 1
        if not self._users:
            _recorders.pop(self._path, None)
            self.close()

    def close(self) -> None:
        with self._lock:
            self._stopped = True
            file, self._file = self._file, None
        if file is None:
            return
        try:
            with file:
                if not locks.is_at(file, Path(file.name)):
                    raise OSError("it has been moved")
                if sys.platform == "win32":  # it cannot replace an open file
                    file.close()
                journal.to_parquet(Path(file.name))
        except Exception as error:
            log.warning(
                "%s could not become Parquet (%s), but cachesim reads it.", file.name, error
            )

    def _open(self) -> FileIO:
        """The named file is the main process's. Any other process gets one with its own id."""
        is_child = self._forked or multiprocessing.parent_process() is not None
        file = (None if is_child else _claim(self._path)) or self._claim_another()
        try:
            file.truncate(0)
            _append(file, journal.header(self._fingerprint.mark, self._with_slots))
        except OSError:
            file.close()
            raise
        self._file = file
        if multiprocessing.parent_process() is not None:  # its children skip `atexit`
            multiprocessing.util.Finalize(None, self.close, exitpriority=0)
        return file

    def _claim_another(self) -> FileIO:
        numbers = chain([""], (f"-{number}" for number in count(2)))
        names = (f".{os.getpid()}{number}{self._path.suffix}" for number in numbers)
        file = next(filter(None, (_claim(self._path.with_suffix(name)) for name in names)))
        if journal.may_replace(self._path):
            log.info("%s: this process records to %s.", self._path, file.name)
        else:
            log.warning(
                "%s is no recording, and is left alone. Calls go to %s.", self._path, file.name
            )
        return file

    def _leave_to_parent(self) -> None:
        self._lock, self._forked = threading.RLock(), True
        self._last = None
        if self._file is not None:
            self._file.close()
            self._file = None


def _append(file: FileIO, row: bytes) -> None:
    if file.write(row) != len(row):
        raise OSError("the disk is full")


def _claim(path: Path) -> FileIO | None:
    """None if another process is recording there, or if emptying it would lose some other file."""
    if not journal.may_replace(path):
        return None
    file = FileIO(path, "a")
    if locks.lock(file) is not False and journal.may_replace(path) and locks.is_at(file, path):
        return file
    file.close()
    return None


@atexit.register
def _close_all() -> None:
    for recorder in list(_recorders.values()):
        recorder.close()


def _after_fork() -> None:
    for recorder in _recorders.values():
        recorder._leave_to_parent()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
