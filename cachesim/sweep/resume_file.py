"""The file that lets a sweep be resumed. Several runs may share it. Users keep these files."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from io import FileIO
from pathlib import Path
from typing import Any, Self

from cachesim import locks
from cachesim.errors import OptionError
from cachesim.files import FilePath
from cachesim.notes import log
from cachesim.text import counted

VERSION = 2
_MARK = "cachesim.resume"
_HEADER = json.dumps({_MARK: VERSION}).encode() + b"\n"
_TEXT_STARTS = 21  # in a line, after its checksum

Entry = dict[str, Any]


class ResumeFile:
    """JSON lines: the version, and then each entry as `[checksum, entry]`.

    Version 1 has bare entries. Each version passes over the other's, so neither rewrites the file.
    A run holds a shared lock, and only one that is alone may delete the file.
    """

    def __init__(self, path: FilePath) -> None:
        self.path = Path(path)
        self.is_shared = False  # another run had it open when this one began
        self.wanted: set[str] = set()  # the keys of this run's rows
        self._file: FileIO | None = None
        self._made = False
        self._lines_at_start = 0

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    def __enter__(self) -> Self:
        try:
            self._open()
        except OSError as error:
            self._give_up(error)
        return self

    def __exit__(self, *_: object) -> None:
        if self._file is not None:
            with self._file, suppress(OSError):
                if self._made and self._is_alone() and len(self._lines()) <= 1:
                    locks.delete(self._file, self.path)
        self._file = None

    def has_rows(self) -> bool:
        return any(entry.get("key") in self.wanted for entry in self.entries())

    def entries(self) -> Iterator[Entry]:
        """Those whose checksums are right."""
        return filter(None, map(_checked, self._lines()[1:]))

    def report_unusable(self) -> None:
        others = [line for line in self._lines()[1:] if _checked(line) is None]
        earlier = sum("rows" in _bare(line) for line in others)
        if earlier:
            log.warning("%s has rows of an earlier cachesim, which are run again.", self.path)
        if damaged := len(others) - earlier:
            log.warning(
                "%s has %s damaged or cut short. Such rows are run again.",
                *(self.path, counted(damaged, "line")),
            )

    def append(self, entry: Entry) -> None:
        if self._file is None:
            return
        text = json.dumps(entry, default=lambda number: number.item()).encode()
        try:
            self._file.seek(-1, os.SEEK_END)
            start = b"" if self._file.read(1) == b"\n" else b"\n"  # a kill cut that line short
            line = start + _line(text) + b"\n"
            if self._file.write(line) != len(line):
                raise OSError(0, "The disk is full")
        except OSError as error:  # the rows are still in memory, and may yet be printed
            self._give_up(error)

    def finish(self) -> bool:
        """This run's rows are safe elsewhere. True if the file has gone, as no other run needs it.

        Rows that were left over before this run began were for the output that it has replaced.
        """
        self.append({"finished": sorted(self.wanted)})
        if self._file is None or not self._is_alone():
            return False
        needed: set[str] = set()
        since = 1 if self.is_shared else self._lines_at_start
        for entry in filter(None, map(_checked, self._lines()[since:])):
            needed |= {entry["key"]} if "key" in entry else set()
            needed -= set(entry.get("finished", ()))
        if not needed:
            with suppress(OSError):
                locks.delete(self._file, self.path)
            self._file = None
        return not needed

    def _open(self) -> None:
        if self.path.exists() and not self.path.is_file():
            raise OptionError(f"{self.path} is not a sweep's resume file. Move it away.")
        while self._file is None or not locks.is_at(self._file, self.path):
            self.__exit__()
            self._made = not self.path.exists()
            writable = self._made or os.access(self.path, os.W_OK)
            self._file = FileIO(self.path, "a+" if writable else "r")
            self.is_shared = not self._is_alone()
            locks.lock(self._file, shared=True, wait=True)
        if not (lines := self._lines()):
            self._file.write(_HEADER)
        elif (version := _bare(lines[0]).get(_MARK)) not in (1, VERSION):
            self._made = False
            self.__exit__()
            if isinstance(version, int) and version > VERSION:
                raise OptionError(f"{self.path} is from a later cachesim. Upgrade, or delete it.")
            raise OptionError(
                f"{self.path} is not a sweep's resume file, or is damaged. Move it away."
            )
        self._lines_at_start = len(lines)

    def _is_alone(self) -> bool:
        assert self._file is not None
        return locks.lock(self._file) is not False

    def _lines(self) -> list[bytes]:
        if self._file is None:
            return []
        self._file.seek(0)
        lines = self._file.readall().splitlines()
        # Two runs that find the file empty may both begin it.
        return lines[:1] + [line for line in lines[1:] if line and line != lines[0]]

    def _give_up(self, error: OSError) -> None:
        cause = error.strerror or "It is read-only"
        log.warning("%s: %s. This sweep cannot be resumed.", self.path, cause)
        self.__exit__()


def _line(text: bytes) -> bytes:
    return b'["%s", %s]' % (hashlib.sha256(text).hexdigest()[:16].encode(), text)


def _checked(line: bytes) -> Entry | None:
    text = line[_TEXT_STARTS:-1]
    return _bare(text) if line == _line(text) else None


def _bare(line: bytes) -> Entry:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}
