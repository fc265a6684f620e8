"""Records that stand for several requests: runs of blocks, and repeats."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace.arrays import to_arrow, to_numpy
from cachesim.trace.input.batch import refuse

MOST_PER_RECORD = 1 << 24

_LAST_ADDRESS = np.uint64(2**64 - 1)


def pages_touched(
    blocks: pa.Array, block_bytes: int, lengths: NDArray[np.floating[Any]], page_size: int
) -> tuple[pa.Array, NDArray[np.int64]]:
    """The first page of each transfer of `lengths` bytes, and how many pages it touches."""
    check_expansion(lengths / page_size, blocks)
    refuse(lengths > 2**53, blocks, "starts a transfer that is too long.")
    last_offset = np.maximum(lengths, 1).astype(np.uint64) - np.uint64(1)
    beyond = to_numpy(blocks) > (_LAST_ADDRESS - last_offset) // np.uint64(block_bytes)
    refuse(beyond, blocks, "starts a transfer that ends beyond 2^64.")
    start, size = to_numpy(blocks) * np.uint64(block_bytes), np.uint64(page_size)
    first = start // size
    pages = ((start + last_offset) // size - first).astype(np.int64) + 1
    return to_arrow(first), np.where(lengths > 0, pages, 0)


def check_expansion(requests: NDArray[np.floating[Any]], pages: pa.Array) -> None:
    problem = f"stands for over {MOST_PER_RECORD:,} requests, more than one record may."
    refuse(requests > MOST_PER_RECORD, pages, problem)


def expanded(
    counts: NDArray[np.int64], step: int
) -> Iterator[tuple[NDArray[np.int64], NDArray[np.int64]]]:
    """For `step` requests at a time, each one's record, and its number among that record's."""
    ends = np.cumsum(counts)
    starts = ends - counts
    for low in range(0, int(ends[-1]), step):
        high = min(low + step, int(ends[-1]))
        first, last = np.searchsorted(ends, [low, high - 1], side="right")
        within = slice(first, last + 1)
        shares = np.minimum(ends[within], high) - np.maximum(starts[within], low)
        records = np.repeat(np.arange(first, last + 1), shares)
        yield records, np.arange(low, high) - starts[records]
