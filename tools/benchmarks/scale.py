"""Long traces, several cores and samples."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import cachesim
from benchmarks.harness import Report, on_cores, orm_busy, process, public_trace
from benchmarks.replay import PEER_NAMES, write_for_peer

POLICIES = ["lru", "fifo", "clock", "lfu", "sieve", "s3fifo", "arc", "lirs"]
SIZES = [round(size) for size in np.geomspace(100, 70_000, 20)]
MOST_GIB = 1.5

PEER_SWEEP = """
import multiprocessing, sys, libcachesim
path, names, sizes, power = sys.argv[1:]
def run(name, k):
    reader = libcachesim.TraceReader(path, libcachesim.TraceType.ORACLE_GENERAL_TRACE)
    rate, _ = getattr(libcachesim, name)(int(k), hashpower=int(power)).process_trace(reader)
    return round(rate * reader.get_num_of_req())
runs = [(name, k) for name in names.split(",") for k in sizes.split(",")]
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.starmap(run, runs, chunksize=1))
"""


def long_trace(report: Report) -> None:
    report.table(
        "Zipf 0.9 over 5 M pages, `lru` and `s3fifo` at k=500,000, whole process on two cores",
        *("requests", "seconds", "peak GiB", "target"),
    )
    with tempfile.TemporaryDirectory() as folder, on_cores(2):
        for requests in (30_000_000, 100_000_000):
            path = Path(folder, "zipf.parquet")
            _peak("generate", "zipf", path, "--requests", requests, "--pages", 5e6, "--alpha", 0.9)
            start = time.perf_counter()
            peak = _peak("replay", path, "-p", "lru,s3fifo", "-k", 500_000)
            verdict = report.verdict(f"≤ {MOST_GIB}", peak <= MOST_GIB)
            report.row(
                f"{requests:,}", f"{time.perf_counter() - start:.1f}", f"{peak:.2f}", verdict
            )


def _peak(*arguments: object) -> float:
    """In GiB. A small process starts the command, since a child inherits its parent's peak."""
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", script, sys.executable, "-m", "cachesim", *map(str, arguments)]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    return int(printed.split()[-1]) / (2**30 if sys.platform == "darwin" else 2**20)


def sweeps(report: Report) -> None:
    title = f"{len(POLICIES)} policies at {len(SIZES)} sizes on orm-busy"
    sizes, rounds = ",".join(map(str, SIZES)), min(report.rounds, 3)
    with tempfile.TemporaryDirectory() as folder, on_cores(2):
        if not report.quick:
            report.table(f"{title}, seconds", "one core", "two cores", "ratio", "target")
            one, two = report.race(partial(_sweep, 1), partial(_sweep, 2), rounds=rounds)
            verdict = report.at_least(one / two, 1.6)
            report.row(f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}", verdict)

        report.table(
            f"{title}, from an oracleGeneral file, whole process on two cores, seconds",
            *("cachesim", "tuned libcachesim", "ratio", "target"),
        )
        path = os.fspath(write_for_peer(orm_busy(), folder))
        ours = ("replay", path, "-p", ",".join(POLICIES), "-k", sizes, "--json")
        names = ",".join(PEER_NAMES[policy] for policy in POLICIES)
        same = 5 * len(SIZES)  # the rows of the policies that are the same in both
        own, tuned = report.race(
            process(
                *(sys.executable, "-m", "cachesim", *ours),
                answer=lambda rows: [row["faults"] for row in json.loads(rows)][:same],
            ),
            process(
                *(sys.executable, "-c", PEER_SWEEP, path, names, sizes, 18),
                answer=lambda faults: json.loads(faults)[:same],
            ),
            rounds=rounds,
        )
        verdict = report.at_least(tuned / own, 8, guard=4.2)
        report.row(f"{own:.1f}", f"{tuned:.1f}", f"{tuned / own:.1f}", verdict)


def _sweep(jobs: int) -> Callable[[], object]:
    trace = orm_busy()
    return lambda: cachesim.replay(trace, POLICIES, SIZES, jobs=jobs)["faults"].tolist()


def samples(report: Report) -> None:
    report.table(
        "Error of `--sample` in fault rate, in points: mean (worst) over its curve",
        *(
            "trace",
            "pages",
            "sample",
            "smallest k",
            "`lru`",
            "`s3fifo`",
            "`arc`",
            "`opt`",
            "speed-up",
        ),
    )
    files = {
        "P3.lis.zst": None,
        "orm-busy.trace.xz": "cache2k",
        "cloudPhysicsIO.txt.gz": None,
        "web07.trace.xz": "cache2k",
    }
    for name, format_name in files.items():
        trace = cachesim.read_trace(public_trace(name), format=format_name)
        for rate in ("10%", "1%"):
            start = time.perf_counter()
            rows = cachesim.curve(trace, "lru,s3fifo,arc,opt", sample=rate)
            middle = time.perf_counter()
            exact = cachesim.replay(trace, "lru,s3fifo,arc,opt", rows["k"].unique())
            speed_up = (time.perf_counter() - middle) / (middle - start)
            errors: pd.Series[float] = 100 * (rows["fault_rate"] - exact["fault_rate"]).abs()
            report.row(
                *(
                    name.partition(".")[0],
                    f"{trace.distinct_pages:,}",
                    rate,
                    f"{rows['k'].min():,}",
                ),
                *(
                    f"{own.mean():.1f} ({own.max():.1f})"
                    for _, own in errors.groupby(rows["policy"], sort=False)
                ),
                f"{speed_up:.0f}",
            )
