"""Writing traces, and reading back what was written."""

import csv
import gzip
import io
import json
import pickle
import weakref
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from cachesim import OptionError, TraceError, convert, generate, info, read_trace, replay
from cachesim.analysis.plots.info import reuse_shares
from cachesim.trace import writing
from cachesim.trace.formats import oracle_output, parquet
from cachesim.trace.formats.oracle_general import LAYOUT
from cachesim.trace.input import source

seeded = settings(
    derandomize=True, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)

TEXT_KEYS = st.one_of(
    st.text('ab01 ,;|\t"\\#*+-.é\ufeff{', min_size=1, max_size=5).filter(lambda x: x == x.strip()),
    st.sampled_from(["page", "time", "NA", "010", "10", "1e1", str(2**64)]),
)
COLUMNS = {
    "time": st.floats(0, 1e9) | st.integers(0, 2**32 - 1),
    "cost": st.floats(0, 1e300) | st.sampled_from([1.234, 2, 1.5]),
    "size": st.integers(0, 2**32 - 1),
    "slot": st.none() | st.integers(0, 9),
    "tenant": TEXT_KEYS,
}


@st.composite
def tables(draw):
    keys = draw(st.sampled_from([TEXT_KEYS, st.integers(0, 2**64 - 1), st.integers(-3, 3)]))
    pages = draw(st.lists(keys, min_size=1, max_size=12))
    roles = draw(st.lists(st.sampled_from(list(COLUMNS)), unique=True))
    return {"page": pages} | {role: [draw(COLUMNS[role]) for _ in pages] for role in roles}


def contents(trace):
    table = trace.to_pandas().fillna(-1)
    return table.astype({role: str for role in ("page", "tenant") if role in table}).to_dict("list")


@seeded
@given(tables(), st.sampled_from(["parquet", "csv", "csv.gz", "csv.zst"]), st.integers(5, 999))
def test_round_trips(tmp_path, monkeypatch, table, ending, block):
    monkeypatch.setattr(source, "BLOCK_BYTES", block)
    read_trace(table).write(tmp_path / "in.parquet")
    convert(tmp_path / "in.parquet", tmp_path / f"t.{ending}")
    convert(tmp_path / f"t.{ending}", tmp_path / "out.parquet")
    assert contents(read_trace(tmp_path / "out.parquet")) == contents(read_trace(table))


@seeded
@given(tables(), st.sampled_from(",;\t|"), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_what_another_writer_saves(write, table, separator, encoding):
    table = {"n": range(len(table["page"]))} | table
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([table, *zip(*table.values(), strict=True)])
    want = contents(read_trace(table))
    path = write("t.csv", text.getvalue().encode(encoding))
    assert contents(read_trace(path, decimal="point")) == want
    rows = (dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True))
    path = write("t.jsonl", "\n".join(map(json.dumps, rows)).encode(encoding))
    assert contents(read_trace(path)) == want


@seeded
@given(tables())
def test_oracle_general_round_trips(tmp_path, monkeypatch, table):
    monkeypatch.setattr(oracle_output, "BATCH_REQUESTS", 5)
    trace = read_trace(table)
    trace.write(tmp_path / "t.parquet")
    back = convert(tmp_path / "t.parquet", tmp_path / "t.oracleGeneral.bin.gz")
    assert back.page_numbers.tolist() == trace.page_numbers.tolist()
    records = np.frombuffer(gzip.decompress((tmp_path / back.name).read_bytes()), LAYOUT)
    following = [-1 if use == len(trace) else use + 1 for use in trace.next_use]
    assert records["next_access"].tolist() == following
    assert records["size"].tolist() == table.get("size", [1] * len(trace))
    assert records["time"].tolist() == [int(time) for time in table.get("time", range(len(trace)))]
    if isinstance(table["page"][0], int):
        assert records["page"].tolist() == [page % 2**64 for page in table["page"]]


def test_columns_widen_in_mid_file(write, tmp_path, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", 4)
    monkeypatch.setattr(parquet, "_ROW_GROUP_BYTES", 1)
    rows = [(b"1", 1), (b"%d" % 2**63, 2), (b"1", 2.5), (b"-1", 1), (b"01", 1), (b"\xe9", 1)]
    path = write("t.csv", b"page,cost\n" + b"".join(b"%s,%g\n" % row for row in rows))
    got = convert(path, tmp_path / "t.parquet").to_pandas()
    assert list(got.itertuples(index=False, name=None)) == rows
    assert {each.name for each in tmp_path.iterdir()} == {"t.csv", "t.parquet"}


def test_timestamps_and_recordings_as_csv(tmp_path, caplog):
    times = pd.to_datetime([0, 1_700_000_000_000_000_001], utc=True).tz_convert("Asia/Kolkata")
    read_trace({"page": [b"\0\n\xff", b"ab"], "time": times}).write(tmp_path / "t.parquet")
    got = convert(tmp_path / "t.parquet", tmp_path / "t.csv").to_pandas()
    assert got.to_dict("list") == {"page": ["000aff", "6162"], "time": list(times)}
    assert "written in hex" in caplog.text


@pytest.mark.parametrize(
    ("table", "name", "message"),
    [
        ({"page": ["a", "a "]}, "t.csv", "'a ' has a control code or spaces at an end"),
        ({"page": ["a\nb"]}, "t.csv", "control code"),
        ({"page": [1, 2], "size": [1, 2**32]}, "t.oracleGeneral", 'request 2: .* ignore="size"'),
        ({"page": [1], "time": [-1]}, "t.oracleGeneral", 'ignore="time"'),
    ],
)
def test_what_a_format_cannot_hold_is_refused(tmp_path, table, name, message):
    read_trace(table).write(tmp_path / "t.parquet")
    with pytest.raises(TraceError, match=message):
        convert(tmp_path / "t.parquet", tmp_path / name)
    assert list(tmp_path.iterdir()) == [tmp_path / "t.parquet"]


def test_what_a_format_changes_is_said(cli, write):
    write("t.txt", "page,cost\n=1+1,2\n")
    assert "would take the page '=1+1' for a formula" in cli("convert t.txt t.csv").stderr
    notes = cli("convert t.txt t.oracleGeneral").stderr
    assert "no place for cost" in notes
    assert "numbered from 1" in notes


def test_a_file_cut_short_leaves_no_output(cli, write):
    write("t.gz", gzip.compress(b"1\n" * 3_000_000)[:-20])
    assert "cut short" in cli("convert t.gz t.parquet", 1).stderr
    assert list(Path().iterdir()) == [Path("t.gz")]


def test_no_input_is_overwritten(cli, tmp_path):
    Path("parts").mkdir()
    read_trace([1]).write("parts/a.parquet")
    Path("link.parquet").symlink_to("parts/a.parquet")
    for given_as in ("parts", "parts/*", "link.parquet", (tmp_path / "parts").as_uri()):
        for command in (["convert", given_as], ["replay", given_as, "-o"]):
            assert "also an input" in cli([*command, "parts/a.parquet"], 2).stderr
    Path("parts/b.csv").write_text("page\n1\n")
    assert "also an input" in cli("replay parts --format csv -o parts/b.csv", 2).stderr


def test_a_sample_has_all_requests_for_some_pages(tmp_path):
    whole = generate(
        "zipf", 20_000, pages=3000, alpha=0.5, cost="1..9", output=tmp_path / "t.parquet"
    )
    table = whole.to_pandas()
    sample = convert(tmp_path / "t.parquet", tmp_path / "s.csv", sample="10%").to_pandas()
    assert sample.equals(table[table["page"].isin(sample["page"])].reset_index(drop=True))
    assert sample["page"].nunique() == pytest.approx(300, rel=0.2)
    with pytest.raises(TraceError, match="Raise sample"):
        convert(tmp_path / "t.parquet", tmp_path / "none.csv", sample=1e-9)
    with pytest.raises(OptionError, match="above 0"):
        convert(tmp_path / "t.parquet", tmp_path / "none.csv", sample=0)


@pytest.mark.parametrize("name", ["t.parquet", "t.csv", "t.oracleGeneral"])
def test_written_batches_are_let_go(tmp_path, monkeypatch, name):
    monkeypatch.setattr(parquet, "_ROW_GROUP_BYTES", 1)
    owners = []

    def batches():
        for _ in range(20):
            owners.append(weakref.ref(pages := np.arange(9)))
            yield {"page": pa.array(pages)}
            assert sum(owner() is not None for owner in owners) <= 4

    assert len(writing.write_trace(batches(), tmp_path / name, "t")) == 180


def test_the_result_is_loaded_when_it_is_used(write, tmp_path, monkeypatch, cli):
    monkeypatch.setattr(writing, "_FEW_REQUESTS", 0)
    path, output = write("t.txt", "a\nb\na\n"), tmp_path / "t.parquet"
    first, second, third = (convert(path, output) for _ in range(3))
    assert len(first) == 3
    assert "_page_numbers" not in vars(first)
    output.write_bytes(b"changed in place")
    with pytest.raises(TraceError, match="has changed"):
        third.to_pandas()
    output.unlink()
    assert replay(first, "lru", 2)["faults"][0] == 2
    assert pickle.loads(pickle.dumps(second)).column("page").tolist() == ["a", "b", "a"]
    assert "3 requests, 2 pages\n" in cli("convert t.txt t.csv").stderr
    monkeypatch.setattr(writing, "_MOST_BYTES_TO_COUNT_PAGES", 0)
    assert "3 requests\n" in cli("convert t.txt t.csv").stderr


@pytest.mark.parametrize("alpha", [0.6, 1.2])
def test_info_finds_the_skew(alpha):
    facts = info(generate("zipf", 200_000, pages=5000, alpha=alpha))
    assert facts["zipf_alpha"] == pytest.approx(alpha, abs=0.04)
    assert "zipf_alpha" not in info(generate("scan", 100))


def test_reuse_distances_give_the_hit_rate_of_lru():
    trace = generate("zipf", 500, pages=12)
    rates = [replay(trace, "lru", k)["fault_rate"][0] for k in range(1, 13)]
    assert 1 - reuse_shares(trace) == pytest.approx(rates)


def test_a_name_stays_text(cli, write):
    name = write("=$\\nosuch{$ \x1b[31m.txt", "a\nb\na\n").name
    shown = "=$\\nosuch{$ \ufffd[31m.txt"
    assert shown in cli(["info", name, "--plot", "i.svg"]).stdout
    assert "=$\\nosuch{$" in Path("i.svg").read_text()
    assert f"\n'{shown},lru," in cli(["curve", name, "--csv", "--plot", "c.svg"]).stdout
    assert cli(["replay", name, "--json"]).rows[0]["trace"] == shown


@pytest.mark.parametrize("make", [read_trace, pd.DataFrame, pa.table])
def test_requests_in_memory_are_sent_to_write(tmp_path, make):
    requests, output = make({"page": [1, 2, 1]}), tmp_path / "out.parquet"
    with pytest.raises(OptionError, match=r"read_trace\(requests\).write\(output\)"):
        convert(requests, output)
    read_trace(requests).write(output)
    assert read_trace(output).column("page").tolist() == [1, 2, 1]
