"""cache2k: one big-endian 32-bit key a request, and nothing else."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from cachesim.trace.input.batch import Batch
from cachesim.trace.input.records import could_be, read_records
from cachesim.trace.input.source import Source

LAYOUT = np.dtype(">i4")


def recognises(source: Source) -> bool:
    # Content cannot tell it from a stream of 64-bit keys, and `.trace` names many formats.
    return source.has_extension("cache2k")


def resembles(source: Source) -> bool:
    return could_be(source, LAYOUT)


def read(source: Source) -> Iterator[Batch]:
    for keys, places in read_records(source, LAYOUT):
        yield Batch(["page"], [pa.array(keys.astype(np.int32))], "record", places)
