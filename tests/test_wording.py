"""Tables that fit, suggestions that help, and the other things that a new user meets first."""

import io
import re
import sys

import pytest

import cachesim
from cachesim.cli import columns, reporting


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("min", "opt"),
        ("Landlord", "greedydual"),
        ("allkeys-lru", "redis-lru"),
        ("volatile_lfu", "redis-lfu:volatile=true"),
        ("clock2q+", "clock2q-plus"),
        ("W-TinyLFU", "wtinylfu"),
        ("s3-fifo", "s3fifo"),
        ("lruk", "lru-k"),
        ("seive", "sieve"),
        ("cacheus", None),
        ("lecar", None),
    ],
)
def test_a_suggestion_is_what_was_meant_and_can_be_followed(typed, meant):
    with pytest.raises(cachesim.OptionError) as error:
        cachesim.replay([1, 2], typed, 1)
    assert re.findall(r"Did you mean '(.*)'\?", str(error.value)) == [meant] * bool(meant)
    assert meant is None or list(cachesim.replay([1, 2], meant, 1)["faults"]) == [2]


def test_a_size_with_half_a_unit(cli, write):
    write("t.csv", "key,size\na,5\nb,5\na,5\n")
    advised = re.findall(r"1GiB|1GB|1000000000", cli("replay t.csv -k 1G", 2).stderr)
    sizes = [cli(f"replay t.csv -p lru -k {k} --json").rows[0]["k"] for k in [*advised, "1Gi"]]
    assert sizes == [2**30, 10**9, 10**9, 2**30]


@pytest.mark.parametrize(
    "line",
    ["replay t.txt -k 1", "replay t.txt --window 1", "loose t.txt", "convert t.txt o.parquet"],
)
def test_one_of_anything_is_singular(cli, write, line):
    write("t.txt", "a\n")
    assert not re.search(r"\b1 (requests|pages|sizes)", cli(line).output)


def test_the_footnote_on_ranges_comes_only_with_one(cli):
    cli("generate zipf t.parquet --requests 3000 --pages 300 --size 1..90 --cost 1..9")
    shown = {
        y: cli(f"curve t.parquet -p lru,opt -k 999B --y {y}").stdout for y in ("cost", "loads")
    }
    assert re.search(r"\d\.\.\d", shown["cost"])
    assert ["a..b" in text for text in shown.values()] == [True, False]


@pytest.mark.parametrize(
    "line",
    [
        "replay t.parquet --levels 2x1,20x10,40x100",
        "replay t.parquet --delay 0.1 -k 20",
        "replay slots.parquet",
        "replay t.parquet -k 2KB --ttl 1s",
        "curve t.parquet -k 5,50 -p lru,fifo,clock,lfu,sieve,s3fifo,arc,lirs,mru,hyperbolic,opt",
        "loose t.parquet -k 5,50 --h k/2",
    ],
)
def test_on_a_terminal_a_table_fits_and_loses_nothing(cli, monkeypatch, line):
    cli("generate zipf t.parquet --requests 2000 --pages 300 --size 1..90 --rate 100")
    cachesim.read_trace({"page": [1, 2, 3] * 9, "slot": [0, None, 1] * 9}).write("slots.parquet")
    piped = cli(line).stdout
    monkeypatch.setattr(columns, "terminal_width", lambda _: 80)
    shown = cli(line).stdout
    assert max(len(each) for each in shown.splitlines() if "  " in each) <= 80
    assert set(shown.split()) == set(piped.split())


def test_the_progress_bars_clock_runs_on_through_many_replays(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    clock = [0.0]
    monkeypatch.setattr("rich.console.monotonic", lambda: clock[0])
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    with reporting._bar("Reading") as progress:
        for done in (5, 10, 2, 10):
            progress(done, 10)
        clock[0] = 75
    assert "0:01:15" in screen.getvalue()


def test_advice_in_a_notebook():
    advice = cachesim.advise([1, 2, 1, 3, 1], 2, policies="fifo")
    shown = advice._repr_html_()
    assert str(advice).splitlines()[0] in shown
    assert advice.code in shown
    assert re.findall(r"<td>(lru|fifo|opt)</td>", shown) == list(advice.table["policy"])
