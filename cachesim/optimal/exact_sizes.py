"""The best gaps to keep when sizes differ, by trying every set. The problem is NP-hard."""

from collections.abc import Generator
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cachesim.optimal.packing import Packing


def within_reach(packing: Packing, most_sets: int) -> bool:
    """Whether `best_gaps` is sure to visit at most `most_sets` sets."""
    if not len(packing.room):
        return True
    most_kept = int(packing.room.max() // packing.size.min())
    open_gaps = np.bincount(packing.load(np.ones_like(packing.size)))
    for count in np.flatnonzero(open_gaps).tolist():
        for kept in range(min(count, most_kept) + 1):
            most_sets -= comb(count, kept) * int(open_gaps[count])
            if most_sets < 0:
                return False
    return True


def best_gaps(packing: Packing) -> Generator[float, None, NDArray[np.bool_]]:
    """Walk the points, with the best past for each set of open gaps that could be kept."""
    first, end, size, saving = (
        column.tolist() for column in (packing.first, packing.end, packing.size, packing.saving)
    )
    # A set of open gaps -> what was saved, and all gaps kept as a linked list.
    best: dict[tuple[int, ...], tuple[float, Any]] = {(): (0.0, None)}
    next_gap = 0
    for point, room in enumerate(packing.room.tolist()):
        earlier, best = best, {}
        for gaps, past in earlier.items():
            still_open = tuple(gap for gap in gaps if end[gap] > point)
            fits = sum(size[gap] for gap in still_open) <= room
            if fits and (still_open not in best or past[0] > best[still_open][0]):
                best[still_open] = past
        while next_gap < len(first) and first[next_gap] == point:
            for gaps, (saved, chain) in list(best.items()):
                if sum(size[gap] for gap in gaps) + size[next_gap] <= room:
                    best[*gaps, next_gap] = (saved + saving[next_gap], (next_gap, chain))
            next_gap += 1
        yield point / len(packing.room)
    kept = np.zeros(len(first), np.bool_)
    _, chain = max(best.values(), key=lambda past: past[0])
    while chain:
        gap, chain = chain
        kept[gap] = True
    return kept
