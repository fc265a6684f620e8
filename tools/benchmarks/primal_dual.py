"""The primal-dual policies, beside greedydual."""

import time
from statistics import median
from typing import Any

import cachesim
from benchmarks.harness import Report, public_trace

K = 256
MOST_SECONDS = 10
RENT = 0.3


def replays(report: Report) -> None:
    path = public_trace("gcc-penalties.trace.xz")
    priced = cachesim.read_trace(path, format="address")
    plain = cachesim.read_trace(path, format="address", ignore="cost")
    runs: dict[str, tuple[cachesim.Trace, dict[str, Any]]] = {
        "greedydual": (priced, {}),
        "primal-dual": (priced, {}),
        "primal-dual-random": (priced, {}),
        "rent-or-load": (plain, {"rent": RENT}),
    }
    # They take turns, as in a race, but have no answer in common.
    seconds: dict[str, list[float]] = {policy: [] for policy in runs}
    for _ in range(report.rounds):
        for policy, (trace, prices) in runs.items():
            start = time.perf_counter()
            cachesim.replay(trace, policy, K, jobs=1, **prices)
            seconds[policy].append(time.perf_counter() - start)
    title = f"gcc-penalties at k={K}; rent-or-load with equal costs and rent {RENT}"
    report.table(title, "Policy", "Seconds", "Times greedydual's", "Target")
    peer = median(seconds["greedydual"])
    for policy, times in seconds.items():
        own = median(times)
        target = report.verdict(f"under {MOST_SECONDS} s", own < MOST_SECONDS)
        report.row(policy, f"{own:.3f}", f"{own / peer:.1f}", target)
