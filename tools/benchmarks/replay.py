"""Replay speed beside libcachesim."""

import json
import math
import sys
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import libcachesim
import numpy as np

import cachesim
from benchmarks.harness import Report, on_cores, orm_busy, process, zipf
from cachesim.trace.formats.oracle_general import LAYOUT

PEER_NAMES = {
    "lru": "LRU",
    "fifo": "FIFO",
    "clock": "Clock",
    "lfu": "LFU",
    "sieve": "Sieve",
    "s3fifo": "S3FIFO",
    "arc": "ARC",
    "lirs": "LIRS",
    "wtinylfu": "WTinyLFU",
    "slru": "SLRU",
    "2q": "TwoQ",
    "gdsf": "GDSF",
    "opt": "Belady",
}
BASELINES = {
    "lru-k:history=0": "LRUK",
    "clock2q-plus:history=0.9": "Clock2QPlus",
    "hyperbolic": "Hyperbolic",
    "lhd": "LHD",
}
# The peer's versions of these differ in detail, so only the numbers of requests are checked equal.
VARIANTS = ("s3fifo", "lirs", "wtinylfu", "slru", "gdsf", *list(BASELINES)[1:])
# Each trace with its cache size, and the speed-up wanted of the online policies.
CASES = ((orm_busy, 5000, 3), (zipf, 100_000, 8))
OPTIMUM_TARGET = 12
GUARDS = {
    ("orm-busy", "lru"): 2.4,
    ("orm-busy", "arc"): 2.2,
    ("orm-busy", "slru"): 2.2,
    ("orm-busy", "lhd"): 0.7,
    ("orm-busy", "opt"): 8.0,
    ("zipf", "arc"): 6.0,
    ("zipf", "wtinylfu"): 5.5,
}
SLOT_GUARDS = {(50_000, "page"): 4.0, (50_000, "random"): 5.0}
WHOLE_PROCESS_GUARDS = {"orm-busy": 1.6}
QUICK = {"orm-busy": ("lru", "s3fifo", "opt"), "zipf": ("lru", "arc", "wtinylfu")}
# The size of the peer's hash table matters a lot. 24 is its default.
HASH_POWERS = (24, 20, 18, 16)
USUAL_BEST_POWER = {"orm-busy": 16, "zipf": 20}

PEER_PROCESS = """
import sys, libcachesim
reader = libcachesim.TraceReader(sys.argv[1], libcachesim.TraceType.ORACLE_GENERAL_TRACE)
rate, _ = libcachesim.LRU(int(sys.argv[2]), hashpower=int(sys.argv[3])).process_trace(reader)
print(round(rate * reader.get_num_of_req()))
"""


def write_for_peer(trace: cachesim.Trace, folder: str) -> Path:
    """The peer's fastest input: uncompressed oracleGeneral, with next accesses filled in."""
    records = np.zeros(len(trace), LAYOUT)
    records["page"] = trace.page_numbers + 1
    records["size"] = 1
    records["next_access"] = np.where(trace.next_use == len(trace), -1, trace.next_use + 1)
    path = Path(folder, f"{trace.name}.oracleGeneral")
    records.tofile(path)
    return path


def ours(trace: cachesim.Trace, policy: str, k: int) -> Callable[[], object]:
    answer = "requests" if policy in VARIANTS else "faults"
    return lambda: cachesim.replay(trace, policy, k, jobs=1)[answer][0]


def peer(path: Path, policy: str, k: int, hash_power: int) -> Callable[[], object]:
    reader = libcachesim.TraceReader(str(path), libcachesim.TraceType.ORACLE_GENERAL_TRACE)
    cache = getattr(libcachesim, (PEER_NAMES | BASELINES)[policy])(k, hashpower=hash_power)
    requests = reader.get_num_of_req()

    def work() -> object:
        fault_rate, _ = cache.process_trace(reader)
        return requests if policy in VARIANTS else round(fault_rate * requests)

    return work


def engines(report: Report) -> None:
    _beside_the_peer(report, PEER_NAMES, CASES)


def baselines(report: Report) -> None:
    _beside_the_peer(report, BASELINES, [(orm_busy, 5000, 1)])


def _beside_the_peer(
    report: Report,
    policies: Iterable[str],
    cases: Iterable[tuple[Callable[[], cachesim.Trace], int, int]],
) -> None:
    report.table(
        "Replay from ready input, millions of requests a second",
        *("trace", "policy", "cachesim", "libcachesim", "tuned", "ratio", "to tuned", "target"),
    )
    for load, k, online_target in cases:
        trace = load()
        with tempfile.TemporaryDirectory() as folder:
            path = write_for_peer(trace, folder)
            for policy in policies:
                if report.quick and policy not in QUICK[trace.name]:
                    continue
                usual, power = math.nan, USUAL_BEST_POWER[trace.name]
                if not report.quick:
                    peers = [partial(peer, path, policy, k, n) for n in HASH_POWERS]
                    trials = report.race(*peers, rounds=1)
                    usual, power = trials[0], HASH_POWERS[trials.index(min(trials))]
                own, tuned = report.race(
                    partial(ours, trace, policy, k), partial(peer, path, policy, k, power)
                )
                figures = [len(trace) / seconds / 1e6 for seconds in (own, usual, tuned)]
                figures += [usual / own, tuned / own]
                target = OPTIMUM_TARGET if policy == "opt" else online_target
                report.row(
                    *(trace.name, policy, *("" if math.isnan(x) else f"{x:.1f}" for x in figures)),
                    report.at_least(tuned / own, target, GUARDS.get((trace.name, policy))),
                )


def preferences(report: Report) -> None:
    report.table(
        "orm-busy with 10% specific requests: time ÷ `lru`'s on orm-busy",
        *("k", "slots chosen by", "`lru`, ns a request", "`conf`", "`def`", "target"),
    )
    plain = orm_busy()
    for k in (100, 50_000):
        for by in ("page", "random"):
            trace = cachesim.prefer(plain, k, 0.1, by=by)
            runs = [(plain, "lru"), (trace, "conf"), (trace, "def")]
            lru, *others = report.race(*(partial(_requests_served, *run, k) for run in runs))
            verdict = report.at_most(max(others) / lru, 3, SLOT_GUARDS.get((k, by)))
            ratios = (f"{seconds / lru:.1f}" for seconds in others)
            report.row(f"{k:,}", by, f"{lru / len(plain) * 1e9:.1f}", *ratios, verdict)


def delays(report: Report) -> None:
    report.table(
        "`delay-lru` on orm-busy at k=5000, a request a second: time ÷ `lru`'s",
        *("delay rate", "ratio", "target"),
    )
    plain = partial(_requests_served, orm_busy(), "lru", 5000)
    for rate in (1, 0.01, 0.0001):
        lru, own = report.race(
            plain, partial(_requests_served, orm_busy(), "delay-lru", 5000, rate)
        )
        report.row(rate, f"{own / lru:.1f}", report.at_most(own / lru, 6, guard=7.5))

    report.table(
        "`delay-lru` on a scan, where a known number of pages wait",
        *("waiting pages", "ns a request", "÷ log2 of them", "target"),
    )
    scan, first = cachesim.generate("scan", 2_000_000), None
    for waiting in (100, 1000, 10_000, 100_000):
        (seconds,) = report.race(partial(_requests_served, scan, "delay-lru", 1000, 1 / waiting))
        nanoseconds = seconds / len(scan) * 1e9
        per_level = nanoseconds / math.log2(waiting)
        first = first or per_level
        verdict = report.verdict("≤ 1.25 times the first", per_level <= 1.25 * first)
        report.row(f"{waiting:,}", f"{nanoseconds:.0f}", f"{per_level:.1f}", verdict)


def _requests_served(
    trace: cachesim.Trace, policy: str, k: int, delay: float | None = None
) -> Callable[[], object]:
    return lambda: cachesim.replay(trace, policy, k, delay=delay, jobs=1)["requests"][0]


def whole_processes(report: Report) -> None:
    command = Path(sys.executable).with_name("cachesim")
    report.table(
        "File to `lru` result, whole process on two cores, seconds",
        *("trace", "Parquet", "oracleGeneral", "libcachesim", "tuned", "÷ tuned", "target"),
    )
    for load, k, _ in CASES:
        with tempfile.TemporaryDirectory() as folder, on_cores(2):
            trace = load()
            binary, parquet = write_for_peer(trace, folder), Path(folder, "trace.parquet")
            trace.write(parquet)
            own = [
                process(command, "replay", path, "-p", "lru", "-k", k, "--json", answer=_faults)
                for path in (parquet, binary)
            ]
            peers = [
                process(sys.executable, "-c", PEER_PROCESS, binary, k, power)
                for power in (HASH_POWERS[0], USUAL_BEST_POWER[trace.name])
            ]
            times = report.race(*own, *peers)
        ratios = [seconds / times[-1] for seconds in times[:2]]
        report.row(
            *(trace.name, *(f"{seconds:.2f}" for seconds in times)),
            ", ".join(f"{ratio:.2f}" for ratio in ratios),
            report.at_most(max(ratios), 1, WHOLE_PROCESS_GUARDS.get(trace.name)),
        )
    report.table("Start-up", "command", "seconds", "target")
    (seconds,) = report.race(process(command, "--help"))
    report.row("`cachesim --help`", f"{seconds:.2f}", report.verdict("≤ 0.2", seconds <= 0.2))


def _faults(printed: str) -> str:
    return str(json.loads(printed)[0]["faults"])
