"""CSV and text as people save them, and the line-based formats of tools."""

import logging

import pandas as pd
import pytest

from cachesim import TraceError, convert, read_trace, replay
from cachesim.trace.input import source

PLAIN = "page,cost\nx,1.5\ny,2\nx,3\n"
SAME_AS_PLAIN = {
    "byte-order mark": "\ufeff" + PLAIN,
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 big-endian": ("\ufeff" + PLAIN).encode("utf-16-be"),
    "utf-16 without a mark": PLAIN.encode("utf-16-le"),
    "utf-32": PLAIN.encode("utf-32"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "no final newline": PLAIN.strip(),
    "dos end mark": PLAIN + "\x1a",
    "hash before header": "# " + PLAIN,
    "comment": "# made on Monday, at noon\n" + PLAIN,
    "title": "My trace\n\n" + PLAIN,
    "padded title": "My trace,\n,\n" + PLAIN,
    "excel hint": "sep=;\npage;cost\nx;1,5\ny;2\nx;3\n",
    "blank rows": PLAIN.replace("\n", "\n\n  \n,\n"),
    "letter case": PLAIN.replace("page,cost", "Page,COST"),
    "usual name": PLAIN.replace("page", "Obj ID"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal comma": PLAIN.replace("1.5", '"1,5"'),
    "semicolons with points": PLAIN.replace(",", ";"),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "spaces": PLAIN.replace(",", " "),
    "padding": PLAIN.replace(",", " , "),
    "quotes": '"page","cost"\n"x","1.5"\n"y","2"\n"x","3"\n',
    "pandas index": ",page,cost\n0,x,1.5\n1,y,2\n2,x,3\n",
    "joined files": "\ufeffpage,cost\nx,1.5\n\ufeffpage,cost\ny,2\nx,3\n",
    "two-row header": "what,how much\n" + PLAIN,
    "page beats id": "id,page,cost\n1,x,1.5\n2,y,2\n3,x,3\n",
}


def values(trace):
    return trace.to_pandas().values.tolist()


@pytest.mark.parametrize("variant", SAME_AS_PLAIN)
@pytest.mark.parametrize("block", [3, 1 << 22])
def test_csv_as_people_save_it(write, monkeypatch, variant, block):
    monkeypatch.setattr(source, "BLOCK_BYTES", block)
    trace = read_trace(write("trace", SAME_AS_PLAIN[variant]))
    assert values(trace) == [["x", 1.5], ["y", 2], ["x", 3]]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_line_numbers_hold_across_blocks(write, monkeypatch, ending):
    monkeypatch.setattr(source, "BLOCK_BYTES", 4099)
    lines = ["Title", "", "page,cost", *(f"p{n},{n}" for n in range(20_000)), "", "q,-1"]
    path = write("t.csv", ending.join(lines))
    with pytest.raises(TraceError, match=f"line {len(lines)}: cost -1 is negative"):
        read_trace(path)
    assert read_trace(path, ignore="cost").distinct_pages == 20_001


@pytest.mark.parametrize(
    ("content", "columns", "want"),
    [
        ("x,1\ny,2\n", {"page": 1, "cost": 2}, [["x", 1], ["y", 2]]),
        ("x;1,5\ny;2,5\n", {"page": 1, "cost": 2}, [["x", 1.5], ["y", 2.5]]),
        ("# note\nx,1\ny,2\n", {"page": 1}, [["x"], ["y"]]),
        ("#x,1\n#y,2\n", {"page": 1}, [["#x"], ["#y"]]),
        ("id,1\ny,2\n", {"page": 1}, [["id"], ["y"]]),
        ("lbn,bytes\n7,1\n8,2\n", {"page": 1}, [[7], [8]]),
        ("Title,\nlbn,bytes\n7,1\n8,2\n", {"page": 1}, [[7], [8]]),
        ("lbn,size\n7,1\n", {"page": "LBN"}, [[7, 1]]),
        ("lbn,size\n7,1\n", {"page": "lbn", "cost": "size"}, [[7, 1]]),
        ("x\ny\n", {"page": 1}, [["x"], ["y"]]),
        ("vol,block\n0,7\n1,7\n", {"page": "vol+block"}, [["0+7"], ["1+7"]]),
        ("a,b\nx+,y\nx,+y\n", {"page": "a+b"}, [["x\\++y"], ["x+\\+y"]]),
    ],
)
def test_choosing_columns(write, content, columns, want):
    assert values(read_trace(write("t.csv", content), columns=columns)) == want


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("page,cost\na,1\n,2\n", "line 3: page is blank"),
        ('page\na\n""\n', "line 3: page is blank"),
        ("page,cost\na,1\nb,\n", "line 3: cost is blank"),
        ("page,cost\na,1\nb,-2\n", "line 3: cost -2 is negative"),
        ("page,cost\na,1\nb,NaN\n", "line 3: cost nan is not a finite"),
        ("page,cost\na,inf\n", "line 2: cost inf is not a finite"),
        ("page,cost\na,1\nb,$3\n", r"line 3: cost '\$3' is not a plain number"),
        ("page,size\na,1.5\n", "line 2: size 1.5 is not a whole"),
        ("page,size\na,1e30\n", "line 2: size .* too large"),
        ("page,time\na,0xffffffffffffffff\n", "line 2: time"),
        ("page,slot\na,-1\n", "line 2: slot -1 is negative"),
        ('page,cost\na,5\nb,"1,234"\n', "line 3: cost '1,234' could have ',' between thousands"),
        ("page;cost\na;1\nb;1.234\n", "line 3: cost '1.234' could have"),
        ("page,size\na,1.000\n", "line 2: size '1.000' could have"),
        ("page,time\na,01/02/2024\n", 'line 2: time .01/02/2024. .* ignore="time"'),
        ("page,time\na,2024-01-02T03:04Z\nb,2024-01-02T03:04\n", "line 3: time"),
        ("page,cost\na,1\nb,2,3\nc,1\nd,1\n", "line 3: .* does not have 2 field"),
        ('cost,page\n1,"a\n2,b\n3,c\n', "line 2: .* quote open"),
        ('cost,page\n1,a\n3,"c', "line 3: .* quote open"),
        ("a,1\nb,2\n", "no page column. There are 2 columns and no header"),
        ("lbn,size\n1,2\n", "no page column. The columns are: 'lbn', 'size'"),
        ("id,url\n1,a\n", r"page.: 1. \(id\) or columns=..page.: 2. \(url\)"),
        ("My trace\npage\na\n", "could be a header below a title, or a key"),
        ("a|b,1\nc|d,2\n", "the separator could be"),
        ("page,cost\n" + "a,1\n" * 50 + "b\0,1\n", "line 52: .* NUL byte"),
        pytest.param("page" + "," * 10_000, "over 10,000 fields", id="too wide"),
        ("page,cost\n", "empty"),
        ("", "empty"),
        ("\n \n", "empty"),
        ("page\na\n".encode("utf-16")[:-1], "UTF-16 text is cut short"),
    ],
)
def test_bad_csv(write, content, message):
    with pytest.raises(TraceError, match=rf"t\.csv.*{message}"):
        read_trace(write("t.csv", content))


@pytest.mark.parametrize(
    ("times", "want"),
    [
        (["1700000000000000001", "5"], [1700000000000000001, 5]),
        (["1", "1.5"], [1, 1.5]),
        (["2024-02-03 09:15:02.5"], [pd.Timestamp("2024-02-03 09:15:02.5")]),
        (["2024-02-03T09:15:02+01:00"], [pd.Timestamp("2024-02-03 08:15:02Z")]),
    ],
)
def test_times(write, times, want):
    path = write("t.csv", "page,timestamp\n" + "".join(f"a,{time}\n" for time in times))
    assert read_trace(path).to_pandas()["time"].tolist() == want


@pytest.mark.parametrize("header", ["", "page\n"])
@pytest.mark.parametrize(
    "keys",
    [
        ["10", "010", "1e1", "ff", "0xa", "+10", "10.0"],
        [str(2**53), str(2**53 + 1), str(2**64 - 1), str(2**64)],
        ["-1", str(2**64 - 1)],
        ["0", "-0"],
        ["NA", "null", "NaN", "None", "é"],
        ["k" * 200_000, "k" * 200_000 + "2"],
    ],
)
def test_different_keys_stay_different(write, tmp_path, header, keys):
    convert(write("t", header + "\n".join(keys * 2)), tmp_path / "t.parquet")
    trace = read_trace(tmp_path / "t.parquet")
    assert [str(key) for key in trace.column("page")] == keys * 2
    assert trace.distinct_pages == len(keys)


def test_text_keys_that_come_after_a_million_numbers(write):
    path = write("t.csv", "page,cost\n" + "10,1\n" * 1_000_000 + "010,1\n1e1,1\nff,1\n10,1\n")
    assert replay(path, "lru", 9)["faults"][0] == 4


def test_keys_in_a_legacy_code_page_stay_as_they_are(write, tmp_path):
    convert(write("t.csv", "page\né\nè\né\n".encode("cp1252")), tmp_path / "t.parquet")
    assert values(read_trace(tmp_path / "t.parquet")) == [[b"\xe9"], [b"\xe8"], [b"\xe9"]]


def test_text_says_what_it_skipped(write, caplog):
    with caplog.at_level(logging.INFO):
        assert values(read_trace(write("t.trace", "0\r\n*\r\n\r\n 1 \r\n0"))) == [[0], [1], [0]]
    assert "read as text (page); skipped 1 blank line, 1 '*' line" in caplog.text


@pytest.mark.parametrize(
    "content",
    ["1 42 1500\n2 43 10\n", "a,1\nb,2\n", "# keys\na\nb\n", "{k:1}\n", "lbn\n" + "7\n" * 20],
)
def test_text_that_may_not_be_keys_needs_the_format(write, content):
    path = write("t.txt", content)
    with pytest.raises(TraceError, match='format="text"'):
        read_trace(path)
    assert len(read_trace(path, format="text")) == content.count("\n")


def test_words_that_name_other_columns_are_keys(write):
    assert values(read_trace(write("t.txt", "time\nsize\ntime\n"))) == [
        ["time"],
        ["size"],
        ["time"],
    ]


def test_binary_is_not_read_as_text(write):
    with pytest.raises(TraceError, match=r"line 2: .* a NUL byte"):
        read_trace(write("t", b"a\nb\0c\n"), format="text")


def test_address(write):
    path = write("t", "l 0x10 3\ns 0x0010 1\nl 0xFFFFFFFFFFFFFFFF 0\n")
    assert values(read_trace(path)) == [[16], [16], [2**64 - 1]]
    assert values(read_trace(write("t", "l 0x10 3 1 100\ns 0x20 1 1 2.5\n"))) == [
        [16, 100],
        [32, 2.5],
    ]
    with pytest.raises(TraceError, match="line 2: 's 0x20 1' is not like"):
        read_trace(write("t", "l 0x10 3 1 100\ns 0x20 1\n"))


LACKEY = """==12== Lackey, an example Valgrind tool
==12==
I  00000400,3
 L 1ffefff7a0,8
SB 00000400
 S 000007FF,8
 M 00000800,4
--12-- warning
"""


def test_lackey(write):
    path = write("t.log", LACKEY)
    assert values(read_trace(path)) == [[0x400], [0x1FFEFFF7A0], [0x7FF], [0x800]]
    paged = read_trace(path, page_size="1KiB")
    assert values(paged) == [[page, 1024] for page in (1, 0x1FFEFFF7A0 >> 10, 1, 2)]
    with pytest.raises(TraceError, match=r"line 9: 'hello' .* --log-file"):
        read_trace(write("t.log", LACKEY + "hello\n"))


def test_page_size_on_csv(write):
    path = write("t.csv", "disk,offset\na,4095\na,0x1000\nb,0\n")
    trace = read_trace(path, columns={"page": "disk+offset"}, page_size=4096, ignore="size")
    assert values(trace) == [["a+0"], ["a+1"], ["b+0"]]
    with pytest.raises(TraceError, match="line 2: page 'a' is not an address"):
        read_trace(path, columns={"page": "disk"}, page_size=4096)
