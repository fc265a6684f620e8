"""Each of the five families on a trace that suits it: python tools/demo.py FOLDER

It prints each command, and draws FOLDER/demo.png, which is the README's picture.
"""

import contextlib
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import pandas as pd

import cachesim
from cachesim.cli import main

TRACES = Path(__file__).resolve().parent.parent / "traces"
MAKING = (
    "generate bursty bursts.parquet --requests 20000",
    "generate vm-migration machines.parquet --slots 4 --pages 40 --requests 20000",
)
# Each panel's title, and how its rows are made.
FAMILIES = {
    "LRU: five programs' pages": "programs.parquet -p lru,fifo,mark,opt -k 8,16,32,64,128,256,400",
    "GreedyDual: modules that differ in time to compile": (
        "compiles.parquet -p lru,greedydual,opt -k 4,8,16,32,64,128,256"
    ),
    "Delay: bursts of requests that may wait": (
        "bursts.parquet -p lru,delay-lru,opt -k 1,2,3,4,6,8,16 --delay 0.02"
    ),
    "CONF and DEF: machines that need certain nodes": (
        "machines.parquet -p slot-lru,conf,def,opt -k 4,6,8,12,16,24,32"
    ),
    "Levels: names, in 20 cheap slots and k dear ones": (
        "names.parquet -p level-lru,cheapest-level,promote,opt --levels 20x1,kx10 "
        "-k 5,20,100,500 --limit 40000"
    ),
}


def run(command: str) -> None:
    print(f"\n$ cachesim {command}", flush=True)
    main(shlex.split(command), standalone_mode=False)


def demo(picture: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(TRACES, ".", dirs_exist_ok=True)
        for command in MAKING:
            run(command)
        tables = []
        for title, arguments in FAMILIES.items():
            run(f"curve {arguments} --y cost -o rows.parquet")
            tables.append(pd.read_parquet("rows.parquet").assign(trace=title))
    cachesim.plot_curve(pd.concat(tables), "cost", log_y=True, path=picture)
    print(f"\nWrote {picture}")


if __name__ == "__main__":
    demo(Path(sys.argv[1], "demo.png"))
