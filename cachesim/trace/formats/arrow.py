"""Arrow's own files and streams. Feather is the same as the first."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial

import pyarrow as pa

from cachesim.trace.formats.arrow_tables import TableFields
from cachesim.trace.input.archives import seekable
from cachesim.trace.input.batch import Batch
from cachesim.trace.input.columns import BY_NAMES
from cachesim.trace.input.compression import BlockFile
from cachesim.trace.input.source import Source

_FILE_START = b"ARROW1\0\0"
_STREAM_START = b"\xff\xff\xff\xff"


class _Stream(BlockFile):
    """Arrow wants all that it asks for, and a damaged length asks for more than memory holds."""

    def read(self, size: int = -1, /) -> bytes:
        parts = []
        while size and (part := super().read(size)):
            parts.append(part)
            size -= len(part)
        return b"".join(parts)


def recognises(source: Source) -> bool:
    if source.head.startswith(_STREAM_START):  # so does any file whose first key is -1
        try:
            return bool(pa.ipc.open_stream(source.head).schema)
        except (pa.ArrowException, OSError):
            pass
    return source.head.startswith(_FILE_START) or (
        source.has_extension("arrows?|feather") and not source.is_text
    )


def read(source: Source) -> Iterator[Batch]:
    with (
        source.reporting_damage("Arrow data", (pa.ArrowException, OSError, UnicodeError)),
        ExitStack() as stack,
    ):
        count = None
        if source.head.startswith(_FILE_START):
            file = pa.ipc.open_file(stack.enter_context(seekable(source)))
            batches = map(file.get_batch, range(file.num_record_batches))
            if b"pandas" in (file.schema.metadata or {}):
                count = sum(len(file.get_batch(at)) for at in range(file.num_record_batches))
        else:
            file = batches = pa.ipc.open_stream(stream := _Stream(source.blocks))
        table, done = TableFields(file.schema, source.part, count), 0
        meaning = source.settings.choice.with_lists(table.names, BY_NAMES, table.is_list)
        used = source.settings.choice.used(table.names, meaning)
        for batch in batches:
            batch.validate(full=True)  # compiled code trusts its offsets
            rows, done = range(done, done + len(batch)), done + len(batch)
            yield table.batch(used, batch.column, rows, meaning, partial(batch.slice, 0))
        if not source.head.startswith(_FILE_START) and stream.read(1):
            raise source.error("more follows the end of its Arrow stream. Pass each as a file.")
