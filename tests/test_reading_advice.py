"""Follow the advice of each message about reading, and get the right answer.

Unless it says otherwise, each file has the keys a b a c a b.
"""

import json
import re
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from test_other_tables import saved

import cachesim
from cachesim.cli import reporting
from cachesim.trace.input.options import ReadOptions

CASES = Path(__file__).with_name("cases")
KEYS, NUMBERS = "abacab", [0, 1, 0, 2, 0, 1]
TWELVE = [0, 1, 0, 2, 1, 1, 2, 0, 0, 1, 2, 2]
LOG = '192.0.2.1 - - [03/Feb/2024:09:15:0{n} +0000] "GET /{key} HTTP/1.1" 200 5'


def lines(layout, header="", numbers=NUMBERS):
    rows = (layout.format(n=n, key="abc"[x], x=x + 1) for n, x in enumerate(numbers))
    return header + "\n".join(rows) + "\n"


def case(name):
    return (CASES / name).read_bytes()


def advised(content, *, name="t", given="", choice=0, fill=None, expected=NUMBERS, **facts):
    """`choice` counts the pieces of advice, and `fill` is the value that only the user knows."""
    return name, content, given.split(), choice, fill, expected, facts


ADVICE = {
    "table": advised(case("mqsim.trace")),
    "aligned table": advised(case("blkparse.txt")),
    "no likely field": advised("a 1\nb 2\n", fill="1", expected=[0, 1]),
    "smaller blocks": advised(
        lines('{{"hash_ids": [{x}, 9], "input_length": 30}}', numbers=[0, 1, 0]),
        expected=[0, 1, 2, 3, 0, 1],
        block_tokens=16,
    ),
    "text": advised(lines("the {key}"), choice=-1),
    "comment": advised(case("ibm-comment-header.csv")),
    "webcachesim": advised(lines("{n} {x} {x}0"), distinct_bytes=60),
    "arc": advised(lines("{x}00 1 0 {n}")),
    "din": advised(lines("0 {key}f0")),
    "meta": advised(lines("{key},GET,9,1,4") + "a,SET,9,1,4\n"),
    "cache2k": advised((np.array(TWELVE) + 5).astype(">i4").tobytes(), expected=TWELVE),
    "64-bit keys": advised((np.array(TWELVE, "<i8") + 5).tobytes(), expected=TWELVE),
    "unknown keys": advised(case("longs.bin"), fill="u64be"),
    "oracle": advised(b"".join(struct.pack("<IQIq", 5, x, 9, -1) for x in NUMBERS)),
    "vscsi": advised(
        b"".join(struct.pack("<IIIHHQQ", 1, 512, 1, 0x28, 0x100, x, 5) for x in NUMBERS)
    ),
    "npy": advised(case("t.npy"), given="--format cache2k"),
    "feather": advised(case("t.feather"), given="--format u32le"),
    "parquet": advised(case("pl-ms.parquet"), given="--format u32le"),
    "log": advised(lines("{n}|GET|/{key}|200"), fill="$msec|$request_method|$uri|$status"),
    "another log": advised(lines(LOG), given="--format squid", fill="common"),
    "no size": advised(
        lines(LOG.replace("200 5", "200 0.1 5")),
        fill='%h %l %u %t "%r" %>s %T %b',
        distinct_bytes=15,
    ),
    "two statuses": advised(
        lines(LOG.replace("200 5", "200 200 5")),
        fill='%h %l %u %t "%r" %>s %s %b',
        distinct_bytes=15,
    ),
    "host": advised(lines("web{x} " + LOG.replace("/{key}", "/"))),
    "origin": advised(case("s3-access.log"), max_cost=0.009),
    "w3c": advised(
        "#Fields: cs-uri sc-bytes\na 5\n#Fields: cs-uri\nb\n", fill="size", expected=[0, 1]
    ),
    "request id": advised(lines('{{"id": "r{n}", "path": "/{key}"}}', "", TWELVE), expected=TWELVE),
    "one key": advised(lines("7,{key}", "key,path\n")),
    "no page": advised(lines("{key},{n}", "what,n\n"), name="t.csv", fill="what"),
    "no such column": advised(
        lines("{key},{n}", "key,n\n"), given="--column page=7", fill="page=1"
    ),
    "two pages": advised(lines("{key},{n}", "key,id\n")),
    "no operation": advised(
        lines("{key},r", "key,does\n") + "d,w\n", given="--ops reads", fill="does"
    ),
    "mixed operations": advised(case("meta-no-count.csv"), choice=-1),
    "late size": advised(case("late-size.jsonl"), expected=[0] * 200 + [1]),
    "bad size": advised(lines("{key},big", "key,size\n")),
    "bad row": advised(lines("{key},1", "key,size\n") + "d\n"),
    "other json": advised(case("caddy-mixed.log"), given="--column page=request.uri", expected=[0]),
    "separator": advised(lines("{key}|1;2"), given="--column page=1", fill="bar"),
    "runs of spaces": advised(lines("{n}  {n} {key}"), given="--column page=3"),
    "title": advised("1\npage\n1\n", expected=[0, 1, 0]),
    "decimal": advised(lines("{key};1.000", "key;size\n"), choice=1, max_size=1000),
    "dates": advised(lines("{key},0{x}/02/2024", "key,time\n"), seconds=2 * 86400),
    "milliseconds": advised(case("pl-ms.parquet"), seconds=5),
    "order": advised(
        "".join(f"{KEYS[n]},{n}\n" for n in range(5, -1, -1)),
        given="--column page=1 --column time=2",
    ),
    "length": advised(
        "page,size\n0,9\n", given="--page-size 4", choice=1, fill="size", expected=[0, 1, 2]
    ),
    "page size": advised(
        "page,n\n0,9\n", given="--column length=n", choice=1, fill="4", expected=[0, 1, 2]
    ),
    "encoding": advised(lines("é{key}").encode("utf-32-le"), choice=-1, fill="utf-32-le"),
    "wikimedia": advised(lines("{n}\t{x}"), given="--format wikimedia", fill="2"),
}
_FLAG = re.compile(r"`(--[a-z-]+)(?: ([^`]*))?`")


@pytest.fixture
def advice_for(cli, write, caplog, monkeypatch):
    """The flags that a command names, in pieces. Those that stand together are one piece."""
    monkeypatch.setattr(reporting, "as_flags", str)  # which leaves them marked

    def advice_for(name, content, given):
        write(name, content)
        said = cli(["info", name, *given], status=None).stderr
        pieces = re.finditer(rf"(?<!heck )(?:{_FLAG.pattern} ?)+", said)
        return [_FLAG.findall(piece[0]) for piece in pieces]

    return advice_for


@pytest.mark.parametrize("kind", ADVICE)
def test_following_it(cli, advice_for, kind):
    name, content, given, choice, fill, expected, facts = ADVICE[kind]
    *others, (flag, value) = advice_for(name, content, given)[choice]
    if fill:
        value = re.sub("[A-Z]*$", fill, value, count=1)
    if flag == "--log-format" or (fill or "").startswith("page="):
        given = []  # it replaces what was wrong
    words = [word for pair in [*others, (flag, value)] for word in pair if word]
    cli(["convert", name, "out.parquet", *given, *words])
    trace = cachesim.read_trace("out.parquet")
    assert trace.page_numbers.tolist() == expected
    assert {key: cachesim.info(trace)[key] for key in facts} == facts


def test_every_flag_that_is_advised_is_followed(advice_for):
    """So that advice on a new option does not go untested."""
    followed = {
        flag
        for name, content, given, choice, *_ in ADVICE.values()
        for flag, _ in advice_for(name, content, given)[choice]
    }
    source = "".join(x.read_text() for x in Path(cachesim.trace.__file__).parent.rglob("*.py"))
    flags = {
        "--" + name.removesuffix("s" * (name == "columns")).replace("_", "-")
        for name in ReadOptions.__annotations__
    }
    assert {flag for flag in flags if re.search(f"(?i)pass `{flag}", source)} - followed == {
        "--limit"
    }


def test_advice_to_save_the_file_otherwise(write):
    stream = case("jq-stream.json").decode()
    compact = "\n".join(json.dumps(json.loads(x)) for x in re.findall(r"(?s)\{.*?\}", stream))
    npz = write("t.npz", saved(np.savez, key=NUMBERS, size=NUMBERS))
    with np.load(npz) as arrays:
        for source in (write("t", compact), dict(arrays), write("k", saved(np.save, NUMBERS))):
            assert cachesim.read_trace(source).page_numbers.tolist() == NUMBERS


def test_advice_on_partitions(tmp_path, caplog):
    frame = pd.DataFrame({"key": list(KEYS), "shard": NUMBERS, "time": range(6)})
    frame.drop(columns="time").to_parquet(tmp_path / "u", partition_cols=["shard"])
    cachesim.read_trace(tmp_path / "u")
    assert "Export them with a time" in caplog.text
    frame.to_parquet(tmp_path / "t", partition_cols=["shard"])
    assert cachesim.read_trace(tmp_path / "t", sort=True).page_numbers.tolist() == NUMBERS


def test_no_advice_to_skip_most_of_a_file(cli, write):
    write("t.csv", lines("{key},1,2", "key,size\n") + "d,1\n")
    assert "--skip-bad-rows" not in cli("info t.csv", 1).stderr
