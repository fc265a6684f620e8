"""FIFO at up to 16 sizes from one pass."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from cachesim.engine.counts import Counts, CountsBySize, slots_of
from cachesim.engine.driver import drive
from cachesim.engine.shortcuts.fifo_lanes import LANES, FifoLanes
from cachesim.engine.workload import Workload
from cachesim.tasks import Steps, Task

EFFORT = 3  # in replays of the trace
LINE_BYTES = 64  # of the processor's cache


def tasks(workload: Workload, capacities: Sequence[int]) -> list[Task[Counts]]:
    trace = workload.trace
    if workload.models or len(trace) + trace.distinct_pages >= 2**31:
        return []
    groups = [capacities[at : at + LANES] for at in range(0, len(capacities), LANES)]
    effort, memory = EFFORT * len(trace), LINE_BYTES * trace.distinct_pages
    return [
        Task(group, partial(_replay, workload, group), effort, memory)
        for group in groups
        if len(group) >= EFFORT
    ]


def _replay(workload: Workload, capacities: Sequence[int]) -> Steps[Counts]:
    pages, distinct = workload.trace.page_numbers, workload.trace.distinct_pages
    table = np.zeros(LANES * (distinct + 1), np.int32)
    aligned = table[-table.ctypes.data % LINE_BYTES // table.itemsize :]
    lanes = FifoLanes(slots_of(workload, capacities).tolist(), aligned.data)
    before: list[int] = []
    yield from drive(
        workload,
        lambda low, high: lanes.serve(pages[low:high].data),
        lambda: before.extend(lanes.faults()),
        int,
    )
    faults = np.subtract(lanes.faults(), before)
    return CountsBySize(workload, capacities, faults[: len(capacities)])
