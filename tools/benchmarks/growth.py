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

MOST_LONGER = 13  # for ten times the requests: ten, and noise
MOST_LARGER = 20  # with ten times the pages and k too, which outgrow the processor's cache
MEMORY_MIB = 200

# The usual n, and a command. A trace has a tenth as many pages as requests, and k a tenth of those.
COMMANDS = [
    (2_000_000, "generate zipf {out}.parquet --requests {n} --pages {pages}"),
    (1_000_000, "convert {zipf} {out}.csv"),
    (1_000_000, "info {zipf}"),
    (1_000_000, "prefer {zipf} {out}.parquet --slots 8"),
    (1_000_000, "replay {zipf} -p lru,s3fifo,arc,opt -k {k} --memory {memory}"),
    (1_000_000, "curve {zipf} -p fifo,opt --memory {memory}"),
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
        "Each command's time at ten times the size, as a ratio, without start-up",
        *("command", "n", "seconds", "10 n", "10 n, pages and k", "MiB", "target"),
    )
    for usual, command in COMMANDS:
        (seconds, _), *others = _median_uses(command, usual, min(report.rounds, 3))
        longer, larger = (each / seconds for each, _ in others)
        mebibytes = max(peak for _, peak in others) / 2**20
        target = f"≤ {MOST_LONGER}, ≤ {MOST_LARGER}"
        met = longer <= MOST_LONGER and larger <= MOST_LARGER
        if "{memory}" in command:
            target, met = f"{target}, ≤ {MEMORY_MIB} MiB", met and mebibytes <= MEMORY_MIB
        shown = command.replace(" --memory {memory}", "").replace("{", "").replace("}", "")
        report.row(
            *(f"`{shown}`", f"{usual:,}", f"{seconds:.2f}", f"{longer:.1f}", f"{larger:.1f}"),
            *(f"{mebibytes:.0f}", report.verdict(target, met)),
        )


def _median_uses(command: str, n: int, rounds: int) -> list[tuple[float, int]]:
    """Seconds and bytes at each size. The sizes take turns, to share any noise."""
    least = min(1000, n // 100)
    sizes = (least, least // 10), (n, n // 10), (10 * n, n // 10), (10 * n, n)
    with tempfile.TemporaryDirectory() as folder:
        tiny, *timed = (
            _prepare(command, *size, Path(folder, "{}-{}".format(*size))) for size in sizes
        )
        uses = [[_use(tiny, words, Path(folder)) for words in timed] for _ in range(rounds)]
    return [sorted(each)[len(each) // 2] for each in zip(*uses, strict=True)]


def _use(tiny: list[str], words: list[str], folder: Path) -> tuple[float, int]:
    for made in folder.glob("*/out.*"):
        made.unlink()
    command = [sys.executable, "-c", LAUNCH, sys.executable, "-c", TIMED, json.dumps([tiny, words])]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    seconds, peak = printed.split()[-2:]
    return float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024)


def _prepare(command: str, n: int, pages: int, folder: Path) -> list[str]:
    folder.mkdir()
    fields: dict[str, object] = {"n": n, "pages": pages, "k": max(2, pages // 10), "last": n - 5}
    fields |= {"memory": f"{MEMORY_MIB}MiB", "out": folder / "out"}
    for name in ("zipf", "costs", "scan", "two", "tenants", "rows"):
        if f"{{{name}}}" in command:
            fields[name] = _write_input(name, n, pages, folder / f"{name}.parquet")
    return [word.format(**fields) for word in command.split()]


def _write_input(name: str, n: int, pages: int, path: Path) -> Path:
    if name in ("zipf", "costs"):
        cost = "lognormal:median=5" if name == "costs" else None
        cachesim.generate("zipf", n, pages=pages, cost=cost, output=path)
    elif name in ("scan", "two"):
        cachesim.generate("scan", n if name == "scan" else 2, output=path)
    elif name == "tenants":
        keys = cachesim.generate("zipf", n, pages=pages).column("page")
        owners = np.random.default_rng(0).integers(0, 100, n)
        pd.DataFrame({"page": keys, "tenant": owners}).to_parquet(path)
    else:
        trace = cachesim.generate("zipf", 10 * n, pages=n)
        cachesim.replay(trace, "lru", f"1..{n}").to_parquet(path)
    return path
