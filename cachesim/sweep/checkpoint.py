"""A sweep's finished rows, and the file that lets it be resumed."""

import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from cachesim.errors import OptionError
from cachesim.files import FilePath
from cachesim.notes import log
from cachesim.sweep.results import Line, Row
from cachesim.sweep.trace_job import Outline

VERSION = 1
_MARK = "cachesim.resume"


class Checkpoint:
    """The file is JSON lines: its version, then a task's key and rows as each finishes.

    Keys go by the trace's content and every option, so other runs' rows are never taken.
    """

    def __init__(self, path: FilePath | None) -> None:
        self.path = None if path is None else Path(path)
        self._rows: dict[tuple[str, int], Row] = {}
        self._file: BinaryIO | None = None
        if self.path is not None and self.path.exists():
            self._load(self.path)
        self._earlier = set(self._rows)

    def missing(self, name: str, outline: Outline) -> dict[str, list[int]]:
        """By series, the capacities that are still to be run."""
        wanted = [(key, k) for key in outline.keys.values() for k in outline.capacities]
        if reused := len(self._earlier.intersection(wanted)):
            log.warning("%s: %s row(s) are taken from %s.", name, f"{reused:,}", self.path)
        by_series = {
            series: [k for k in outline.capacities if (key, k) not in self._rows]
            for series, key in outline.keys.items()
        }
        return {series: capacities for series, capacities in by_series.items() if capacities}

    def add(self, key: str, rows: Sequence[Row]) -> None:
        self._rows |= {(key, row["k"]): row for row in rows}
        if self.path is None:
            return
        try:
            if self._file is None:
                self._file = self.path.open("ab", buffering=0)
                self._write({} if self._file.tell() else {_MARK: VERSION})
            self._write({"key": key, "rows": rows})
        except OSError as error:  # the rows are still in memory, and may yet be printed
            log.warning("%s: %s. This sweep cannot be resumed.", self.path, error.strerror)
            self.path = None

    def lines(self, name: str, outline: Outline) -> Iterator[Line]:
        for series, key in outline.keys.items():
            for k in outline.capacities:
                if (key, k) in self._rows:
                    yield Line(
                        name, outline.labels[series], self._rows[key, k], outline.requested_bytes
                    )

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _write(self, entry: dict[str, object]) -> None:
        assert self._file is not None
        text = json.dumps(entry, default=lambda number: number.item()) if entry else ""
        self._file.write(f"{text}\n".encode())  # an empty line ends one that a kill cut short

    def _load(self, path: Path) -> None:
        lines = path.read_bytes().splitlines()
        entries = [_parsed(line) for line in lines]
        if entries and _MARK not in entries[0]:
            raise OptionError(f"{os.fspath(path)} is not a sweep's resume file. Move it away.")
        if entries and entries[0][_MARK] != VERSION:
            raise OptionError(f"{os.fspath(path)} is from a later cachesim. Upgrade, or delete it.")
        for entry in entries[1:]:
            self._rows |= {(entry["key"], row["k"]): row for row in entry.get("rows", ())}


def _parsed(line: bytes) -> Row:
    try:
        entry = json.loads(line)
    except ValueError:
        return {}
    return entry if isinstance(entry, dict) else {}
