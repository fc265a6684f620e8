"""What a file's operations are, and which count as requests."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace import ops as codes
from cachesim.trace.arrays import pc, to_arrow, to_numpy
from cachesim.trace.input.batch import Mask, as_mask, refuse
from cachesim.trace.keys import BINARY, TEXT, as_text

_CLEARS = "clear flushall flushdb flush_all"
_KINDS = {
    "reads": "read r load l fetch i misc get gets get_lease head filled",
    "writes": "write w store s modify m set set_lease add replace cas append prepend incr decr "
    "update put post patch renew",
    "deletes": "delete del unlink remove invalidate purge " + _CLEARS,
}
_CODES = {
    word: code
    for words, code in (
        (_KINDS["reads"], codes.READ),
        (_KINDS["writes"], codes.WRITE),
        (_KINDS["deletes"], codes.DELETE),
        (_CLEARS, codes.CLEAR),
        ("filled", codes.FILLED),
        ("renew", codes.RENEW),
    )
    for word in words.split()
}
_DEVICE_WRITES = "w store s modify m"
UNKNOWN = -1
FILL_NAME = "fill"  # only from a format that finds fills itself
_MOST_NAMED = 8


def counted(ops: pa.Array, wanted: Sequence[str], skipped: Counter[str]) -> Mask:
    """Which records have a wanted operation, in any letter case. The others are tallied by name."""
    words = [word for each in wanted for word in _KINDS.get(each, "").split() or [each]]
    names = pc.ascii_lower(as_text(ops))
    keep = as_mask(pc.is_in(names, to_arrow(words, TEXT)))
    others = pc.value_counts(pc.filter(names, ~keep))
    counts = to_numpy(others.field("counts"))
    left = int(counts.sum())
    for index in np.argsort(-counts, kind="stable")[:_MOST_NAMED]:
        name = others.field("values")[index].as_buffer().to_pybytes().decode(errors="replace")
        if (what := f"{name[:20]!r} operation") in skipped or len(skipped) < _MOST_NAMED:
            skipped[what] += int(counts[index])
            left -= int(counts[index])
    if left:
        skipped["other operation"] += left
    return keep


def kinds(ops: pa.Array, key_value_only: bool, has_fills: bool = False) -> NDArray[np.int8]:
    """Each record's code in `ops.py`, or `UNKNOWN`.

    With `key_value_only`, what disks and processors call a write is a request like any other.
    """
    table = _CODES | dict.fromkeys(_DEVICE_WRITES.split(), codes.READ) if key_value_only else _CODES
    table = table | {FILL_NAME: codes.FILL} if has_fills else table
    if ops.type not in (TEXT, BINARY):
        return np.full(len(ops), UNKNOWN, np.int8)
    words = pc.dictionary_encode(ops.view(BINARY), "encode")
    spelled = ((word or b"").decode(errors="replace") for word in words.dictionary.to_pylist())
    found = np.array([table.get(word.lower(), UNKNOWN) for word in spelled], np.int8)
    return np.asarray(found[to_numpy(words.indices)])


def require_known(ops: pa.Array, known: str) -> None:
    """For a format with a fixed list, where any other word shows a damaged line."""
    is_known = pc.is_in(pc.ascii_lower(ops), to_arrow(known.split(), TEXT))
    refuse(pc.invert(is_known), ops, f"is not one of this format's operations ({known}).")
