"""Keys of one width and byte order, and nothing else. cache2k's are signed, 32-bit, big-endian."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cachesim.trace.arrays import to_arrow
from cachesim.trace.input.batch import Batch
from cachesim.trace.input.records import could_be, read_records
from cachesim.trace.input.source import Source

_RECORD_FIELDS = (2, 3, 5)  # any number of fields up to 6 is a multiple of one of these
_ORDERS = {"<": "little", ">": "big"}


class BinaryKeys(NamedTuple):
    name: str
    layout: str  # as NumPy writes it

    def recognises(self, source: Source) -> bool:
        # Content is no proof of a width, and `.trace` and `.bin` name many formats.
        return source.has_extension(self.name) and (self is CACHE2K or not source.is_text)

    def resembles(self, source: Source) -> str:
        order, width = self.layout[0], int(self.layout[2])
        if self is U32BE or source.remembered(_likely_layout) != (order, width):
            return ""
        return f"{_ORDERS[order]}-endian keys of {8 * width} bits"

    def read(self, source: Source) -> Iterator[Batch]:
        layout = np.dtype(self.layout)
        gaps = _gaps(source, layout.itemsize)
        if len(gaps) >= 6 and gaps.min() < gaps.max() and _come_in_records(gaps):
            source.notes.doubts[
                f"its {8 * layout.itemsize}-bit keys repeat only at fixed distances, as the parts "
                "of wider keys or of records would. Check `--format`."
            ] = None
        for keys, places in read_records(source, layout):
            yield Batch(
                ["page"], [to_arrow(keys.astype(layout.newbyteorder("=")))], "record", places
            )


def _likely_layout(source: Source) -> tuple[str, int] | None:
    """Keys repeat at any distance, but their halves, or a record's fields, only at multiples.

    The byte order changes no count. It is taken to be that in which the keys are smaller.
    """
    for width in (4, 8):
        words = {order: _words(source, width, order) for order in _ORDERS}
        if not could_be(source, words["<"].dtype) or _has_fixed_field(words["<"]):
            continue
        order, gaps = min(words, key=lambda order: words[order].mean()), _gaps(source, width)
        are_small = np.mean(words[order] >> (8 * width - 8) == 0) > 0.9 and len(words[order]) > 16
        if not _come_in_records(gaps) if 20 * len(gaps) >= len(words[order]) else are_small:
            return order, width
    return None


def _has_fixed_field(words: NDArray[Any]) -> bool:
    """Such as the upper half of small keys."""
    fields = (words[start::step] for step in _RECORD_FIELDS for start in range(step))
    return any(len(field) > 4 and np.ptp(field) == 0 for field in fields)


def _words(source: Source, width: int, order: str = "<") -> NDArray[Any]:
    return np.frombuffer(source.head, f"{order}u{width}", min(len(source.head) // width, 1 << 15))


def _gaps(source: Source, width: int) -> NDArray[np.int64]:
    """From each word to the next of the same value. Zero, which may fill any field, is left out."""
    words = _words(source, width)
    order = np.argsort(words, kind="stable")
    ordered = words[order]
    return np.asarray(np.diff(order)[(ordered[1:] == ordered[:-1]) & (ordered[1:] != 0)])


def _come_in_records(gaps: NDArray[np.int64]) -> bool:
    return any(np.count_nonzero(gaps % fields) <= 0.1 * len(gaps) for fields in _RECORD_FIELDS)


CACHE2K = BinaryKeys("cache2k", ">i4")
U16LE, U16BE, U32LE, U32BE, U64LE, U64BE = (
    BinaryKeys(f"u{8 * width}{name[0]}e", f"{order}u{width}")
    for width in (2, 4, 8)
    for order, name in _ORDERS.items()
)
