"""Batches that must wait for the end of a trace: in memory at first, then in a temporary file."""

import errno
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import pyarrow as pa

from cachesim.trace.input.batch import Requests

MOST_BYTES_HELD = 1 << 26


@contextmanager
def in_temporary_folder() -> Iterator[None]:
    """Say where the disk is full, since the user named no such file."""
    try:
        yield
    except OSError as error:
        advice = " Set TMPDIR to a folder with more room, or replay a sample."
        cause = f"{error.strerror}.{advice * (error.errno == errno.ENOSPC)}".rstrip(".")
        raise OSError(error.errno, cause, tempfile.gettempdir()) from error


class HeldBatches:
    def __init__(self) -> None:
        self._entries: list[Requests | tuple[int, int]] = []  # a batch, or its place in the file
        self._bytes = 0
        self._file: IO[bytes] | None = None

    def __len__(self) -> int:
        return len(self._entries)

    def append(self, batch: Requests) -> None:
        self._bytes += sum(values.nbytes for values in batch.values())
        if self._bytes <= MOST_BYTES_HELD:
            self._entries.append(batch)
            return
        table, content = pa.record_batch(batch), pa.BufferOutputStream()
        with pa.ipc.new_stream(content, table.schema) as writer:
            writer.write_batch(table)
        with in_temporary_folder():
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            self._entries.append((self._file.seek(0, 2), self._file.write(content.getvalue())))
            self._file.flush()

    def __getitem__(self, index: int) -> Requests:
        if isinstance(entry := self._entries[index], dict):
            return entry
        assert self._file is not None
        self._file.seek(entry[0])
        table = pa.ipc.open_stream(self._file.read(entry[1])).read_next_batch()
        return dict(zip(table.schema.names, table.columns, strict=True))

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
