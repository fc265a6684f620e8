"""A schedule for delay that follows prices on room. It is a heuristic."""

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.workload import Workload
from cachesim.models.delay.beam import DelayBeam, assign_columns, decoded
from cachesim.models.delay.schedule import Load, Schedule
from cachesim.optimal.counted import counted
from cachesim.optimal.page_paths import PagePaths
from cachesim.tasks import STRIDE, portion, strides

CELLS = 150_000_000  # for each unit of effort, in requests times slots
USUAL_WIDTH, MOST_HISTORY = 8, 8_000_000
CELLS_A_STATE, WAITERS_A_CELL = 24, 16
BYTES = 8 * MOST_HISTORY


def guided(
    workload: Workload, k: int, paths: PagePaths, effort: int
) -> Generator[float, None, Schedule | None]:
    """None if it would take too long."""
    pages, k = workload.trace.page_numbers[workload.warmup :], min(k, workload.trace.distinct_pages)
    requests, columns = len(pages), np.full(len(pages), -1, np.int32)
    waiting = assign_columns(paths, columns.data)
    cells = k + CELLS_A_STATE + waiting / WAITERS_A_CELL
    affordable = effort * CELLS / (requests * cells)
    if affordable < 0.05:
        return None
    width = max(1, int(min(USUAL_WIDTH * effort, affordable, MOST_HISTORY / requests)))
    held = paths.worth_holding(np.flatnonzero(counted(workload, workload.warmup).warm).tolist(), k)
    beam = DelayBeam(paths, columns.data, (k, waiting, width), held)
    step = max(1, int(16 * STRIDE / (width * cells)))
    for low in range(0, requests, step):
        beam.serve(low, min(low + step, requests))
        yield 0.8 * low / requests
    moves = np.zeros(requests, np.int32)
    beam.best_moves(moves.data)
    return (yield from portion(_loads(pages, moves, pages[held].tolist(), k), 0.8, 1))


def _loads(
    pages: NDArray[np.int32], moves: NDArray[np.int32], held: list[int], k: int
) -> Generator[float, None, Schedule]:
    """Each load is made as soon as somebody waits for it and its slot's last page is done with.

    The search forgets a pending page once it is loaded, so that may be held where it thinks not.
    """
    contents: list[int | None] = [*held, *[None] * (k - len(held))]
    slot_of = {page: slot for slot, page in enumerate(held)}
    last_needed = dict.fromkeys(held, 0)
    waiting: dict[int, tuple[int, int]] = {}  # each page's first and last request
    pending: list[int] = []
    loads = []

    def load(page: int, slot: int) -> None:
        victim, (after, last) = contents[slot], waiting.pop(page)
        if victim is not None:
            after = max(after, last_needed.pop(victim))
            del slot_of[victim]
        contents[slot], slot_of[page], last_needed[page] = page, slot, max(after, last)
        loads.append(Load(after, page, victim))

    for low, high in strides(0, len(pages)):
        requests = zip(pages[low:high].tolist(), moves[low:high].tolist(), strict=True)
        for now, (page, move) in enumerate(requests, low):
            is_loaded, is_pending, slot = decoded(move)
            if page in slot_of:
                last_needed[page] = now
            else:
                waiting[page] = waiting.get(page, (now,))[0], now
                pending += [page] * is_pending
            if slot == -1:
                continue
            for each in pending:
                load(each, slot)
            pending.clear()
            if is_loaded and page in slot_of:  # the two slots need only swap their names
                other, victim = slot_of[page], contents[slot]
                contents[other], contents[slot], slot_of[page] = victim, page, slot
                if victim is not None and other != slot:
                    slot_of[victim] = other
            elif is_loaded:
                load(page, slot)
        yield high / len(pages)
    return Schedule(held, sorted(loads, key=lambda each: each.after))
