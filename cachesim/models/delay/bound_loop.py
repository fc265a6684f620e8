"""Cut each page's requests into spells, each as long as it takes for their waiting to cost 1."""

from typing import Any

from cachesim.policies.patience import shared_due
from cachesim.structures.arrays import floats, ints

try:
    import cython
except ImportError:
    from cachesim.policies.patience import shared_due
from cachesim.structures.intrinsics import cython


def mark_spells(
    pages: memoryview,
    times: "memoryview[Any]",
    distinct: int,
    patience: float,
    ended: "memoryview[Any]",
) -> None:
    """Where a request opens a page's second spell or a later one, note when the last one ended."""
    due, waiters = floats(distinct), ints(distinct)
    with cython.nogil:
        for index in range(len(pages)):
            page, now = pages[index], times[index]
            if waiters[page] and now <= due[page]:
                due[page] = shared_due(due[page], now, waiters[page], waiters[page] + 1)
                waiters[page] += 1
            else:
                if waiters[page]:
                    ended[index] = due[page]
                due[page], waiters[page] = now + patience, 1
