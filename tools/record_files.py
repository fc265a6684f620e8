"""Record traces/files.parquet: the files that real programs look up, write and delete.

Needs Linux, strace and git. Run, on an idle machine: python tools/record_files.py OUT.parquet
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import cachesim

# The least time for which an NFS client usually trusts cached attributes: acregmin and acdirmin.
FILE_TTL, FOLDER_TTL = 3, 30
WORK = """
"$1" -m venv env
git init --quiet
for round in 1 2 3; do
    env/bin/python -m compileall -f -q env/lib
    env/bin/python -m pip list
    git add --force env/lib
    git write-tree
    find env -name __pycache__ -prune -exec rm -r {} +
    git status --short
done
"""
CALL = re.compile(r"\d+ +(?P<time>[\d.]+) (?P<name>\w+)\((?P<arguments>.*)\) += \d")
# A name, perhaps after the folder that it is relative to.
PATH = re.compile(r'(?:<([^>]*)>, )?"([^"]+)"')


def rows_of(line: str, start: Path) -> Iterator[tuple[float, Path, str, bool]]:
    """Of a call that succeeded: the time, path, operation, and whether it shows a folder."""
    if not (call := CALL.match(line)):
        return
    name, arguments = call["name"], call["arguments"]
    paths = [Path(folder or start, path) for folder, path in PATH.findall(arguments)]
    if name.startswith("rename"):
        operations = ["delete", "set"]
    elif name.startswith(("unlink", "rmdir")):
        operations = ["delete"]
    elif name.startswith(("mkdir", "chmod", "fchmod")) or re.search("O_WRONLY|O_RDWR", arguments):
        operations = ["set"]
    else:
        operations = ["get"] * name.startswith(("open", "stat", "lstat", "newfstat", "access"))
    is_folder = bool(re.search("S_IFDIR|O_DIRECTORY|AT_REMOVEDIR|mkdir|rmdir", line))
    for path, operation in zip(paths, operations, strict=False):
        yield float(call["time"]), path, operation, is_folder


def main(output: str) -> None:
    with tempfile.TemporaryDirectory() as folder, tempfile.NamedTemporaryFile("r") as log:
        strace = ["strace", "-f", "-ttt", "-y", "-z", "-e", "trace=%file", "-o", log.name]
        command = [*strace, "sh", "-ec", WORK, "sh", sys.executable]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        rows = [row for line in log for row in rows_of(line, Path(folder))]
    table = pd.DataFrame(rows, columns=["time", "page", "op", "is_folder"])
    table["page"] = pd.factorize(table["page"])[0]  # the paths say too much about the machine
    table["time"] = (table["time"] - table["time"].min()).round(6)
    is_folder = table.groupby("page")["is_folder"].transform("any")
    table["ttl"] = is_folder.map({True: FOLDER_TTL, False: FILE_TTL})
    cachesim.read_trace(table, ttl="trace", writes="store", sort=True).write(output)


if __name__ == "__main__":
    main(sys.argv[1])
