"""What expiry, writes and deletes add to a replay, and how wide the optimum's range is."""

import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import cachesim
from benchmarks.harness import Contender, Report, orm_busy, zipf

RATE = 1000  # requests a second
TTLS = (5, 60, 600, 3600)
OWN_TRACE = Path(__file__).parents[2] / "traces/files.parquet"


def _replay(trace: cachesim.Trace, k: int, ttl: float | None = None) -> Contender:
    return lambda: lambda: len(cachesim.replay(trace, "lru", k, ttl=ttl, jobs=1))


def _variants(
    plain: cachesim.Trace, ttls: Sequence[int] = TTLS
) -> tuple[cachesim.Trace, cachesim.Trace]:
    """With times; and also with a TTL for each page, 10% writes and 1% deletes."""
    random, pages = np.random.default_rng(0), plain.page_numbers
    timed = {"page": pages, "time": np.arange(len(pages)) / RATE}
    ops = random.choice(np.array(["get", "set", "delete"], object), len(pages), p=[0.89, 0.1, 0.01])
    full = timed | {"op": ops, "ttl": random.choice(ttls, plain.distinct_pages)[pages]}
    return cachesim.read_trace(timed), cachesim.read_trace(full, ttl="trace", writes="store")


def section(report: Report) -> None:
    report.table(
        "`lru` with expiry: time ÷ plain `lru`'s:",
        *("trace", "plain, ns a request", "TTL of 5 s", "TTL of 10 min", "target"),
        *("writes, and 4 TTLs", "writes, and 3600 TTLs", "target"),
    )
    for name, plain, k in (("orm-busy", orm_busy(), 5000), ("zipf", zipf(), 100_000)):
        timed, full = _variants(plain)
        _, varied = _variants(plain, range(1, 3601))
        base, *others = report.race(
            *(_replay(plain, k), _replay(timed, k, 5), _replay(timed, k, 600)),
            *(_replay(full, k), _replay(varied, k)),
        )
        short, long, own, many = (seconds / base for seconds in others)
        report.row(
            *(name, f"{1e9 * base / len(plain):.1f}", f"{short:.1f}", f"{long:.1f}"),
            *(report.at_most(max(short, long), 2, guard=2.7), f"{own:.1f}"),
            *(f"{many:.1f}", report.at_most(max(own, many), 4, guard=5)),
        )
    _ranges(report)


def _ranges(report: Report) -> None:
    report.table("The width of `opt`'s range with expiry:", "trace", "TTL", "k", "width", "seconds")
    timed, full = _variants(cachesim.read_trace(orm_busy(), limit=1_000_000))
    cases = [("orm-busy", timed, "60s"), ("orm-busy", full, "trace")]
    for name, trace, ttl in [*cases, ("files", cachesim.read_trace(OWN_TRACE), "trace")]:
        for k in (100, 1000):
            start = time.perf_counter()
            ratio = cachesim.replay(trace, "opt", k, ttl=ttl)["ratio"][0]
            report.row(
                name, ttl, f"{k:,}", f"{ratio - 1:.2%}", f"{time.perf_counter() - start:.1f}"
            )
