"""Binary files of fixed-size records."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace.arrays import to_arrow
from cachesim.trace.input.batch import Mask
from cachesim.trace.input.foreign import refuse_all_but_records
from cachesim.trace.input.source import Source
from cachesim.trace.keys import TEXT


def first_records(source: Source, layout: np.dtype[Any]) -> NDArray[Any]:
    """Some records to tell the format by; none if the content is text."""
    count = 0 if source.is_text else min(len(source.head) // layout.itemsize, 4096)
    return np.frombuffer(source.head, layout, count)


def could_be(source: Source, layout: np.dtype[Any]) -> bool:
    """Whether this is binary, and as far as can be seen a whole number of records."""
    return not source.is_text and not (source.is_all_head and len(source.head) % layout.itemsize)


def read_records(
    source: Source, layout: np.dtype[Any], *, header_bytes: int = 0, may_end_early: bool = False
) -> Iterator[tuple[NDArray[Any], range]]:
    """Batches of records, each with their numbers counted from 1."""
    if source.is_text and source.head.isascii() and len(source.first_lines) > 1:
        raise source.error("this is text, but the format is binary. Check `--format`.")
    refuse_all_but_records(source)
    return records_in(source, layout, header_bytes, may_end_early)


def records_in(
    source: Source, layout: np.dtype[Any], header_bytes: int, may_end_early: bool = False
) -> Iterator[tuple[NDArray[Any], range]]:
    """The same, of a file that has said what it is."""
    rest = b""
    first = 1
    for block in source.blocks:
        block, header_bytes = rest + block[header_bytes:], max(header_bytes - len(block), 0)
        count = len(block) // layout.itemsize
        yield np.frombuffer(block, layout, count), range(first, first + count)
        rest = block[count * layout.itemsize :]
        first += count
    if rest and may_end_early:
        source.notes.skipped["unfinished record"] += 1
    elif rest:
        raise source.error(
            f"the file ends after {len(rest)} of the record's {layout.itemsize} bytes. "
            "It is cut short, or in another format.",
            f"record {first}",
        )


def check_layout(source: Source, misfits: Mask, places: range, problem: str) -> None:
    """Other data can be cut into records too, but soon gives one that the format rules out."""
    if misfits.any():
        place = f"record {places[int(misfits.argmax())]}"
        raise source.error(f"{problem}. Check `--format`.", place)


def named(codes: NDArray[Any], names: Mapping[int, str]) -> pa.Array:
    """Operations' names for their one-byte codes."""
    words = to_arrow([names.get(code, "other") for code in range(256)], TEXT)
    return pa.DictionaryArray.from_arrays(np.minimum(codes, 255).astype(np.int16), words)
