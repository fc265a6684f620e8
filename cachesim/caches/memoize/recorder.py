"""Write a decorated function's calls as a trace.

Parquet is unreadable until its footer is written. So calls are appended to the file as a journal,
which `read_trace` also reads, and on closing the Parquet form replaces it in one step.
"""

import atexit
import multiprocessing
import multiprocessing.util
import os
import sys
import threading
import time
from io import FileIO
from pathlib import Path

from cachesim.caches.memoize.fingerprints import Fingerprints
from cachesim.errors import OptionError
from cachesim.files import FilePath, check_output
from cachesim.notes import log
from cachesim.trace.formats import journal

_recorders: dict[Path, "Recorder"] = {}


class Recorder:
    """No failure here reaches the function's caller: recording stops, with a warning."""

    @classmethod
    def shared(cls, path: FilePath, with_slots: bool) -> "Recorder":
        """Functions that name one file share its recorder. Each must `release` it."""
        check_output(path, ["parquet"])
        target = Path(path).resolve()
        if not journal.may_replace(target):
            raise OptionError(f"{path} exists and is not a recording. Choose another name.")
        recorder = _recorders.setdefault(target, cls(target))
        if with_slots and recorder._file is not None and not recorder._with_slots:
            raise OptionError(f"{path} is being recorded without slots. Choose another name.")
        recorder._with_slots |= with_slots
        recorder._users += 1
        return recorder

    def __init__(self, path: Path) -> None:
        self._path = path
        self._users = 0
        self._with_slots = False
        self._fingerprint = Fingerprints()
        self._clock_origin = time.time() - time.monotonic()
        self._lock = threading.RLock()
        self._file: FileIO | None = None  # opened by the first call, so importing replaces nothing
        self._stopped = False
        self._forked = False

    def record(self, key: object, size: float, cost: float, slot: int) -> None:
        if self._stopped:
            return
        try:
            page = self._fingerprint(key)
            with self._lock:
                if not self._stopped:
                    file = self._file or self._open()
                    now = self._clock_origin + time.monotonic()
                    _append(file, journal.ROW.pack(page, now, cost, int(min(size, 2**62)), slot))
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
        file = None if is_child else _claim(self._path)
        if file is None:
            own = self._path.with_suffix(f".{os.getpid()}{self._path.suffix}")
            file = FileIO(own, "a")
            log.info("%s: this process records to %s.", self._path, own.name)
        try:
            file.truncate(0)
            _append(file, journal.HEADERS[self._with_slots])
        except OSError:
            file.close()
            raise
        self._file = file
        if multiprocessing.parent_process() is not None:  # its children skip `atexit`
            multiprocessing.util.Finalize(None, self.close, exitpriority=0)
        return file

    def _leave_to_parent(self) -> None:
        self._lock, self._forked = threading.RLock(), True
        if self._file is not None:
            self._file.close()
            self._file = None


def _append(file: FileIO, row: bytes) -> None:
    if file.write(row) != len(row):
        raise OSError("the disk is full")


def _claim(path: Path) -> FileIO | None:
    file = FileIO(path, "a")
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            return None
        except OSError:
            pass  # a file system without locks
    return file


@atexit.register
def _close_all() -> None:
    for recorder in list(_recorders.values()):
        recorder.close()


def _after_fork() -> None:
    for recorder in _recorders.values():
        recorder._leave_to_parent()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
