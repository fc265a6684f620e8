"""The words in which a log says whether its own cache had the object."""

import re

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace.arrays import pc, to_numpy
from cachesim.trace.keys import BINARY, TEXT

OTHER, MISS, HIT = range(3)  # a request that passed the cache by is of the first kind

# An object that was served from the cache is a hit, even if it was stale or had to be revalidated.
_HIT = (
    r"(tcp_\w*|refresh|originshield|stream_)?hit(_\w+|-(?!pass)[\w-]+| from .*)?"
    r"|tcp_refresh_(unmod|fail_old)\w*|stale|updating|revalidated|<cache>|1|true"
)
_MISS = r"(tcp_\w*)?miss(_\w+|-[\w-]+| from .*)?|tcp_refresh_modified\w*|expired|0|false"
PASSES = r"bypass|pass|dynamic"


def verdict(word: str) -> int:
    """Of several caches' words, as in `MISS, HIT`, the last is that of the one nearest the user."""
    last = word.rpartition(",")[2].strip().lower()
    return HIT if re.fullmatch(_HIT, last) else MISS if re.fullmatch(_MISS, last) else OTHER


def verdicts(values: pa.Array) -> NDArray[np.int8]:
    if pa.types.is_nested(values.type):
        return np.full(len(values), OTHER, np.int8)
    text = values if values.type in (TEXT, BINARY) else values.cast(TEXT)
    words = pc.dictionary_encode(text.view(BINARY), "encode")
    spelled = ((word or b"").decode(errors="replace") for word in words.dictionary.to_pylist())
    return np.asarray(np.array(list(map(verdict, spelled)), np.int8)[to_numpy(words.indices)])
