"""Lines as words between runs of spaces or tabs. A word in quotes may hold blanks."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace.arrays import to_arrow
from cachesim.trace.input.batch import Mask
from cachesim.trace.keys import BINARY, TEXT, text_buffers
from cachesim.trace.scanning.loops import split_words
from cachesim.trace.scanning.spans import text_between

_QUOTE = ord('"')


class Words:
    def __init__(self, text: pa.Array) -> None:
        offsets, self.content = text_buffers(text)
        most = int(offsets[-1] - offsets[0]) // 2 + len(text)
        self.firsts = np.empty(len(text) + 1, np.int64)  # the number of each line's first word
        starts, ends = np.empty(most, np.int64), np.empty(most, np.int64)
        split_words(offsets.data, self.content.data, self.firsts.data, starts.data, ends.data)
        self.starts, self.ends = starts[: self.firsts[-1]], ends[: self.firsts[-1]]
        self.counts = np.diff(self.firsts)

    def column(self, index: int) -> pa.Array:
        """Each line's word at `index`, which counts from the end if negative; else empty."""
        present = self.counts > index if index >= 0 else self.counts >= -index
        return self.numbered((self.firsts[:-1] if index >= 0 else self.firsts[1:]) + index, present)

    def numbered(self, numbers: NDArray[np.int64], present: Mask | None = None) -> pa.Array:
        """These words, without their quotes."""
        starts, ends = np.zeros((2, len(numbers)), np.int64)
        where = slice(None) if present is None else present
        starts[where], ends[where] = self.spans(numbers[where])
        return text_between(self.content, starts, ends)

    def spans(self, numbers: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        starts, ends = self.starts[numbers], self.ends[numbers]
        quoted = (self.content[starts] == _QUOTE) & (self.content[ends - 1] == _QUOTE)
        quoted &= ends - starts > 1
        return starts + quoted, ends - quoted


def words_of(lines: Sequence[str]) -> list[list[str]]:
    """For a few lines, from which a layout is worked out."""
    words = Words(to_arrow(lines, TEXT))
    every = words.numbered(np.arange(words.firsts[-1])).view(BINARY).to_pylist()
    return [
        [word.decode(errors="replace") for word in every[low:high]]
        for low, high in pairwise(words.firsts)
    ]
