"""Tiers, admission and slow fetches, beside plain replay."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import cachesim
from benchmarks.harness import Report, orm_busy, zipf

RATE = 20_000  # requests a second
FILTERS = ("second-request", "size:1KB", "chance:0.1", "budget:50GB/day")
GUARDS = {
    ("orm-busy", "two tiers, exclusive"): 1.8,
    ("zipf", "two tiers, exclusive"): 3.0,
    ("orm-busy", "`second-request`"): 1.9,
    ("orm-busy", "`size:1KB`"): 1.9,
    ("orm-busy", "`chance:0.1`"): 2.3,
    ("orm-busy", "`budget:50GB/day`"): 1.9,
}


def _replay(trace: cachesim.Trace, policy: str, k: object, **options: Any) -> Callable[[], object]:
    return lambda: len(cachesim.replay(trace, policy, str(k), jobs=1, **options))


def _with(trace: cachesim.Trace, *names: str) -> cachesim.Trace:
    pages = trace.page_numbers
    sizes = np.random.default_rng(0).integers(1, 2000, trace.distinct_pages)
    columns = {"time": np.arange(len(pages)) / RATE, "size": sizes[pages]}
    return cachesim.read_trace({"page": pages} | {name: columns[name] for name in names})


def _row(
    report: Report, trace: str, run: str, own: float, plain: float, target: float | None
) -> None:
    verdict = report.at_most(own / plain, target, GUARDS.get((trace, run))) if target else ""
    report.row(trace, run, f"{plain:.3f}", f"{own / plain:.2f}", verdict)


def section(report: Report) -> None:
    report.table(
        "Tiers, admission and latency: time ÷ that of plain replays of the whole trace",
        *("trace", "run", "plain, seconds", "ratio", "target"),
    )
    for trace, k in ((orm_busy(), 5000), (zipf(), 100_000)):
        lru, front = partial(_replay, trace, "lru", k), partial(_replay, trace, "lru", k // 10)
        row = partial(_row, report, trace.name)
        for exclusive in (False, True):
            chain = partial(lru, front=f"lru@{k // 10}", exclusive=exclusive)
            own, *plain = report.race(chain, front, lru)
            row("two tiers" + ", exclusive" * exclusive, own, sum(plain), 1.25)
        for admit in FILTERS:
            needs = {"size": ["size"], "budget": ["size", "time"]}.get(admit.partition(":")[0])
            run = partial(_replay, _with(trace, *needs), "lru", f"{k}KB") if needs else lru
            own, alone = report.race(partial(run, admit=admit), run)
            row(f"`{admit}`", own, alone, 1.5)
        for policy, target in (("lru", 4), ("lru-mad", None)):
            slow = partial(_replay, _with(trace, "time"), policy, k, latency="50ms")
            own, alone = report.race(slow, lru)
            row(f"`{policy}`, latency of 50 ms", own, alone, target)
