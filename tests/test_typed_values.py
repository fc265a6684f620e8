"""Numbers and dates as people spell them, and rows that are bad."""

import logging
import re

import pandas as pd
import pytest

from cachesim import OptionError, TraceError, read_trace, replay
from cachesim.trace.input import lines, source


@pytest.fixture
def column(write):
    def column(role, values, separator=",", **options):
        rows = "".join(f'a{separator}"{value}"\n' for value in values)
        path = write("t.csv", f"page{separator}{role}\n{rows}")
        return read_trace(path, **{"separator": separator} | options).to_pandas()[role].tolist()

    return column


@pytest.mark.parametrize(
    ("role", "values", "separator", "want"),
    [
        ("cost", ["1,234.5", "2,000", "3"], ",", [1234.5, 2000, 3]),
        ("cost", ["1,234,567", "1.234"], ",", [1234567, 1.234]),
        ("cost", ["1.234,5", "2.000", "1,250"], ";", [1234.5, 2000, 1.25]),
        ("cost", ["1,5", "1.234"], ";", [1.5, 1234]),
        ("cost", ["1,5", "1,234"], ",", [1.5, 1.234]),
        ("cost", ["1.234", "2"], ",", [1.234, 2]),
        ("cost", ["1 234,5", "1\u00a0000", "2\u202f000", "1'000"], ";", [1234.5, 1000, 2000, 1000]),
        ("size", ["1,234", "1,000", "20"], ",", [1234, 1000, 20]),
        ("size", ["12,34,567"], ",", [1234567]),
        ("size", ["9.007.199.254.740.993"], ";", [2**53 + 1]),
        ("size", ["12.0", "1.000"], ",", [12, 1]),
    ],
)
def test_numbers(column, role, values, separator, want):
    assert column(role, values, separator) == want


@pytest.mark.parametrize(
    ("role", "values", "separator"),
    [
        ("cost", ["1,234", "5"], ","),
        ("cost", ["1.234", "5"], "\t"),
        ("cost", ["1,234", "5"], ";"),
        ("size", ["1,000", "5"], ","),
    ],
)
def test_what_could_be_thousands_needs_the_option(column, role, values, separator):
    with pytest.raises(TraceError, match=r'line 2: .* decimal="point" or decimal="comma"'):
        column(role, values, separator, skip_bad_rows=True)
    readings = {column(role, values, separator, decimal=mark)[0] for mark in ("point", "comma")}
    assert max(readings) == pytest.approx(1000 * min(readings))


def test_a_column_keeps_its_meaning_across_batches(column, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", 8)
    assert column("cost", ["1,234.5", "2,000"]) == [1234.5, 2000]
    with pytest.raises(TraceError, match=r"line 3: cost '1\.234\.567' uses '\.' otherwise"):
        column("cost", ["1.234", "1.234.567"])
    assert column("time", ["13/02/2024", "01/03/2024"])[1] == pd.Timestamp("2024-03-01")
    with pytest.raises(TraceError, match="line 3: time '02/14/2024'"):
        column("time", ["13/02/2024", "02/14/2024"])


@pytest.mark.parametrize("value", ["1,23,4", "1.2.3", "12 34", "1,234 ms", "0x10", "\uff11"])
def test_what_is_no_number(column, value):
    with pytest.raises(TraceError, match=r"line 3: cost .* is not a plain number"):
        column("cost", ["1", value])


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y/%m/%d %H:%M:%S",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y %H:%M:%S",
        "%d.%m.%Y %H:%M:%S",
        "%d.%m.%y, %H:%M:%S",
        "%d %b %Y %H:%M:%S",
        "%d-%b-%y %H:%M:%S",
        "%B %d, %Y %I:%M:%S%p",
        "%Y%m%dT%H%M%S",
        "%a %b %d %H:%M:%S %Y",
        "%a, %d %b %Y %H:%M:%S %z",
        "%d/%b/%Y:%H:%M:%S %z",
        "%Y-%m-%d %H:%M:%S,%f",
    ],
)
def test_dates(column, pattern):
    times = ["2024-02-03 00:15:02", "2024-02-29 12:00:00", "1999-12-31 23:59:59"]
    want = [pd.Timestamp(time + "-03:30" * ("%z" in pattern)) for time in times]
    assert column("time", [time.strftime(pattern) for time in want]) == want


def test_an_open_order_of_day_and_month_needs_the_option(column):
    with pytest.raises(TraceError, match=r'line 3: .* time_format="dmy" or time_format="mdy"'):
        column("time", ["01/01/2024", "01/02/2024"], skip_bad_rows=True)
    for order, want in [("dmy", "2003-02-01"), ("mdy", "2003-01-02"), ("ymd", "2001-02-03")]:
        assert column("time", ["01/02/03"], time_format=order) == [pd.Timestamp(want)]
    assert column("time", ["01.02.2024"]) == [pd.Timestamp("2024-02-01")]


@pytest.mark.parametrize(
    "value", ["2023-02-29", "2024-13-01", "2024-01-01 24:00", "3 Foo 2024", "9999-01-01", "5"]
)
def test_what_is_no_date(column, value):
    with pytest.raises(TraceError, match=r"line 4: time .* is not seconds, or a date"):
        column("time", ["2024-01-01", "2024-01-02", value])


@pytest.mark.parametrize(
    ("value", "time_format", "want"),
    [
        ("45325.5", "spreadsheet", pd.Timestamp("2024-02-03 12:00")),
        ("20240203", "ymd", pd.Timestamp("2024-02-03")),
        ("1700000000123", "ms", 1700000000.123),
        ("1700000000123456", "us", 1700000000.123456),
        ("1700000000000000001", "ns", pd.Timestamp(1700000000000000001)),
        ("128166400000000000", "filetime", pd.Timestamp("2007-02-22 17:46:40Z")),
    ],
)
def test_times_that_are_not_seconds(column, caplog, value, time_format, want):
    assert column("time", [value], time_format=time_format) == [want]
    assert column("time", [value], time_format="s") == [pytest.approx(float(value))]
    assert not caplog.messages
    column("time", [value])
    assert f'Pass time_format="{time_format}",' in caplog.text


@pytest.mark.parametrize("block", [16, 1 << 22])
def test_bad_rows_can_be_skipped_and_counted(write, monkeypatch, caplog, block):
    monkeypatch.setattr(source, "BLOCK_BYTES", block)
    bad = ["x,1", "x,1,2,3", '"x,1,2', ",1,2", "x,-1,2", "x,nan,2", "x,n/a,2", "x,1,2.5", "x,1,"]
    path = write("t.csv", "page,cost,size\n" + "".join(f"ok,1,2\n{row}\nok,1,2\n" for row in bad))
    with pytest.raises(TraceError, match=r"line 3: .* skip_bad_rows"):
        read_trace(path)
    trace = read_trace(path, skip_bad_rows=True)
    assert trace.to_pandas().values.tolist() == [["ok", 1, 2]] * 18
    assert "9 bad rows; for one, line 3:" in caplog.text
    assert len(read_trace(path, skip_bad_rows=True, limit=5)) == 5


def test_bad_rows_elsewhere(write, caplog):
    table = {"page": ["a", None, "b"], "cost": [1, 1, -1]}
    assert len(read_trace(table, skip_bad_rows=True)) == 1
    assert "2 bad rows" in caplog.text
    assert len(read_trace(write("t", b"a\n\0\0b\nc\n"), format="text", skip_bad_rows=True)) == 2
    with pytest.raises(TraceError, match="empty; skipped 1 bad row"):
        read_trace([None], skip_bad_rows=True)


def test_the_first_bad_row_is_named_unless_the_limit_comes_first(write):
    path = write("t.csv", "page,cost,size\na,1,1\nb,1,-1\nc,-1,1\nd\n")
    with pytest.raises(TraceError, match="line 3: size"):
        read_trace(path)
    assert len(read_trace(path, limit=1)) == 1


def test_a_line_has_a_limit(write, monkeypatch):
    monkeypatch.setattr(lines, "LONGEST_LINE", 1 << 20)
    assert len(read_trace(write("t", "a\n" + "k" * 2**20 + "\r\nb"))) == 3
    for rest in ("k\nb", "k" * 2**23):
        with pytest.raises(TraceError, match="line 2: the line is longer than 1 MiB"):
            read_trace(write("t", "a\n" + "k" * 2**20 + rest))


def test_options_settle_what_a_file_leaves_open(write, caplog):
    def keys(content, **options):
        return read_trace(write("t", content), **options).column("page").tolist()

    assert keys("a|b,1\nc|d,2\n", separator="comma", columns={"page": 1}) == ["a|b", "c|d"]
    assert keys("key:n\na,b:1\n", separator=":") == ["a,b"]
    assert keys("who,what\nme,it\n", header=True, columns={"page": 2}) == ["it"]
    assert keys("key,x\na,1\n", header=False, columns={"page": 1}) == ["key", "a"]
    assert keys("page|n\nポ|1\n".encode("shift_jis"), encoding="shift_jis") == ["ポ"]
    with caplog.at_level(logging.INFO):
        keys("who,what\nme,it\n", columns={"page": 2})
    assert "read as csv (page=2); no header" in caplog.text


@pytest.mark.parametrize(
    "options",
    [{"separator": "ab"}, {"decimal": ";"}, {"time_format": "%Y"}, {"encoding": "zlib"}],
)
def test_bad_options(options):
    with pytest.raises(OptionError, match=next(iter(options))):
        read_trace([1], **options)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("page,cost\na,1\nb,2\nTotal,3\n", "line 4: this looks like a row of totals"),
        ("id,path\n" + "".join(f"{n},/a\n" for n in range(20)), "only seems to number the rows"),
        ("page\n1.23457E+15\n", "an id that a spreadsheet has rounded"),
        ("page\ncafé\n".encode() + "café\n".encode("cp1252"), "is not UTF-8, unlike others"),
        ("page,tenant\n1,café\n1,cafe\u0301\n", "tenant .* accent as a separate character"),
    ],
)
def test_likely_mistakes_are_pointed_out(write, caplog, content, warning):
    read_trace(write("t.csv", content))
    assert re.search(warning, caplog.text)


@pytest.mark.parametrize(
    ("content", "k", "faults"),
    [
        ("x\ny\nx\n", 2, 2),
        (f"page,size\na,{3 << 30}\na,{3 << 30}\n", "1GiB", 2),
        ("page,size\n" + "".join(f"p{n},0\n" for n in range(10_000)) * 2, "9999B", 20_000),
        ("page,size\n" + "".join(f"p{n},0\n" for n in range(10_000)) * 2, "10000B", 10_000),
    ],
    ids=["x y x", "a page larger than the cache", "size 0 takes room", "but only one byte"],
)
def test_from_file_to_faults(write, content, k, faults):
    assert replay(write("t", content), "lru", k)["faults"][0] == faults


def test_a_slot_beyond_the_cache_is_an_error_with_its_row(write):
    with pytest.raises(TraceError, match="row 2: slot 2 is not among the 2 slots"):
        replay(write("t.csv", "page,slot\na,\nb,2\n"), "conf", 2)
