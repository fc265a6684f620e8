"""From a CSV file to a result, beside libcachesim; and logs beside CSV."""

import json
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path

import pyarrow as pa
import pyarrow.csv as arrow_csv

import cachesim
from benchmarks.harness import Contender, Report, on_cores, process

ROWS = 10_000_000
LOG_LINES = 5_000_000
MOST_GROWTH = 12.5  # in time, for ten times the rows

PEER_PROCESS = """
import sys, libcachesim
columns = libcachesim.ReaderInitParam(has_header=True, has_header_set=True, delimiter=",")
columns.obj_id_is_num = columns.obj_id_is_num_set = sys.argv[3] == "integers"
columns.time_field, columns.obj_id_field, columns.obj_size_field = 1, 2, 3
columns.ignore_obj_size = True
reader = libcachesim.TraceReader(sys.argv[1], libcachesim.TraceType.CSV_TRACE, columns)
rate, _ = libcachesim.LRU(int(sys.argv[2]), hashpower=18).process_trace(reader)
print(round(rate * int(sys.argv[4])))
"""


def write_csv(path: Path, rows: int, keys: str, quoted: bool = False) -> Path:
    """Zipf 0.9 over a tenth of `ROWS` pages, whatever the length."""
    trace = cachesim.generate("zipf", rows, pages=ROWS // 10, alpha=0.9, size="1..9999", rate=1000)
    pages = trace.to_pandas()["page"] + 1
    table = {
        "time": trace.column("time").astype(int),
        "page": pages if keys == "integers" else "/objects/" + pages.astype(str),
        "size": trace.column("size"),
    }
    with path.open("wb") as file:
        file.write(",".join(table).encode() + b"\n")
        style = "needed" if quoted else "none"
        options = arrow_csv.WriteOptions(include_header=False, quoting_style=style)
        arrow_csv.write_csv(pa.table(table), file, options)
    return path


def csv_files(report: Report) -> None:
    k = ROWS // 100
    report.table(
        f"CSV of {ROWS:,} rows (time, page, size) to `lru` result, whole process, two cores",
        *("keys", "cachesim", "libcachesim", "ratio", "target"),
    )
    growth = {}
    with tempfile.TemporaryDirectory() as folder:
        for keys in ("integers", "text"):
            path = write_csv(Path(folder, "long.csv"), ROWS, keys)
            command = (sys.executable, "-m", "cachesim", "replay", path, "-p", "lru", "-k", k)
            with on_cores(2):
                own, peer = report.race(
                    process(*command, "--json", answer=lambda rows: json.loads(rows)[0]["faults"]),
                    process(sys.executable, "-c", PEER_PROCESS, path, k, keys, ROWS, answer=int),
                )
            verdict = report.at_least(peer / own, 3, guard=2.2)
            report.row(keys, f"{own:.2f}", f"{peer:.2f}", f"{peer / own:.1f}", verdict)
            if report.quick:
                continue
            paths = (write_csv(Path(folder, "short.csv"), ROWS // 10, keys), path)
            growth[keys] = [report.race(_in_process(each, k))[0] for each in paths]
    if report.quick:
        return
    report.table(
        "The same without start-up, seconds",
        *("keys", f"{ROWS // 10:,} rows", f"{ROWS:,} rows", "ratio", "target"),
    )
    for keys, (short, long) in growth.items():
        verdict = report.verdict(f"≤ {MOST_GROWTH}", long <= MOST_GROWTH * short)
        report.row(keys, f"{short:.2f}", f"{long:.2f}", f"{long / short:.1f}", verdict)


def _in_process(path: Path, k: int) -> Contender:
    return lambda: lambda: cachesim.replay(path, "lru", k, jobs=1)["faults"][0]


def write_log(path: Path, lines: int, after: str) -> Path:
    """One request in twenty is for a range, whose size is not its object's."""
    trace = cachesim.generate("zipf", lines, pages=ROWS // 10, alpha=0.9, size="1..9999", rate=1000)
    rows = zip(*(trace.column(name).tolist() for name in ("time", "page", "size")), strict=True)
    clock = cache(lambda second: time.strftime("%d/%b/%Y:%H:%M:%S +0000", time.gmtime(second)))
    with path.open("w") as file:
        file.writelines(
            f'192.0.2.{n % 250} - - [{clock(1_706_951_700 + int(second))}] "GET /objects/{page} '
            f'HTTP/1.1" {200 if n % 20 else 206} {size}{after}\n'
            for n, (second, page, size) in enumerate(rows)
        )
    return path


def beside_csv(report: Report, title: str, writers: Mapping[str, Callable[[Path], Path]]) -> None:
    """Each must be read at half the bytes a second of CSV that needs the general reader."""
    report.table(f"{title}, MB a second", "layout", "its own", "CSV", "ratio", "target")
    with tempfile.TemporaryDirectory() as folder:
        table = write_csv(Path(folder, "t.csv"), LOG_LINES, "text", quoted=True)
        for name, write in writers.items():
            paths = write(Path(folder, "t.log")), table
            seconds = report.race(*map(_reading, paths), rounds=3)
            own, csv = (x.stat().st_size / 1e6 / s for x, s in zip(paths, seconds, strict=True))
            verdict = report.at_least(own / csv, 0.5, guard=0.35)
            report.row(name, f"{own:.0f}", f"{csv:.0f}", f"{own / csv:.2f}", verdict)


def access_logs(report: Report) -> None:
    browser = ' "https://shop.example/" "Mozilla/5.0 (X11; Linux x86_64; rv:122.0) Firefox/122.0"'
    layouts = {"common": "", "combined": browser, "with a verdict": f"{browser} 0.012 MISS"}
    writers = {name: partial(write_log, lines=LOG_LINES, after=x) for name, x in layouts.items()}
    beside_csv(report, f"Reading an access log of {LOG_LINES:,} lines", writers)


def write_monitor(path: Path, value_bytes: int) -> Path:
    """One read in five is filled."""
    trace = cachesim.generate("zipf", LOG_LINES * 5 // 6, pages=ROWS // 10, alpha=0.9, rate=20_000)
    rows = zip(trace.column("time").tolist(), trace.column("page").tolist(), strict=True)
    with path.open("w") as file:
        for n, (second, page) in enumerate(rows):
            start = f"{1_706_951_700 + second:.6f} [0 192.0.2.{n % 50}:50000]"
            file.write(f'{start} "GET" "object:{page}"\n')
            if not n % 5:
                file.write(f'{start} "SET" "object:{page}" "{"x" * value_bytes}" "EX" "60"\n')
    return path


def monitor_logs(report: Report) -> None:
    writers = {f"{n}-byte values": partial(write_monitor, value_bytes=n) for n in (10, 300)}
    beside_csv(report, f"Reading a MONITOR log of {LOG_LINES:,} lines", writers)


def _reading(path: Path) -> Contender:
    return lambda: lambda: len(cachesim.read_trace(path)) > 0
