"""Which operations count as requests."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cachesim.trace.input.batch import Mask, as_mask, refuse
from cachesim.trace.keys import TEXT, as_text

_KINDS = {
    "reads": "read r load l fetch i misc get gets get_lease head",
    "writes": "write w store s modify m set set_lease add replace cas append prepend incr decr "
    "update put post patch",
}
_MOST_NAMED = 8


def counted(ops: pa.Array, wanted: Sequence[str], skipped: Counter[str]) -> Mask:
    """Which records have a wanted operation, in any letter case. The others are tallied by name."""
    words = [word for each in wanted for word in _KINDS.get(each, "").split() or [each]]
    names = pc.ascii_lower(as_text(ops))
    keep = as_mask(pc.is_in(names, pa.array(words, TEXT)))
    others = pc.value_counts(names.filter(~keep))
    counts = others.field("counts").to_numpy()
    left = int(counts.sum())
    for index in np.argsort(-counts, kind="stable")[:_MOST_NAMED]:
        name = others.field("values")[index].as_buffer().to_pybytes().decode(errors="replace")
        if (what := f"{name[:20]!r} operation") in skipped or len(skipped) < _MOST_NAMED:
            skipped[what] += int(counts[index])
            left -= int(counts[index])
    if left:
        skipped["other operation"] += left
    return keep


def require_known(ops: pa.Array, known: str) -> None:
    """For a format with a fixed list, where any other word shows a damaged line."""
    is_known = pc.is_in(pc.ascii_lower(ops), pa.array(known.split(), TEXT))
    refuse(pc.invert(is_known), ops, f"is not one of this format's operations ({known}).")
