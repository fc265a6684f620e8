"""Each command at its usual size and at ten times that."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import cachesim
from benchmarks.harness import Report

MOST_RATIO = 15  # ten, and half as much again for logarithms and the processor's cache
MEMORY_MIB = 200

# With n requests, to a tenth as many pages, and k a tenth of those.
COMMANDS = [
    (2_000_000, "generate zipf {out}.parquet --requests {n} --pages {pages}"),
    (1_000_000, "convert {zipf} {out}.csv"),
    (1_000_000, "info {zipf}"),
    (1_000_000, "prefer {zipf} {out}.parquet --slots 8"),
    (1_000_000, "replay {zipf} -p lru,s3fifo,arc,opt -k {k} --memory {memory}"),
    (1_000_000, "curve {zipf} -p lru,fifo,opt --memory {memory}"),
    (8_000, "replay {two} -p lru -k 1..{n} --memory {memory}"),
    (200_000, "advise {zipf} -k {k}"),
    (200_000, "loose {zipf} -p lru,fifo -k 1..20"),
    (1_000_000, "explain {zipf} -p lru,opt --start {last} --count 5"),
    (2_000, "plot {rows} --plot {out}.png"),
    (200_000, "adversary paging {out}.parquet --requests {n}"),
    (1_000_000, "allocate {tenants} -k {k}"),
    (100_000, "replay {costs} -p primal-dual:steps=0 -k {k} --memory {memory}"),
    (80_000, "replay {scan} -p rent-or-load --rent 0.3 -k 1000 --memory {memory}"),
]

# A tiny run first does the imports, whose time varies by more than some commands take.
TIMED = """
import json, resource, sys, time
from cachesim.cli import main
for words in json.loads(sys.argv[1]):
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    main(words, standalone_mode=False)
seconds = time.perf_counter() - start
print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""
# A child inherits its parent's peak, so a small process starts it.
LAUNCH = "import subprocess, sys; sys.exit(subprocess.call(sys.argv[1:]))"


def commands(report: Report) -> None:
    report.table(
        "Each command at ten times the size, without start-up",
        *("command", "n", "seconds", "at 10 n", "ratio", "MiB at 10 n", "target"),
    )
    for usual, command in COMMANDS:
        (small, _), (large, peak) = _best_uses(command, usual, min(report.rounds, 3))
        ratio, mebibytes = large / small, peak / 2**20
        target, met = f"≤ {MOST_RATIO}", ratio <= MOST_RATIO
        if "{memory}" in command:
            target, met = f"{target}, ≤ {MEMORY_MIB} MiB", met and mebibytes <= MEMORY_MIB
        shown = command.replace(" --memory {memory}", "").replace("{", "").replace("}", "")
        report.row(
            *(f"`{shown}`", f"{usual:,}", f"{small:.2f}", f"{large:.1f}"),
            *(f"{ratio:.1f}", f"{mebibytes:.0f}", report.verdict(target, met)),
        )


def _best_uses(command: str, usual: int, rounds: int) -> list[tuple[float, int]]:
    """Seconds and bytes at each size. The sizes take turns, to share any noise."""
    with tempfile.TemporaryDirectory() as folder:
        sizes = min(1000, usual // 100), usual, 10 * usual
        tiny, *timed = (_prepare(command, n, Path(folder, str(n))) for n in sizes)
        uses = [[_use(tiny, words, Path(folder)) for words in timed] for _ in range(rounds)]
    return [min(each) for each in zip(*uses, strict=True)]


def _use(tiny: list[str], words: list[str], folder: Path) -> tuple[float, int]:
    for made in folder.glob("*/out.*"):
        made.unlink()
    command = [sys.executable, "-c", LAUNCH, sys.executable, "-c", TIMED, json.dumps([tiny, words])]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    seconds, peak = printed.split()[-2:]
    return float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024)


def _prepare(command: str, n: int, folder: Path) -> list[str]:
    folder.mkdir()
    fields: dict[str, object] = {"n": n, "pages": n // 10, "k": max(2, n // 100), "last": n - 5}
    fields |= {"memory": f"{MEMORY_MIB}MiB", "out": folder / "out"}
    for name in ("zipf", "costs", "scan", "two", "tenants", "rows"):
        if f"{{{name}}}" in command:
            fields[name] = _write_input(name, n, folder / f"{name}.parquet")
    return [word.format(**fields) for word in command.split()]


def _write_input(name: str, n: int, path: Path) -> Path:
    if name in ("zipf", "costs"):
        cost = "lognormal:median=5" if name == "costs" else None
        cachesim.generate("zipf", n, pages=n // 10, cost=cost, output=path)
    elif name in ("scan", "two"):
        cachesim.generate("scan", n if name == "scan" else 2, output=path)
    elif name == "tenants":
        pages = cachesim.generate("zipf", n, pages=n // 10).column("page")
        owners = np.random.default_rng(0).integers(0, 100, n)
        pd.DataFrame({"page": pages, "tenant": owners}).to_parquet(path)
    else:
        trace = cachesim.generate("zipf", 10 * n, pages=n)
        cachesim.replay(trace, "lru", f"1..{n}").to_parquet(path)
    return path
