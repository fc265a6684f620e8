"""Separated values of the plainest kind, split and parsed in one pass."""

from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa

from cachesim.trace.arrays import to_arrow
from cachesim.trace.scanning.separated_loop import split_fields
from cachesim.trace.scanning.spans import text_between


def plain_fields(
    block: bytes, separator: str, width: int, used: Sequence[int], numeric: Collection[int]
) -> dict[int, pa.Array] | None:
    """By position, for lines that each end in a line feed and have `width` fields.

    None if any has not, or has a quote or a control code, or if a used field is empty or has a
    space at an end. A `numeric` column that has only digits, with no needless zero, is integers.
    """
    content = np.frombuffer(block, np.uint8)
    lines = int(np.count_nonzero(content == ord("\n")))
    columns = np.full(width, -1, np.int64)
    columns[used] = range(len(used))
    are_integers = np.array([at in numeric for at in used], np.uint8)
    found = np.empty((len(used), 2, lines), np.int64)
    while True:
        guessed = are_integers.copy()
        if not split_fields(
            content.data, ord(separator), columns.data, are_integers.data, found.ravel().data
        ):
            return None
        if (guessed == are_integers).all():
            return {
                at: to_arrow(own[0].copy()) if is_integers else text_between(content, *own)
                for at, own, is_integers in zip(used, found, are_integers, strict=True)
            }
