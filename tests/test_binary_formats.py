"""Compression, fixed-size records and Parquet."""

import bz2
import decimal
import lzma
import struct
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cachesim import OptionError, TraceError, convert, generate, read_trace
from cachesim.trace.input import source

COMPRESSIONS = ["gzip", "xz", "bz2", "zstd", "lz4"]
FIRST, SECOND = (b"".join(b"%d\n" % (n * n) for n in range(at, at + 30)) for at in (0, 30))


def compress(data, kind):
    if kind in ("xz", "bz2"):
        return (lzma if kind == "xz" else bz2).compress(data)
    return pa.compress(data, kind, asbytes=True)


def keys(path, **options):
    return read_trace(path, **options).column("page").tolist()


@pytest.mark.parametrize("kind", COMPRESSIONS)
@pytest.mark.parametrize("block", [7, 1 << 22])
def test_every_member_is_read_whatever_the_name(write, monkeypatch, kind, block):
    monkeypatch.setattr(source, "BLOCK_BYTES", block)
    path = write("t.txt", compress(FIRST, kind) + compress(SECOND, kind))
    assert keys(path) == [n * n for n in range(60)]


def test_xz_streams_with_padding_between(write):
    assert len(keys(write("t", compress(FIRST, "xz") + bytes(8) + compress(SECOND, "xz")))) == 60


@pytest.mark.parametrize("kind", COMPRESSIONS)
def test_a_cut_anywhere_inside_a_member_is_an_error(write, kind):
    first, second = compress(FIRST, kind), compress(SECOND, kind)
    whole = first + second
    for length in {*range(10, len(whole))} - {len(first)}:
        with pytest.raises(TraceError, match="cut short or damaged"):
            read_trace(write("t", whole[:length]))
    with pytest.raises(TraceError, match="cut short or damaged"):
        read_trace(write("t", first + b"?" + second[1:]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x1f\x9d\x90rest", "Unix compress"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1rest", "Excel"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
        (b"<!DOCTYPE html>\n<html>\n", "web page"),
    ],
)
def test_what_is_no_trace_is_named(write, content, message):
    with pytest.raises(TraceError, match=message):
        read_trace(write("t.csv", content))


def test_the_forerunner_of_xz(write):
    assert len(keys(write("t.lzma", lzma.compress(FIRST, lzma.FORMAT_ALONE)))) == 30


def test_cache2k(write, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", 4099)
    numbers = [-5, 2**31 - 1, *range(30_000)]
    data = struct.pack(f">{len(numbers)}i", *numbers)
    assert keys(write("t.trace", data), format="cache2k") == numbers
    with pytest.raises(TraceError, match='format="cache2k"'):
        read_trace(write("t.trace", data))
    with pytest.raises(TraceError, match="record 30002: the file ends after 3 of"):
        read_trace(write("t.trace", data[:-1]), format="cache2k")
    with pytest.raises(TraceError, match="this is text"):
        read_trace(write("t.trace", "100\n200\n"), format="cache2k")


def test_oracle_general(write):
    records = [(5, 2**64 - 1, 0, 3), (6, 7, 2**32 - 1, -1), (7, 2**64 - 1, 9, 2**63 - 1)]
    data = b"".join(struct.pack("<IQIq", *record) for record in records)
    trace = read_trace(write("t.oracleGeneral.bin.zst", compress(data, "zstd")))
    assert trace.to_pandas().to_dict("list") == {
        "page": [2**64 - 1, 7, 2**64 - 1],
        "time": [5, 6, 7],
        "size": [0, 2**32 - 1, 9],
    }
    with pytest.raises(TraceError, match="record 1: the next access is not a position"):
        read_trace(write("t.oracleGeneral", bytes(range(48))))


EVERY_COLUMN = pd.DataFrame(
    {
        "page": ["a", "010", "a"],
        "time": pd.to_datetime([0, 1, 1_700_000_000_000_000_001], utc=True),
        "cost": [0.25, 0, 3],
        "size": [1, 0, 3 << 30],
        "slot": [0, None, 2],
        "tenant": ["x", "y", "x"],
    }
)


def test_round_trip(tmp_path):
    read_trace(EVERY_COLUMN.assign(other=1)).write(tmp_path / "t.parquet")
    assert pq.read_metadata(tmp_path / "t.parquet").metadata[b"cachesim.format"] == b"1"
    pd.testing.assert_frame_equal(read_trace(tmp_path / "t.parquet").to_pandas(), EVERY_COLUMN)


def test_a_stored_file_of_format_1_still_opens():
    trace = read_trace(Path(__file__).parent / "data/format-1.parquet")
    pd.testing.assert_frame_equal(trace.to_pandas(), EVERY_COLUMN)


def test_a_later_format_is_refused(tmp_path):
    table = pa.table({"page": [1]}, metadata={"cachesim.format": "4"})
    pq.write_table(table, tmp_path / "t.parquet")
    with pytest.raises(TraceError, match=r"format 4.* Upgrade cachesim"):
        read_trace(tmp_path / "t.parquet")


@pytest.mark.parametrize(
    "pages",
    [
        pa.array(["a", "b", "a"]).dictionary_encode(),
        pa.array([2**64 - 1, 2**64 - 2, 2**64 - 1], pa.uint64()),
        pa.array([b"\xff", b"\xfe", b"\xff"], pa.binary(1)),
        pa.array([decimal.Decimal(10**30 + n) for n in (0, 1, 0)]),
        pa.array([1.0, 2.0, 1.0]),
    ],
)
def test_parquet_from_other_programs(tmp_path, pages):
    pq.write_table(pa.table({"junk": [[1]] * 3, "page": pages}), tmp_path / "t", row_group_size=1)
    assert read_trace(tmp_path / "t").page_numbers.tolist() == [0, 1, 0]


def test_other_column_types(tmp_path):
    columns = {
        "page": pa.array(["a", "b"], pa.large_string()),
        "cost": pa.array([decimal.Decimal("0.3"), decimal.Decimal("1.1")]),
        "size": pa.array([0, 2**32 - 1], pa.uint32()),
        "time": pa.array([1, 1500], pa.timestamp("ms")),
    }
    pq.write_table(pa.table(columns), tmp_path / "t", use_deprecated_int96_timestamps=True)
    assert read_trace(tmp_path / "t").to_pandas().to_dict("list") == {
        "page": ["a", "b"],
        "time": list(pd.to_datetime([1, 1500], unit="ms")),
        "cost": [0.3, 1.1],
        "size": [0, 2**32 - 1],
    }


@pytest.mark.parametrize("index", [pd.Index([9, 5, 9]), pd.RangeIndex(4, 10, 2)])
def test_a_pandas_index_is_a_column(tmp_path, index):
    pd.DataFrame({"cost": 1}, index.rename("page")).to_parquet(tmp_path / "t")
    assert keys(tmp_path / "t") == list(index)
    assert keys(tmp_path / "t", ignore="cost") == list(index)


def test_damaged_parquet(write, tmp_path):
    generate("zipf", 5000).write(tmp_path / "t.parquet")
    data = (tmp_path / "t.parquet").read_bytes()
    assert len(read_trace(write("t.gz", compress(data, "gzip")))) == 5000
    middle = len(data) // 2
    for damaged in (data[:-9], data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]):
        with pytest.raises(TraceError, match="not a whole Parquet file"):
            read_trace(write("bad.parquet", damaged))


def test_convert_joins_files_in_order(write, tmp_path):
    files = [write("a.txt", "1\n2\n"), write("b.csv", "page\nx\n1\n")]
    assert convert(files, tmp_path / "t.parquet").page_numbers.tolist() == [0, 1, 2, 0]
    assert len(convert(files, tmp_path / "t.parquet", limit=2)) == 2
    with pytest.raises(TraceError, match=r'c\.csv: its columns differ.* ignore="cost"'):
        convert([*files, write("c.csv", "page,cost\n1,1\n")], tmp_path / "t.parquet")
    with pytest.raises(OptionError, match="also an input"):
        convert(tmp_path / "t.parquet", tmp_path / "t.parquet")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(writer, table):
        raise OSError(28, "No space left on device")

    path = tmp_path / "t.parquet"
    read_trace([1, 2]).write(path)
    monkeypatch.setattr(pq.ParquetWriter, "write_table", full_disk)
    with pytest.raises(OSError, match=r"No space left.*t\.parquet"):
        read_trace([3]).write(path)
    assert list(tmp_path.iterdir()) == [path]
    assert keys(path) == [1, 2]
