"""Takes any kind of run through a workload: its warm-up, windows and changes of capacity."""

from collections.abc import Callable, Generator
from itertools import pairwise
from time import perf_counter

from cachesim.engine.workload import Workload
from cachesim.trace.spooled import spans

FIRST_STEP, MOST_GROWTH = 256, 8  # in requests
STEP_SECONDS = 0.05


def drive(
    workload: Workload,
    serve: Callable[[int, int], object],
    begin_counting: Callable[[], object],
    faults: Callable[[], float],
    resize: Callable[[int], object] | None = None,
    look: Callable[[int], object] | None = None,
) -> Generator[float, None, list[float]]:
    """Returns the faults so far at the end of each window. `serve` takes a range of requests.

    If the workload is watched, `look` is called with each of the watch's points.
    """
    requests, resizes = len(workload.trace), dict(workload.resizes)
    step = FIRST_STEP
    window_ends, so_far = set(workload.window_ends), []
    watched = workload.watch.points() if look and workload.watch else range(0)
    stops = sorted({0, workload.warmup, *resizes, *window_ends, *watched, requests})
    for start, end in pairwise(stops):
        if start == workload.warmup:
            begin_counting()
        if look and start in watched:
            look(start)
        if start in resizes:
            assert resize is not None
            resize(resizes[start])
        for low, high in spans(workload.trace, start, end):
            while low < high:
                began, stop = perf_counter(), min(low + step, high)
                serve(low, stop)
                # Policies differ a millionfold in speed, and Ctrl-C must be prompt with each.
                in_time = STEP_SECONDS * (stop - low) / (perf_counter() - began + 1e-9)
                low, step = stop, max(1, int(min(in_time, MOST_GROWTH * step)))
                yield stop / requests
        if end in window_ends:
            so_far.append(faults())
    if look and requests in watched:
        look(requests)
    return so_far
