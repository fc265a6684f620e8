"""Many sizes, beside one."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

import cachesim
from benchmarks.harness import Report, orm_busy, zipf


def _replay(trace: cachesim.Trace, policy: str, k: int | Sequence[int]) -> Callable[[], object]:
    return lambda: cachesim.replay(trace, policy, k, jobs=1)["requests"][0]


def many_sizes(report: Report) -> None:
    report.table(
        "Many sizes, over one replay of the same policy",
        *("trace", "policy", "sizes", "one, seconds", "many", "ratio", "target"),
    )
    for trace, k in ((orm_busy(), 5000), (zipf(), 100_000)):
        every = range(1, trace.distinct_pages + 1)
        sixteen = np.geomspace(100, trace.distinct_pages - 1, 16).astype(int).tolist()
        cases: list[tuple[str, Sequence[int], float, float | None]]
        cases = [("lru", sixteen, 4.5, None), ("lru", every, 4.5, 5.5), ("fifo", sixteen, 4, None)]
        if trace is orm_busy():
            cases.append(("opt", every, 65, 90))
        for policy, sizes, target, guard in cases:
            one, many = report.race(*(partial(_replay, trace, policy, x) for x in (k, sizes)))
            report.row(
                *(trace.name, policy, f"{len(sizes):,}", f"{one:.3f}", f"{many:.3f}"),
                *(f"{many / one:.1f}", report.at_most(many / one, target, guard)),
            )
