"""Measure cachesim beside its peers, in one run. See docs/performance.md.

Run: python tools/benchmark.py [--quick] [SECTION...]. The exit status is 1 if a target is missed.
"""

import argparse
import os
import platform
import sys

from benchmarks import (
    cluster,
    expiry,
    growth,
    layers,
    levels,
    live,
    optimum,
    own_policy,
    prefix,
    primal_dual,
    ranges,
    reading,
    replay,
    scale,
    servers,
    sizes,
)
from benchmarks.harness import Report, on_cores

SECTIONS = {
    "replay": replay.engines,
    "baselines": replay.baselines,
    "own": own_policy.replays,
    "files": replay.whole_processes,
    "csv": reading.csv_files,
    "logs": reading.access_logs,
    "servers": servers.servers,
    "sizes": sizes.many_sizes,
    "sweeps": scale.sweeps,
    "long": scale.long_trace,
    "growth": growth.commands,
    "cluster": cluster.beside_local,
    "samples": scale.samples,
    "optimum": optimum.with_costs,
    "curves": optimum.whole_curves,
    "expiry": expiry.section,
    "layers": layers.section,
    "prefix": prefix.section,
    "slots": replay.preferences,
    "delay": replay.delays,
    "levels": levels.section,
    "primal-dual": primal_dual.replays,
    "live": live.speed,
    "ranges": ranges.widths,
    "footprint": live.footprint,
}
QUICK = ("replay", "files", "csv", "sizes", "sweeps", "slots")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of: {', '.join(SECTIONS)}")
    parser.add_argument("--rounds", type=int, default=5, help="timings to take the median of")
    parser.add_argument("--quick", action="store_true", help="the main rows, in a few minutes")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - SECTIONS.keys():
        parser.error(f"unknown section {unknown.pop()!r}")
    machine = f"Python {platform.python_version()} on {platform.machine()}"
    print(f"{machine}, median of {arguments.rounds}")
    # Installed programs have their bytecode. The first round writes any that is missing.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    report = Report(arguments.rounds, arguments.quick)
    with on_cores(1):
        for name in arguments.sections or (QUICK if arguments.quick else SECTIONS):
            SECTIONS[name](report)
    return int(report.missed > 0)


if __name__ == "__main__":
    sys.exit(main())
