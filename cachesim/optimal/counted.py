"""The requests after a warm-up, as a trace of their own."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.workload import Workload


class Counted(NamedTuple):
    next_use: NDArray[np.int32]
    opens: NDArray[np.uint8]  # the request is its page's first here
    warm: NDArray[np.uint8]  # and the warm-up, which is free, may have left the page in the cache


def counted(workload: Workload, start: int) -> Counted:
    next_use = workload.trace.next_use[start:] - np.int32(start)
    opens = np.ones(len(next_use) + 1, np.bool_)
    opens[next_use] = False
    warm = opens[:-1] & (workload.trace.page_numbers[start:] < workload.pages_in_warmup)
    return Counted(next_use, opens[:-1].view(np.uint8), warm.view(np.uint8))
