"""The commands' path without pandas, and the plain CSV scanner, against what they stand in for."""

import io
import json
import math
import random
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from cachesim import TraceError, convert, generate, read_trace, replay
from cachesim.cli.output import saved_form
from cachesim.sweep.table import Table, frame_of
from cachesim.trace import arrays
from cachesim.trace.formats import csv
from cachesim.trace.formats.oracle_general import LAYOUT
from cachesim.trace.input import source

IMPORTS = """
import sys
from cachesim import cli
for line in sys.argv[1:]:
    cli.main(line.split(), standalone_mode=False)
print(sorted({"pandas", "matplotlib", "pyarrow.compute"} & set(sys.modules)))
"""


def slow_imports(folder, *lines):
    command = [sys.executable, "-c", IMPORTS, *lines]
    return subprocess.check_output(command, cwd=folder, text=True).splitlines()[-1]


def test_commands_import_nothing_slow(tmp_path, write):
    trace = generate("zipf", 2000, pages=200, size="1..99", rate=10)
    trace.write(tmp_path / "t.parquet")
    for name in ("t.csv", "t.csv.gz"):
        convert(tmp_path / "t.parquet", tmp_path / name)
    records = np.ones(len(trace), LAYOUT)
    records["page"], records["next_access"] = trace.page_numbers, -1
    records.tofile(tmp_path / "t.oracleGeneral")
    write("t.jsonl", '{"page": "a", "size": 3}\n' * 3)
    write("t.txt", "a\nb\na\n")
    write("t.log", '192.0.2.1 - - [03/Feb/2024:09:15:00 +0000] "GET /a HTTP/1.1" 200 5\n' * 3)
    binary = ["replay t.parquet -p lru -k 9", "replay t.oracleGeneral -p lru,opt -k 9 --json"]
    assert slow_imports(tmp_path, *binary) == "[]"
    text = [f"replay t.{kind} -k 1KB" for kind in ("csv", "csv.gz", "jsonl", "txt", "log")]
    others = ["curve t.parquet -o rows.csv", "replay t.csv -k 9 --ttl 5s --csv"]
    assert slow_imports(tmp_path, *text, *others) == "['pyarrow.compute']"


@pytest.mark.parametrize("kind", ["?", "i1", "u2", "i4", "i8", "u8", "f4", "f8"])
def test_arrays_convert_as_pyarrow_does(kind):
    values = np.random.default_rng(0).integers(0, 3, 41).astype(kind)
    for own in (values, values[3:], values[::2], values[:0]):
        assert arrays.to_arrow(own).equals(pa.array(own))
    assert arrays.scalar(values[0].item(), pa.array(values).type).equals(pa.array(values)[0])
    with_nulls = pa.array(values, mask=np.arange(41) % 3 == 0)
    for own in (pa.array(values), with_nulls):
        for part in (own, own[11:30], own[:0]):
            expected = part.to_numpy(zero_copy_only=False)
            np.testing.assert_array_equal(arrays.to_numpy(part), expected, strict=True)
        np.testing.assert_array_equal(
            arrays.to_numpy(pa.chunked_array([own[:5], own[5:]])), arrays.to_numpy(own)
        )


@pytest.mark.parametrize("values", [["a", "", "é"], [b"\xff", b""], [1, None], [0.5]])
def test_lists_convert_as_pyarrow_does(values):
    assert arrays.to_arrow(values).equals(pa.array(values))
    assert all(arrays.scalar(value).equals(pa.scalar(value)) for value in values)


def test_a_table_is_what_pandas_would_make():
    rows = [{"a": 1, "b": 0.5, "c": "x", "d": 2}, {"a": 2, "b": 1, "c": "y", "e": math.inf}]
    pd.testing.assert_frame_equal(frame_of(Table.of_rows(rows)), pd.DataFrame(rows))


def test_rows_are_written_as_pandas_would():
    trace = read_trace({"page": [1, 2, 1, 3, 1], "cost": [0.1] * 5}, name='a "b", c')
    rows = replay(trace, "lru,opt", [1, 2])
    assert saved_form(rows, "csv").decode() == rows.to_csv(index=False, lineterminator="\n")
    expected = rows.astype(object).where(rows.notna(), None).to_dict("records")
    assert json.loads(saved_form(rows, "json")) == expected
    pd.testing.assert_frame_equal(pd.read_parquet(io.BytesIO(saved_form(rows, "parquet"))), rows)


ODD_CELLS = ["", " 7", "7 ", "007", "-7", "+7", "7.0", "1e3", '"7"', "x", "é", "9" * 19, "9" * 25]
ODD_LINES = ["", "time,page,size", "Total,1,1", "1,2", "1,2,3,4", "# note", "1,\0,3", "1,2,3\r"]


@pytest.mark.parametrize("seed", range(150))
def test_plain_lines_read_as_any_others_do(seed, write, monkeypatch, caplog):
    dice, prefix = random.Random(seed), "/x" * (seed % 2)
    rows = [[str(n), f"{prefix}{dice.randrange(30)}", str(dice.randrange(99))] for n in range(120)]
    for _ in range(seed % 3):
        dice.choice(rows)[dice.randrange(3)] = dice.choice(ODD_CELLS)
    lines = ["time,page,size", *map(",".join, rows)]
    if seed % 5 == 0:
        lines.insert(dice.choice([70, len(lines)]), dice.choice(ODD_LINES))
    path = write("t.csv", "\n".join(lines) + "\n")
    monkeypatch.setattr(source, "BLOCK_BYTES", 200)

    def outcome(scanner):
        monkeypatch.setattr(csv, "plain_fields", scanner)
        caplog.clear()
        try:
            table = read_trace(path).to_pandas()
        except TraceError as error:
            return str(error)
        return table.to_dict("list"), list(table.dtypes), caplog.messages

    scan, scanned = csv.plain_fields, []
    quick = outcome(lambda *arguments: scanned.append(scan(*arguments)) or scanned[-1])
    assert quick == outcome(lambda *_: None)
    assert any(scanned) or isinstance(quick, str)
