"""The one list of shortcuts, and the choice of them for some sizes."""

from collections.abc import Callable, Sequence

from cachesim.engine.counts import Counts
from cachesim.engine.shortcuts import fifo, lru, roomy
from cachesim.engine.workload import Workload
from cachesim.policies.base import Policy
from cachesim.policies.fifo import FIFO
from cachesim.policies.lru import LRU
from cachesim.tasks import Task

# Each gives tasks for the sizes at which it is quicker, which may be none.
_Shortcut = Callable[[Workload, Sequence[int]], list[Task[Counts]]]
ONE_PASS: dict[type[Policy], _Shortcut] = {LRU: lru.tasks, FIFO: fifo.tasks}


def tasks(
    workload: Workload, policy: type[Policy], capacities: Sequence[int]
) -> tuple[list[Task[Counts]], list[int]]:
    """And the capacities that are left to replay."""
    is_plain = {*workload.models} <= {"costs", "sizes"} and not (
        workload.window_ends or workload.resizes or workload.watch
    )
    found: list[Task[Counts]] = []
    left = list(capacities)
    # A user's own policy always runs, so that its errors show.
    for shortcut in (
        (ONE_PASS.get(policy), roomy.tasks) if is_plain and not policy.in_python else ()
    ):
        if shortcut and left:
            found += shortcut(workload, left)
            if sum(len(task.capacities) for task in found) == len(capacities):
                return found, []
            covered = {k for task in found for k in task.capacities}
            left = [k for k in left if k not in covered]
    return found, left
