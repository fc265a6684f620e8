"""A trace that we stored is read as it was, or refused."""

import bz2
import gzip
import pickle
import random
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from damage import flipped

from cachesim import CachesimError, TraceError, cached, generate, read_trace, replay

DATA = Path(__file__).parent / "data"


@pytest.fixture
def trace():
    return generate("zipf", 40, pages=9, cost="1,10", size="1..99", rate=5, ttl="3,9")


@pytest.fixture
def journal(tmp_path):
    function = cached(record=(path := tmp_path / "calls.parquet"))(abs)
    list(map(function, [1, 2, 1, 3]))
    content = path.read_bytes()
    function.close()
    return content


def outcome(path):
    try:
        return read_trace(path).to_pandas()
    except CachesimError:
        return None


@pytest.mark.parametrize("kind", ["parquet", "journal"])
def test_no_flipped_bit_changes_a_trace(write, trace, journal, kind):
    trace.write(path := write("t.parquet", ""))
    content, dice = journal if kind == "journal" else path.read_bytes(), random.Random(kind)
    want = outcome(write("t.parquet", content))
    found = [outcome(write("t.parquet", flipped(content, dice))) for _ in range(600)]
    assert all(each is None or each.equals(want) for each in found)
    assert want is not None


@pytest.mark.parametrize("name", ["format-1", "format-2", "journal-1", "journal-2"])
def test_damage_to_files_without_checksums_is_no_crash(write, name):
    content, dice = (DATA / f"{name}.parquet").read_bytes(), random.Random(name)
    found = [outcome(write("t.parquet", flipped(content, dice))) for _ in range(150)]
    assert any(each is None for each in found)


def test_a_renamed_column_is_noticed_unless_a_program_did_it(write, trace):
    trace.write(path := write("t.parquet", ""))
    pq.write_table(pq.read_table(path).slice(5), other := write("other.parquet", ""))
    assert len(read_trace(other)) == 35
    with pytest.raises(TraceError, match="footer is damaged"):
        read_trace(write("t.parquet", path.read_bytes().replace(b"cost", b"cosu")))


def test_a_journals_sound_records_can_be_had(write, journal):
    path = write("t.parquet", journal[:150] + b"\xff\xfe" + journal[152:] + bytes(64))
    with pytest.raises(TraceError, match=r"record 2: it is damaged.*skip_bad_rows"):
        read_trace(path)
    assert read_trace(path, skip_bad_rows=True).page_numbers.tolist() == [0, 0, 1]
    assert len(read_trace(path, limit=1)) == 1


def test_stored_files_of_the_checksummed_formats_still_open():
    assert read_trace(DATA / "journal-3.parquet").page_numbers.tolist() == [0, 1, 0, 2]
    want = pickle.loads((DATA / "trace-1.pickle").read_bytes()).to_pandas()
    assert pickle.loads((DATA / "trace-2.pickle").read_bytes()).to_pandas().equals(want)
    assert read_trace(DATA / "format-1-sealed.parquet").to_pandas().equals(want)


def test_a_pickled_trace_is_checked(trace):
    state, dice = trace.__getstate__(), random.Random(0)
    assert replay(pickle.loads(pickle.dumps(trace)), k=3).equals(replay(trace, k=3))
    rows, keys = state["tables"]
    for tables in [(flipped(rows, dice), keys), (rows, flipped(keys, dice))]:
        with pytest.raises(TraceError, match="damaged"):
            trace.__setstate__(state | {"tables": tables})


@pytest.mark.parametrize("number", [-1, 8, 2**30])
def test_a_trace_that_was_pickled_without_a_checksum_is_validated(number):
    trace = pickle.loads((DATA / "trace-1.pickle").read_bytes())
    numbers = trace.page_numbers.copy()
    numbers[20] = number
    with pytest.raises(TraceError, match="damaged"):
        trace.__setstate__(vars(trace) | {"_page_numbers": numbers})


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress])
def test_zeros_may_pad_compressed_data(write, compress):
    first, second = compress(b"1\n2\n"), compress(b"3\n" * 3_000_000)
    assert len(read_trace(write("t", first + bytes(509) + second + bytes(70_000)))) == 3_000_002
    for damaged in (first + bytes(9) + b"junk", first + second[:-9], first[:-9] + bytes(99)):
        with pytest.raises(TraceError, match="cut short or damaged"):
            read_trace(write("t", damaged))


@pytest.mark.parametrize(
    ("unit", "times"),
    [
        ("us", ["2024-01-01 00:00:00.000001", "9999-12-31 23:59:59.000000"]),
        ("us", ["1500-01-01 00:00:00.000000", "2024-01-01 00:00:00.000001"]),
        ("ns", ["2024-01-01 00:00:00.000000001", "2024-01-01 00:00:00.000000002"]),
    ],
)
def test_int96_dates_keep_their_year_and_their_digits(tmp_path, unit, times):
    column = pa.array(times).cast(pa.timestamp(unit))
    table, path = pa.table({"page": [1, 1], "time": column}), tmp_path / "t.parquet"
    pq.write_table(table, path, use_deprecated_int96_timestamps=True, store_schema=False)
    assert read_trace(path).to_pandas()["time"].tolist() == list(map(pd.Timestamp, times))
    assert replay(path, "lru", 1, ttl="1d")["faults"][0] == (2 if unit == "us" else 1)
