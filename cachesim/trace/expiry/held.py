"""Batches that must wait for the end of a trace: in memory at first, then in a temporary file."""

from contextlib import ExitStack
from typing import IO

import pyarrow as pa

from cachesim.files import in_temporary_folder, temporary_file
from cachesim.trace.input.batch import Requests

MOST_BYTES_HELD = 1 << 26


class HeldBatches:
    def __init__(self) -> None:
        self._entries: list[Requests | tuple[int, int]] = []  # a batch, or its place in the file
        self._bytes = 0
        self._file: IO[bytes] | None = None
        self._open = ExitStack()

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
        self._file = self._file or self._open.enter_context(temporary_file())
        with in_temporary_folder():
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
        self._open.close()
