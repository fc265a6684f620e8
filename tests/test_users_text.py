"""Keys, tenants and file names stay text in every kind of output."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.text import Text

import cachesim
from cachesim.analysis.plots.labels import as_typed
from cachesim.cli.saved_rows import read_rows
from cachesim.text import as_cell, from_cell

EVIL = "\x1b]0;owned\x07\x9b2J\r\u202e"
TENANTS = [EVIL, "=1+1", "\t@x", "two\nlines", "日本語", "plain"]
UNSAFE = re.compile("[\0-\x09\x0b-\x1f\x7f-\x9f\u202e]")


@pytest.fixture
def name(cli):
    Path(f"in{EVIL}").mkdir()
    path = f"in{EVIL}/={EVIL}.parquet"
    pd.DataFrame({"page": TENANTS * 20, "tenant": TENANTS * 20, EVIL: 0}).to_parquet(path)
    return path


@pytest.mark.parametrize(
    ("line", "status"),
    [
        *((f"{command} {{}} -k 6", 0) for command in ("replay", "curve", "allocate", "advise")),
        *((f"{command} {{}} -k 2", 0) for command in ("loose", "explain")),
        ("info {} --plot {}.svg", 0),
        ("convert {} {}.parquet", 0),
        ("replay {} -k 2 --window 50% -o {}.csv", 0),
        ("replay {}.absent", 1),
        ("replay {} --column cost=nosuch", 1),
        ("replay {} -o {}", 2),
        ("info {} {}", 2),
    ],
)
def test_nothing_printed_can_steer_a_terminal(cli, name, line, status):
    run = cli([word.replace("{}", name) for word in line.split()], status=status)
    assert not UNSAFE.search(run.output)


def test_nor_can_what_python_logs_and_raises(name, caplog):
    caplog.set_level("INFO", "cachesim")
    with pytest.raises(cachesim.CachesimError) as caught:
        cachesim.read_trace(name, columns={"cost": "nosuch"})
    cachesim.read_trace(name)
    assert "read as parquet" in caplog.text
    assert not UNSAFE.search("".join([*caplog.messages, str(caught.value)]))


def test_tenants_in_a_table_in_csv_and_in_json(cli, name):
    lines = cli(["allocate", name, "-k", "6", "--shares", "s.csv"]).stdout.splitlines()[-6:]
    assert {len(line) + 3 * ("日本語" in line) for line in lines} == {len(lines[0])}
    assert {"'=1+1", r"\t@x", "two\nlines", "日本語"} < set(pd.read_csv("s.csv")["tenant"])
    assert not UNSAFE.search(Path("s.csv").read_bytes().decode())
    cli(["allocate", name, "-k", "6", "--shares", "s.json"])
    assert {row["tenant"] for row in json.loads(Path("s.json").read_text())} == set(TENANTS)


def test_tenants_that_are_not_utf_8(cli, write):
    write("t.csv", b"page,tenant\n1,caf\xe9\n2,=x\n")
    for kind in ("json", "csv"):
        assert "caf\\xe9" in cli(f"allocate t.csv -k 2 --shares s.{kind}").stdout
    assert set(pd.read_csv("s.csv")["tenant"]) == {"caf\\xe9", "'=x"}


def test_a_name_in_csv_reads_back_the_same(cli, write):
    for text in ("=a", "'=a", "''-1", "'a", " +b", "a=b"):
        assert from_cell(as_cell(text)) == text
    write("'=t.txt", "a\nb\n")
    cli(["replay", "'=t.txt", "-o", "out.csv"])
    assert set(read_rows("out.csv")["trace"]) == {"'=t.txt"}


def test_plots_have_no_boxes(name, caplog):
    """matplotlib warns of a missing glyph, and a warning fails a test."""
    ax = cachesim.plot_shares(cachesim.allocate(name, 6), path="shares.png")
    labels = {text.get_text() for text in ax.get_legend().get_texts()}
    assert labels & {"日本語", r"\u65e5\u672c\u8a9e"}
    table = cachesim.loose(cachesim.read_trace([1, 2, 3, 1], name="日本語"), "lru", 2)
    cachesim.plot_loose(table.assign(policy="$\\nosuch$ 方針"), path="loose.pdf")
    assert "findfont" not in caplog.text


def test_another_font_is_used_before_codes_are(caplog):
    label = as_typed(Text(text="\U0001d49c \U0003fffd"))  # a script A, and no character at all
    assert label.get_text() == "\U0001d49c \\U0003fffd"
    assert (len(label.get_fontfamily()), "No installed font" in caplog.text) == (2, True)
