"""Reading, converting and generating traces that have TTLs, writes and deletes."""

import json
import pickle
import random
import struct
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
from obvious_expiry import columns, random_rows

import cachesim
from cachesim import OptionError, TraceError, convert, generate, read_trace, replay
from cachesim.trace import spooled
from cachesim.trace.expiry import held
from cachesim.trace.formats.lcs import MAGIC
from cachesim.trace.input import source

DATA = Path(__file__).parent / "data"
RULES = {"ttl": "trace", "writes": "store"}
KEY_VALUE = """time,key,op,size,ttl
0,a,SET,10,5
1,a,GET,10,
7,a,GET,10,
8,b,GET,20,
9,b,DELETE,0,
10,b,GET,20,
"""
MISS_FIRST = (
    "0,ns:a,4,0,1,get,0\n0,ns:a,4,5000,1,set,60\n1,ns:a,4,5000,1,get,0\n70,ns:a,4,5000,1,get,0\n"
)


def warnings_in(caplog):
    return [each.getMessage() for each in caplog.records if each.levelname == "WARNING"]


def test_unused_columns_change_no_count_and_get_one_warning(cli, write):
    write("kv.csv", KEY_VALUE)
    run = cli("replay kv.csv -p lru,fifo -k 5,6 --json")
    assert (run.rows[0]["requests"], run.rows[0]["faults"]) == (6, 2)
    assert run.stderr.count("not used") == 1
    assert "pass --ttl trace and --writes store." in run.stderr
    run = cli("replay kv.csv -p lru -k 5 --ttl trace --writes store --json")
    want = {"requests": 4, "writes": 1, "deletes": 1, "hit_rate": 0.25, "faults_first": 1}
    assert run.rows[0].items() >= (want | {"faults_expired": 1, "faults_removed": 1}).items()
    for flags in ("--ttl trace --writes store", "--ignore ttl,op", "--ttl 1h --ops reads"):
        assert "not used" not in cli(f"replay kv.csv {flags}").stderr
    assert "no meaning in this kind of run" in cli("replay kv.csv --rent 1").stderr


@pytest.mark.parametrize(
    "table",
    [
        {"page": [1, 2], "type": ["image", "html"], "ttl": [0, None]},
        {"page": [1, 2], "type": [{"a": 1}, 3], "ttl": ["n/a", object()]},
        {"page": [1, 2], "method": ["GET", "GET"], "type": ["set", "set"]},
        {"page": [1, 2], "command": ["ls -l", "make"], "cmd": [1, 2]},
    ],
)
def test_columns_that_only_look_like_ours_do_no_harm(table, caplog):
    assert replay(table, "lru", 2)["faults"][0] == 2
    assert not warnings_in(caplog)


def test_nor_do_they_in_json(write):
    lines = [{"key": 1, "type": "page"}] * 300 + [{"key": 2, "type": {"a": [1]}, "ttl": [3]}]
    assert len(read_trace(write("t.jsonl", "\n".join(map(json.dumps, lines))))) == 301


@pytest.mark.parametrize("name", ["command", "CMD"])
def test_operations_may_be_called_commands(write, caplog, name):
    path = write("kv.csv", KEY_VALUE.replace(",op,", f",{name},"))
    assert replay(path, "lru", 5, **RULES)["faults"][0] == 3
    replay(path, "lru", 5, ttl="trace")
    assert 'writes="store"' in caplog.text
    both = {"page": [1, 2], "method": ["get", "set"], name: ["get", "get"]}
    assert len(read_trace(both, ops="reads")) == 1


def test_a_ttl_that_first_comes_late_in_json_is_found(write):
    lines = [{"key": 1, "time": 0}] * 300 + [{"key": 2, "time": t, "ttl": 1.5} for t in (1, 3)]
    path = write("t.jsonl", "\n".join(map(json.dumps, lines)))
    assert replay(path, "lru", 2, ttl="trace")["faults_expired"][0] == 1


def test_a_block_traces_writes_are_no_cause_for_a_warning(write, caplog):
    read_trace(write("t.spc", "0,20,512,w,0.1\n0,21,512,r,0.2\n"))
    read_trace(write("t.csv", "page,op\n1,R\n2,W\n"))
    read_trace(write("memory", "l 0x20 3\ns 0x28 1\n"))
    assert not warnings_in(caplog)


def test_a_write_or_delete_may_leave_size_and_cost_blank(write):
    path = write("t.csv", "key,op,size,cost\na,set,8,\nb,get,3,5\na,del,,\na,get,,2\n")
    row = replay(path, "lru", "20B", writes="store").iloc[0]
    assert (row.cost, row.missed_bytes) == (7, 11)
    with pytest.raises(TraceError, match='With writes="store", a write or a delete may'):
        replay(path)
    with pytest.raises(TraceError, match="line 2: cost is blank"):
        replay(write("u.csv", "key,op,cost\na,get,\n"), writes="store")


def test_an_unknown_operation_is_not_guessed_at(write, caplog):
    path = write("t.csv", "key,op\na,get\na,touch\na,set\n")
    with pytest.raises(TraceError, match=r"line 3: 'touch' is not a read.*reads,writes,deletes"):
        replay(path, writes="store")
    assert replay(path, "lru", 1, writes="store", ops="reads,writes,deletes")["requests"][0] == 1
    cachesim.advise(path, 1)
    assert "does not know count as reads, in 1 row." in caplog.text


@pytest.mark.parametrize(
    ("content", "options", "problem"),
    [
        ("key\na\n", {"ttl": "trace"}, "there is no ttl column"),
        ("key\na\n", {"writes": "store"}, "there is no op column"),
        ("key,op\na,get\n", {"fills": 1}, "fills needs times"),
        ("key,ttl\na,-1\n", {"ttl": "trace"}, "line 2: ttl -1 is negative"),
        ("key,ttl\na,1\na,soon\n", {"ttl": "trace"}, "line 3: ttl 'soon'"),
        ("key,op\na,set\n", {"writes": "store"}, "at least one request"),
    ],
)
def test_bad_traces(write, content, options, problem):
    with pytest.raises(TraceError, match=problem):
        replay(write("t.csv", content), **options)


@pytest.mark.parametrize("options", [{}, {"ops": "all"}, {"ignore": "ttl,op"}, RULES])
def test_a_missed_read_takes_the_size_of_the_write_that_follows(write, options):
    row = replay(write("t.csv", MISS_FIRST), "lru", "100B", **options).iloc[0]
    assert (row.fault_rate, row.missed_bytes) == (1, 5004 * row.requests)


def test_so_it_does_in_metas_traces(write):
    text = "op_time,key,key_size,op,op_count,size,ttl\n"
    text += "1,k,4,GET,2,0,0\n1,k,4,SET,1,96,9\n1,j,5,GET,1,0,0\n"
    assert read_trace(write("t.csv", text)).column("size").tolist() == [100, 100, 5]
    assert read_trace(write("t.csv", text), **RULES).column("ttl").tolist() == [9, 9, 0]


@pytest.mark.parametrize("options", [RULES, {"ttl": "trace"}])
def test_a_fill_is_not_replayed_and_gives_its_read_a_ttl(write, options):
    row = replay(write("t.csv", MISS_FIRST), "lru", 9, **options).iloc[0]
    assert (row.requests, row.faults_first, row.faults_expired, row.get("writes", 0)) == (
        3,
        1,
        1,
        0,
    )
    assert replay(write("t.csv", MISS_FIRST), "lru", 9, **RULES, fills="off")["writes"][0] == 1


def test_only_the_first_write_soon_after_a_read_is_its_fill():
    ops = ["get", "set", "set", "get", "set"]
    table = {"page": [1] * 5, "time": [0.1, 0.3, 0.3, 5, 5.3], "op": ops, "size": [0, 7, 8, 8, 9]}
    trace = read_trace(table, writes="store", fills="200ms")
    assert trace.column("op").tolist() == ["filled", "write", "read", "write"]
    assert trace.column("size").tolist() == [7, 8, 8, 9]


def logged_by_a_real_cache(seed):
    """A look-aside cache's log in Twitter's format, and the reads that its application made."""
    dice, deadline, lines, reads = random.Random(seed), {}, [], []
    for time in range(600):
        key = min(dice.randrange(40), dice.randrange(40))
        size, ttl = 10 + key, 20 + 30 * (key % 3)
        reads.append({"page": key, "time": time, "size": size + 2, "ttl": ttl})
        hit = deadline.get(key, 0) > time and dice.random() < 0.8
        lines.append(f"{time},{key},2,{size * hit},1,get,0")
        if not hit:
            deadline[key] = time + ttl
            lines.append(f"{time},{key},2,{size},1,set,{ttl}")
    return "\n".join(lines), pd.DataFrame(reads)


@pytest.mark.parametrize("block", [64, 1 << 22])
def test_a_log_with_fills_predicts_another_size_as_the_bare_reads_do(write, monkeypatch, block):
    monkeypatch.setattr(source, "BLOCK_BYTES", block)
    monkeypatch.setattr(held, "MOST_BYTES_HELD", 20 * block)
    log, reads = logged_by_a_real_cache(1)
    got = replay(write("log", log), "lru,s3fifo", "200B,2KB", **RULES).drop(columns="trace")
    want = replay(reads, "lru,s3fifo", "200B,2KB", ttl="trace").drop(columns="trace")
    assert got[want.columns].equals(want)


@pytest.fixture
def csv(tmp_path):
    path = tmp_path / "t.csv"
    pd.DataFrame(columns(random_rows(5, most_rows=900), "ttl", "size", "cost")).to_csv(path)
    return path


def rows_of(*arguments, **options):
    return replay(*arguments, "lru,arc,belady", "9B", **options).drop(columns="trace")


@pytest.mark.parametrize(
    "rules",
    [RULES, {"ttl": "trace", "writes": "update", "sliding": True}, RULES | {"fills": 1}],
)
def test_every_way_in_gives_the_same_rows(csv, tmp_path, monkeypatch, rules):
    want = rows_of(csv, **rules)
    converted = convert(csv, tmp_path / "t.parquet", **rules)
    read_trace(csv, **rules).write(tmp_path / "written.parquet")
    for ours in (converted, tmp_path / "t.parquet", tmp_path / "written.parquet"):
        assert rows_of(ours).equals(want)
    assert rows_of(pickle.loads(pickle.dumps(read_trace(csv, **rules)))).equals(want)
    for plain in (pd.read_csv(csv), read_trace(csv), read_trace(pd.read_csv(csv))):
        assert rows_of(plain, **rules).equals(want)
        with ThreadPoolExecutor(2) as pool:
            assert rows_of(plain, **rules, executor=pool).equals(want)
    monkeypatch.setattr(spooled, "MOST_BYTES_HELD", 100)
    assert rows_of(csv, **rules).equals(want)


def test_a_trace_whose_file_has_changed_is_not_read_again(csv):
    trace = read_trace(csv)
    csv.write_text(KEY_VALUE)
    with pytest.raises(TraceError, match="has changed since"):
        replay(trace, **RULES)


def test_our_own_files_rules_can_be_overruled(csv, tmp_path):
    ours = convert(csv, tmp_path / "t.parquet", **RULES)
    for trace in (ours, tmp_path / "t.parquet"):
        assert rows_of(trace, ignore="ttl,op").equals(rows_of(csv))
        assert rows_of(trace, ttl=3, writes="update").equals(rows_of(csv, ttl=3, writes="update"))
    reads = ours._requests
    assert replay(ours, "delay-lru", 3, rent=0.5)["requests"][0] == reads
    assert cachesim.loose(ours, "lru", 3, ignore="cost")["requests"][0] == reads
    assert cachesim.info(ours)["writes"] + cachesim.info(ours)["deletes"] == len(ours) - reads


def test_only_a_file_that_needs_it_is_of_format_2(csv, write, tmp_path):
    def version(source, **options):
        convert(source, tmp_path / "out.parquet", **options)
        return pq.read_metadata(tmp_path / "out.parquet").metadata[b"cachesim.format"]

    assert version(csv) == b"1"
    assert version(write("idle.csv", "key,op,ttl\na,get,0\n"), **RULES) == b"1"
    assert version(csv, writes="store") == version(csv, ttl="5m") == b"2"
    assert set(read_trace(tmp_path / "out.parquet").column("ttl")) == {300}
    with pytest.raises(OptionError, match="one ttl"):
        version(csv, ttl="1,2")
    with pytest.raises(TraceError, match="no place for writes"):
        convert(csv, tmp_path / "t.oracleGeneral", **RULES)


def test_csv_keeps_them_too(csv, tmp_path):
    assert "op" in convert(csv, tmp_path / "out.csv", **RULES, fills=1).columns
    assert rows_of(tmp_path / "out.csv", **RULES).equals(rows_of(csv, **RULES, fills=1))


def test_a_file_of_format_2_still_opens():
    """Converted from KEY_VALUE, with sliding TTLs and writes that update."""
    trace = read_trace(DATA / "format-2.parquet")
    assert trace.column("op").tolist() == ["write", "read", "read", "read", "delete", "read"]
    assert trace.column("ttl").tolist() == [5, 0, 0, 0, 0, 0]
    row = replay(trace, "lru", 2).iloc[0]
    assert (row.faults_first, row.faults_expired, row.faults_removed) == (2, 1, 1)


def test_resumed_rows_are_never_those_of_other_rules(csv, tmp_path, caplog):
    others = [{"ttl": 3}, {"ttl": "3,4"}, {"ttl": 3, "sliding": True}, {"writes": "update"}, RULES]
    for rules in [{}, *others, RULES | {"fills": 1}, RULES]:
        assert rows_of(csv, resume=tmp_path / "rows", **rules).equals(rows_of(csv, **rules))
    assert caplog.text.count("3 rows taken") == 2


def test_generators_add_them_and_leave_the_pages(cli):
    cli(
        "generate zipf t.parquet --requests 5000 --ttl 10s,5m,never "
        "--write-share 20% --delete-share 5%"
    )
    table = read_trace("t.parquet").to_pandas()
    assert table["page"].tolist() == generate("zipf", 5000).column("page").tolist()
    shares = table["op"].value_counts(normalize=True)
    assert shares[["write", "delete"]].tolist() == pytest.approx([0.2, 0.05], abs=0.02)
    assert set(table["ttl"]) == {0, 10, 300}
    assert table.groupby("page")["ttl"].nunique().max() == 1
    assert cli("replay t.parquet -p lru -k 999 --json").rows[0]["faults_expired"] > 0
    with pytest.raises(OptionError, match="leave no reads"):
        generate("zipf", write_share=0.9, delete_share=0.1)


def test_a_web_logs_writes_can_invalidate(write):
    line = '::1 - - [01/Mar/2026:00:00:0{} +0000] "{} /a HTTP/1.1" 200 5\n'
    methods = ["GET", "GET", "PUT", "OPTIONS", "GET", "DELETE", "GET"]
    path = write("access.log", "".join(line.format(*each) for each in enumerate(methods)))
    row = replay(path, "lru", 1, writes="invalidate").iloc[0]
    assert (row.requests, row.writes, row.deletes, row.faults_removed) == (4, 1, 1, 2)


def test_lcs_supplies_ttls_and_operations(write):
    header = (MAGIC + struct.pack("<Qqq", 3, 0, 0)).ljust(8184, b"\0") + MAGIC
    get, set_, delete = 1, 3, 9
    rows = [(0, set_, 5), (1, get, 0), (5, get, 0), (6, delete, 0), (7, get, 0)]
    records = (struct.pack("<IQqIIq", time, 7, 10, op, ttl, -1) for time, op, ttl in rows)
    row = replay(write("t.lcs", header + b"".join(records)), "lru", 1, **RULES).iloc[0]
    assert (row.requests, row.faults_expired, row.faults_removed) == (3, 1, 1)


@pytest.mark.parametrize("order", [1, -1])
def test_a_file_with_fills_joins_one_without(write, order):
    paths = [write("log", MISS_FIRST), write("plain.csv", "time,key,size\n9,b,7\n")][::order]
    trace = read_trace(paths)
    assert trace.columns == ("page", "time", "size")
    assert trace.column("size").tolist() == [5004, 5004, 5004, 7][::order]


def test_files_with_other_rules_are_not_joined_in_silence(csv, tmp_path):
    paths = [tmp_path / f"{mode}.parquet" for mode in ("store", "update", "plain")]
    for path, mode in zip(paths, ("store", "update", None), strict=True):
        convert(csv, path, writes=mode)
    with pytest.raises(TraceError, match="written with other rules"):
        read_trace(paths[:2])
    assert len(read_trace(paths[:2], writes="update")) == 2 * len(read_trace(paths[0]))
    for mixed in (paths[1:], paths[:0:-1]):
        with pytest.raises(TraceError, match="only some of the files have writes"):
            read_trace(mixed)


def test_recordings_join_whichever_columns_each_has(tmp_path):
    paths = [tmp_path / "one.parquet", tmp_path / "two.parquet"]
    for path, ttl in zip(paths, (None, 1e6), strict=True):
        function = cachesim.cached(cachesim.LRUCache(9, ttl=ttl), record=path, secret="s")(abs)
        function(1)
        if ttl is None:
            function.cache_invalidate(1)
        function.close()
    joined = convert(paths, tmp_path / "all.csv").to_pandas()
    assert joined[["op", "ttl"]].values.tolist() == [["read", 0], ["delete", 0], ["read", 1e6]]
    assert joined["page"].nunique() == 1
