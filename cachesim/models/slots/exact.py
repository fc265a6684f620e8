"""The fewest loads when requests name slots, by dynamic programming over all layouts.

Loading only the requested page, and only on a fault, loses nothing. A warm-up may end in any layout
of the pages seen so far, since its loads are free and some policies load without a fault.
"""

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.workload import Workload

Numbers = NDArray[np.int32]

IMPOSSIBLE = 2**30
CELLS_A_CALL = 10_000  # numpy's overhead, as the cells that it could have handled meanwhile
MOST_CELLS_KEPT = 125_000_000  # a gigabyte


def within_reach(workload: Workload, k: int, most_cells: int) -> bool:
    contents, requests = workload.trace.distinct_pages + 1, len(workload.trace) - workload.warmup
    if k > 30:
        return False
    kept = requests * k * contents ** (k - 1)
    return bool(
        kept <= MOST_CELLS_KEPT and kept * contents + requests * k * CELLS_A_CALL <= most_cells
    )


def best_plan(workload: Workload, k: int) -> Generator[float, None, tuple[Numbers, Numbers]]:
    """The layout after the warm-up, with -1 for empty, and the slot that serves each request."""
    pages, slots = workload.trace.page_numbers.tolist(), workload.trace._slot_numbers.tolist()
    table = _first_table(workload, k)  # an axis for each slot; its last index means empty
    history = []
    for now in range(workload.warmup, len(pages)):
        page, serving = pages[now], range(k) if slots[now] == -1 else [slots[now]]
        following = np.full_like(table, IMPOSSIBLE)
        choices = {}
        for slot in serving:
            by_content = np.moveaxis(table, slot, 0)
            loaded, kept = by_content.min(axis=0) + 1, by_content[page]
            before = np.where(kept <= loaded, page, by_content.argmin(axis=0)).astype(np.int32)
            choices[slot] = before, np.minimum(kept, loaded)
            face = np.moveaxis(following, slot, 0)[page, ...]
            np.minimum(face, choices[slot][1], out=face)
        table = following
        history.append(choices)
        yield now / len(pages)

    layout = [int(index) for index in np.unravel_index(table.argmin(), table.shape)]
    plan = np.zeros(len(pages), np.int32)
    for now in reversed(range(workload.warmup, len(pages))):
        options = [
            (cost[others], slot, int(before[others]))
            for slot, (before, cost) in history.pop().items()
            if layout[slot] == pages[now]
            for others in [(*layout[:slot], *layout[slot + 1 :])]
        ]
        _, slot, layout[slot] = min(options)
        plan[now] = slot
    empty = workload.trace.distinct_pages
    return np.array([-1 if page == empty else page for page in layout], np.int32), plan


def _first_table(workload: Workload, k: int) -> Numbers:
    pages, warmup = workload.trace.page_numbers, workload.warmup
    table = np.full((workload.trace.distinct_pages + 1,) * k, IMPOSSIBLE, np.int32)
    if not warmup:
        table[(-1,) * k] = 0
        return table
    seen, named = slice(pages[:warmup].max() + 1), workload.trace._slot_numbers[warmup - 1]
    for slot in range(k) if named == -1 else [named]:
        np.moveaxis(table, slot, 0)[(pages[warmup - 1], *[seen] * (k - 1))] = 0
    return table
