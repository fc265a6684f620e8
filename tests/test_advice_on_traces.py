"""Follow the advice that is more than one more flag for one file; see `test_reading_advice.py`.

Unless it says otherwise, each trace has the keys a b a c a b.
"""

import io
import os
import struct
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from test_other_tables import arrow, saved
from test_reading_advice import KEYS, LOG, NUMBERS, TWELVE, case, lines

import cachesim
from cachesim import OptionError, TraceError
from cachesim.trace import writing
from cachesim.trace.formats import lcs

PLAIN = lines("{key}", "key\n")
TIMED = lines("{key},{n}", "key,time\n")
BACKWARDS = "key,time\n" + "".join(f"{KEYS[n]},{n}\n" for n in range(5, -1, -1))
WITH_OPS = lines("{key},get", "key,op\n")
STREAM = arrow(pa.ipc.new_stream, pa.table({"key": list(KEYS)}))
PARQUET = saved(pd.DataFrame({"key": list(KEYS)}).to_parquet)
TIMED_LOG = """--log-format '%h %l %u %t "%r" %>s %b %T' --column cost=origin_time"""
SHORT_LCS = (lcs.MAGIC + struct.pack("<QQQ", 1, 0, 9)).ljust(lcs.HEADER_BYTES - 8, b"\0")
SHORT_LCS += lcs.MAGIC + b"".join(struct.pack("<IQIq", 5, x, 9, -1) for x in NUMBERS)


def workbook():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as files:
        files.writestr("[Content_Types].xml", "")
    return content.getvalue()


def flags(files, given, said, *ways, expected=NUMBERS):
    """Each way is a command's own words, as the message asks for them."""
    return [(files, given, said, {}, way.replace("...", given), expected) for way in ways]


def rewritten(content, said, again, given="t", then=None):
    return [({"t": content}, given, said, {"t": again}, then or given, NUMBERS)]


READING = [
    *flags(
        {"t": lines(LOG + " -")},
        f"t {TIMED_LOG}",
        "no request has a cost in that field. Pass --ignore cost",
        "... --ignore cost",
    ),
    *flags(
        {"t": lines(LOG + " 1..2")},
        f"t {TIMED_LOG}",
        "not a duration. Correct it, or pass --ignore cost",
        "... --ignore cost",
    ),
    *flags(
        {"t": lines("{key},get,{n}", "key,op,at\n") + "b,set,5\n"},
        "t --fills 1s",
        "--column time=NAME",
        "... --column time=at",
    ),
    *flags(
        {"t": WITH_OPS + "d,ping\n"},
        "t --writes store",
        "--ops reads,writes,deletes",
        "... --ops reads,writes,deletes",
    ),
    *flags(
        {"t": lines("{key},get,1", "key,op,size\n", NUMBERS[:5]) + "b,delete,\n"},
        "t",
        "With --writes store",
        "... --writes store",
        "... --ignore size",
    ),
    *flags({"t": SHORT_LCS}, "t", "pass --limit", "t --limit 6"),
    *flags(
        {"t": lines(LOG)},
        "t --log-format '%h - - %t'",
        "the whole format",
        """t --log-format '%h - - %t "%r" %>s %b'""",
    ),
    *flags(
        {"t": lines(LOG)},
        "t --log-format common --format squid",
        "Leave out --format",
        "t --log-format common",
    ),
    *flags(
        {"t": lines(LOG.replace('"GET /{key} HTTP/1.1"', '"-"') + " /{key}")},
        "t",
        "--log-format",
        """t --log-format '%h %l %u %t "-" %>s %b %U'""",
    ),
    *flags(
        {"t": lines("{x},1,1", "at,n,m\n")},
        "t --page-size 1 --column page=at --column length=n --column run=m",
        "Give one",
        "t --page-size 1 --column page=at --column length=n",
        "t --column page=at --column run=m",
    ),
    *flags(
        {"t": lines("{n},a", "id,what\n", TWELVE)},
        "t",
        "says what is requested, pass --column page=NAME",
        "t --column page=what",
        expected=[0] * 12,
    ),
    *flags(
        {"t": lines("{key};1,2|3")},
        "t",
        "pass --separator and --column page=N",
        "t --separator ';' --column page=1",
    ),
    *flags({"d/t": PLAIN}, "d", "Name a file, or pass --format", "d/t", "d --format csv"),
    *flags(
        {"t": PLAIN, "u": TIMED}, "t u", "--ignore time", "... --ignore time", expected=NUMBERS * 2
    ),
    *flags(
        {"t": lines("{key},2024-02-03T09:15:0{n}", "key,time\n"), "u": TIMED},
        "t u",
        "--ignore time",
        "... --ignore time",
        expected=NUMBERS * 2,
    ),
    *flags(
        {"t": "key,time\nc,3\na,4\nb,5\n", "u": "key,time\na,0\nb,1\na,2\n"},
        "t u",
        "Check their order, or pass --sort",
        "u t",
        "... --sort",
    ),
    (
        {"t": STREAM * 2},
        "t",
        "Pass each as a file",
        {"t": STREAM, "u": STREAM},
        "t u",
        NUMBERS * 2,
    ),
    (
        {"d/_delta_log/0.json": "", "d/0.parquet": PARQUET},
        "d",
        "Export",
        {"t": PARQUET},
        "t",
        NUMBERS,
    ),
    *rewritten(case("jq-stream.json"), "one a line", lines('{{"key": "{key}"}}')),
    *rewritten('[{"key": "a"}] [{"key": "b"}]', "one element a line", lines('{{"key": "{key}"}}')),
    *rewritten(workbook(), "Save the trace as CSV", PLAIN),
    *rewritten(saved(np.savez, a=NUMBERS, b=NUMBERS), "numpy.save", saved(np.save, NUMBERS)),
    *rewritten(saved(np.save, np.array(list(KEYS), object)), "as text", saved(np.save, list(KEYS))),
    *rewritten(saved(np.save, np.zeros((2, 2, 2))), "a row for each", saved(np.save, NUMBERS)),
    *rewritten(saved(np.save, np.array(NUMBERS, complex)), "as numbers", saved(np.save, NUMBERS)),
    *rewritten(case("pl-i128.parquet"), "64-bit integers or as text", PARQUET),
    *rewritten(
        (lcs.MAGIC + b"<").ljust(1024, b"\0"),
        "Convert it to oracleGeneral",
        SHORT_LCS[lcs.HEADER_BYTES :],
        then="t --format oracle-general",
    ),
]


def numbers_in(path):
    return cachesim.read_trace(path).page_numbers.tolist()


@pytest.mark.parametrize(
    ("files", "given", "said", "changed", "then", "expected"),
    READING,
    ids=[f"{row[2]}: {row[4]}" for row in READING],
)
def test_on_reading(cli, write, files, given, said, changed, then, expected):
    for name, content in files.items():
        write(name, content)
    assert said in cli(f"convert {given} first.parquet", None).stderr
    for name, content in changed.items():
        write(name, content)
    assert said not in cli(f"convert {then} out.parquet").stderr
    assert numbers_in("out.parquet") == expected


@pytest.mark.parametrize(
    ("content", "given", "said", "then"),
    [
        (lines('{{"key": " {key}"}}'), "o.csv", "Write Parquet", "o.parquet"),
        (
            lines("{key},-{x}", "key,time\n"),
            "o.oracleGeneral",
            "--ignore time",
            "... --ignore time",
        ),
        (lines("{key},5000000000", "key,size\n"), "o.oracleGeneral", "write Parquet", "o.parquet"),
        (WITH_OPS + "d,set\n", "o.oracleGeneral --writes store", "--ops reads", "... --ops reads"),
    ],
)
def test_on_writing(cli, write, content, given, said, then):
    write("t", content)
    assert said in cli(f"convert t {given}", 1).stderr
    then = then.replace("...", given)
    cli(f"convert t {then}")
    assert numbers_in(then.split()[0]) == NUMBERS


@pytest.mark.parametrize(
    ("content", "given", "said", "then"),
    [
        (BACKWARDS, "--ttl 9s", "Pass --sort", "... --sort"),
        (BACKWARDS, "--delay 1", "Pass --sort", "... --sort"),
        (
            WITH_OPS + "d,ping\nd,set\n",
            "--ttl 9s --writes store",
            "--ops reads,writes,deletes",
            "... --ops reads,writes,deletes",
        ),
    ],
)
def test_on_replaying(cli, write, content, given, said, then):
    write("t", content)
    assert said in cli(f"replay t -p lru -k 2 {given}", None).stderr
    rows = cli(f"replay t -p lru -k 2 --json {then.replace('...', given)}").rows
    assert {(row["requests"], row["faults"]) for row in rows} == {(6, 4)}


def test_on_operations_that_are_not_known(cli, write):
    write("t", lines("{key},get,{n}", "key,op,time\n") + "d,ping,6\ne,set,9\n")
    assert "--writes store and --ops reads,writes,deletes" in cli("advise t -k 2", None).stderr
    followed = cli("replay t -p lru -k 2 --json --writes store --ops reads,writes,deletes")
    assert [(row["requests"], row["faults"]) for row in followed.rows] == [(6, 4)]


def test_on_files_of_which_only_some_have_writes(cli, write):
    write("t", WITH_OPS + "d,set\n")
    write("u", PLAIN)
    cli("convert t stored.parquet --writes store")
    said = cli("convert stored.parquet u o.parquet", 1).stderr
    assert "Convert those with --ops reads" in said
    cli("convert stored.parquet reads.parquet --ops reads")
    cli("convert reads.parquet u o.parquet")
    assert numbers_in("o.parquet") == NUMBERS * 2
    assert "every row as a request, pass --ignore op" in said
    cli("convert stored.parquet u o.parquet --ignore op")
    assert numbers_in("o.parquet") == [*NUMBERS, 3, *NUMBERS]


def test_on_files_with_other_rules(cli, write):
    write("t", WITH_OPS + "b,set\n")
    cli("convert t stored.parquet --writes store")
    cli("convert t updated.parquet --writes update")
    cli("convert t sliding.parquet --writes store --sliding --ttl 9s")
    cli("convert t fixed.parquet --writes store --ttl 9s")
    for files, flag in [
        ("stored.parquet updated.parquet", "--writes update"),
        ("sliding.parquet fixed.parquet", "--sliding"),
    ]:
        assert flag.split()[0] in cli(f"convert {files} o.parquet", 1).stderr
        cli(f"convert {files} o.parquet {flag}")
        assert numbers_in("o.parquet") == [*NUMBERS, 1] * 2


def test_on_a_list_of_ttls(cli, write):
    write("t", TIMED)
    assert "Give the list to replay" in cli("convert t o.parquet --ttl 1s,9s", 2).stderr
    with pytest.raises(OptionError, match="Give a time"):
        cachesim.replay("t", "lru", 2, ttl=[])
    rows = cli("replay t -p lru -k 2 --json --ttl 1s,60s").rows
    assert [row["faults"] for row in rows] == [6, 4]


def test_on_generating(cli, write):
    assert "lower end first" in cli("generate zipf o.parquet --size 9..1", 2).stderr
    cli("generate zipf o.parquet --size 1..9")
    assert cachesim.info("o.parquet")["max_size"] == 9
    write("t", lines("{key},{x}", "key,who\n"))
    line = "prefer t o.parquet --slots 2 --by"
    assert "--by page, or --column tenant=" in cli(f"{line} tenant", 2).stderr
    for way in ("page", "tenant --column tenant=who"):
        cli(f"{line} {way}")
        assert numbers_in("o.parquet") == NUMBERS


def test_on_an_open_file(write):
    path = write("t", PLAIN)
    with path.open() as file, pytest.raises(TraceError, match="Pass its path"):
        cachesim.read_trace(file)
    assert numbers_in(path) == NUMBERS


def test_on_a_file_that_has_changed(write, monkeypatch):
    monkeypatch.setattr(writing, "_FEW_REQUESTS", 0)
    path = write("t", lines("{key},{n},1", "key,time,ttl\n"))
    written = cachesim.convert(path, path.with_name("o.parquet"))
    trace = cachesim.read_trace(path)
    for each in (path, path.with_name("o.parquet")):
        os.utime(each, (1, 1))
    with pytest.raises(TraceError, match="Read it again"):
        cachesim.replay(trace, "lru", 2, ttl="trace")
    assert cachesim.replay(cachesim.read_trace(path), "lru", 2, ttl="trace")["faults"][0] == 6
    with pytest.raises(TraceError, match="Read it with read_trace"):
        written.page_numbers.tolist()
    assert numbers_in(path.with_name("o.parquet")) == NUMBERS
