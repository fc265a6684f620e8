"""Record a cache with a TTL, take the advice, and get what was promised."""

import random
import subprocess
import sys
import time
from datetime import datetime, timedelta
from pathlib import Path

import cachetools
import pyarrow.parquet as pq
import pytest

import cachesim
from cachesim import OptionError, advise, generate, read_trace, replay
from cachesim.analysis import adviser

DATA = Path(__file__).parent / "data"


class Timer:
    def __init__(self):
        self.now = 0.0

    def __call__(self):
        return self.now


def run_program(cache, timer, record=None, removes=True):
    """Its clock moves in tenths, so rounding decides many deadlines, and also during a call."""

    @cachesim.cached(cache, record=record)
    def lookup(key):
        return key

    dice = random.Random(3)
    for _ in range(3000):
        timer.now += 0.1
        key, chance = min(dice.randrange(150) for _ in range(3)), dice.random()
        if removes and chance < 0.001:
            lookup.cache_clear()
        elif removes and chance < 0.03:
            lookup.cache_invalidate(key)
        else:
            lookup(key)
    lookup.close()
    return cache.stats


@pytest.mark.parametrize(
    "policy", ["lru", "s3fifo", "arc", "lirs", "wtinylfu", "random", "combine"]
)
@pytest.mark.parametrize("ttl", [None, 0, 6, lambda key, _: 1.5 + key[0] % 7])
def test_a_recording_ends_with_the_live_counts(tmp_path, policy, ttl):
    cache = cachesim.make_cache(policy, 20, ttl=ttl, timer=(timer := Timer()), getcost=lambda *_: 1)
    stats = run_program(cache, timer, tmp_path / "calls.parquet")
    row = replay(tmp_path / "calls.parquet", policy, 20).iloc[0]
    assert row[list(stats._fields)].to_dict() == stats._asdict()


def test_so_it_does_on_the_real_clock_with_slow_calls(tmp_path):
    @cachesim.cached(cachesim.LRUCache(8, ttl=0.0004), record=tmp_path / "calls.parquet")
    def lookup(key):
        return sum(range(key * 200))

    dice = random.Random(0)
    for _ in range(20_000):
        lookup(min(dice.randrange(14), dice.randrange(14)))
    lookup.close()
    row = replay(tmp_path / "calls.parquet", "lru", 8).iloc[0]
    assert row.faults_expired > 0
    assert (row.faults, row.evictions) == (lookup.cache.stats.faults, lookup.cache.stats.evictions)
    assert read_trace(tmp_path / "calls.parquet").column("time")[0] == pytest.approx(
        time.time(), abs=600
    )


def test_a_timer_of_dates_and_a_call_invalidated_as_it_runs(tmp_path):
    now = datetime(2026, 1, 1)
    cache = cachesim.LRUCache(8, ttl=timedelta(minutes=1), timer=lambda: now)

    @cachesim.cached(cache, record=tmp_path / "calls.parquet")
    def lookup(key):
        return key == "stale" and lookup.cache_invalidate(key)

    for key in ["a", "stale", "stale", "a", "a", "a"]:
        now += timedelta(seconds=15)
        lookup(key)
    lookup.close()
    assert replay(tmp_path / "calls.parquet", "lru", 8)["faults"][0] == cache.stats.faults == 4


@pytest.mark.parametrize("target", [{"k": 25}, {"fault_rate": "62%"}, {"hit_rate": 0.3}])
def test_the_whole_loop(tmp_path, target):
    timer = Timer()
    run_program(cachesim.LRUCache(10, ttl=9, timer=timer), timer, tmp_path / "calls.parquet")
    advice = advise(tmp_path / "calls.parquet", ignore="cost", **target)
    assert advice.met is not False
    assert "ttl=9)" in advice.code
    assert "the trace's TTLs" in str(advice)
    names = {"cachesim": cachesim, "timer": (timer := Timer())}
    exec(advice.code.replace(")", ", timer=timer)"), names)
    assert run_program(names["cache"], timer).fault_rate == advice.fault_rate


def test_a_recording_that_needs_neither_column_is_of_format_1(tmp_path):
    run_program(cachesim.LRUCache(9), Timer(), path := tmp_path / "calls.parquet", removes=False)
    assert read_trace(path).columns == ("page", "time", "cost", "size")
    assert pq.read_metadata(path).metadata[b"cachesim.format"] == b"1"


def test_ignoring_op_leaves_a_recordings_calls(tmp_path):
    cache = cachesim.LRUCache(9, ttl=5, timer=(timer := Timer()))
    stats = run_program(cache, timer, tmp_path / "calls.parquet")
    table = replay(tmp_path / "calls.parquet", "lru", 9, ignore="ttl,op")
    assert table["requests"][0] == stats.requests
    assert "faults_expired" not in table


@pytest.mark.parametrize("name", ["journal-2.parquet", "recording-2.parquet"])
def test_recordings_of_format_2_still_open(name):
    """Calls a, a, b, an invalidation of a, a, a clear, b, and b after its TTL of 10."""
    row = replay(DATA / name, "lru", 5).iloc[0]
    assert (row.requests, row.deletes) == (6, 2)
    assert (row.faults_first, row.faults_removed, row.faults_expired) == (2, 2, 1)


WORKER = """
import datetime, enum, sys, cachesim
Unit = enum.Enum("Unit", "m")
secret = sys.argv[2] or None
first, second = (
    cachesim.cached(record=sys.argv[1], secret=secret)(function) for function in (repr, ascii)
)
@cachesim.cached(record=sys.argv[1], secret=secret)
def third(*arguments, **keywords): ...
day = datetime.date(2026, 1, 1)
calls = [lambda: first("a"), lambda: second("a"), lambda: third(Unit.m, day=day)]
for call in calls[:: int(sys.argv[3])]:
    call()
if sys.argv[3] == "1":
    first.cache_invalidate("a")
"""


@pytest.mark.parametrize(("secrets", "pages"), [("ss", 3), ("st", 6), (["", ""], 6)])
def test_workers_recordings_join_by_a_shared_secret(tmp_path, caplog, secrets, pages):
    paths = [tmp_path / "one.parquet", tmp_path / "two.parquet"]
    for path, secret, order in zip(paths, secrets, ("-1", "1"), strict=True):
        subprocess.run([sys.executable, "-c", WORKER, path, secret, order], check=True)
    trace = read_trace(paths)
    assert (trace.distinct_pages, trace.column("op").tolist()) == (pages, ["read"] * 6 + ["delete"])
    assert ("recorded with different secrets" in caplog.text) == (pages == 6)


@pytest.fixture(scope="module")
def trace():
    return generate("zipf", 4000, pages=100, rate=1, size="100..900")


def test_it_says_when_expiry_is_in_the_way_and_which_ttl_would_do(trace):
    advice = advise(trace, hit_rate="80%", ttl="30s", policies="sieve")
    assert not advice.met
    assert "expiry, not size, puts 80% out of reach" in advice.warnings[0]
    assert "A TTL of 5m would meet it" in advice.warnings[0]
    assert advise(trace, hit_rate="80%", ttl="5m", policies="sieve").met
    assert not advise(trace, hit_rate="80%", ttl="3m", policies="sieve").met
    assert "no size or TTL meets 99%" in advise(trace, hit_rate="99%", ttl=30).warnings[0]


def test_of_several_ttls_it_takes_the_shortest_that_meets_the_target(trace):
    advice = advise(trace, fault_rate="20%", ttl="1h,10s,10m", policies="sieve")
    assert (advice.ttl, advice.met) == (600, True)
    assert [ttl for ttl, _ in advice.by_ttl] == ["10s", "10m", "1h"]
    assert dict(advice.by_ttl)["10m"] == advice.fault_rate


def test_it_says_when_everything_fits(trace):
    assert "Everything fits in 100 pages" in str(advise(trace, 500))
    assert advise(trace, 50).fits_in is None
    least = advise(trace, 50, ttl=20).fits_in
    evictions = replay(trace, "lru", [least - 1, least], ttl=20)["evictions"]
    assert evictions[0] > evictions[1] == 0


def test_the_line_to_paste_slides_as_the_replay_did():
    trace = generate("zipf", 2000, pages=100, ttl="20")
    advice, timer = advise(trace, 30, ttl=20, sliding=True), Timer()
    names = {"cachesim": cachesim, "timer": timer}
    exec(advice.code.replace("sliding=True", "sliding=True, timer=timer"), names)
    for timer.now, page in zip(trace.column("time"), trace.column("page"), strict=True):
        names["cache"].fetch(page, str)
    assert names["cache"].stats.fault_rate == advice.fault_rate


def test_ttls_that_differ_are_not_passed_off_as_one():
    advice = advise(generate("zipf", 2000, pages=100, ttl="10,10,900"), 30)
    assert any("TTLs differ" in warning for warning in advice.warnings)


def test_it_uses_a_files_columns_unless_told_not_to(cli):
    cli("generate zipf t.parquet --requests 900 --pages 50 --ttl 20 --write-share 0.1")
    cli("convert t.parquet t.csv")
    said = cli("advise t.csv -k 9").stdout
    assert "That is with the trace's TTLs, and the trace's writes" in said
    assert "ttl=20)" in said
    assert "ttl=" not in cli("advise t.csv -k 9 --ignore ttl,op").stdout
    assert advise(read_trace("t.csv"), 9).ttl == 20


def test_a_byte_hit_rate(trace):
    advice = advise(trace, byte_hit_rate="70%")
    assert advice.in_bytes
    assert advice.byte_hit_rate == replay(trace, advice.policy, f"{advice.k}B")["byte_hit_rate"][0]
    assert 0.7 <= advice.byte_hit_rate < 0.71
    with pytest.raises(OptionError, match="both targets"):
        advise(trace, hit_rate=0.5, fault_rate=0.5)


def test_it_warns_when_the_winner_misses_more_bytes():
    trace = generate("zipf", 4000, pages=400, alpha=0.3, size="100,1000").to_pandas()
    large = trace["page"] < 20  # and a little more popular
    advice = advise(trace.assign(size=100 + 4000 * large), "30KB", policies="gdsf")
    assert any("gdsf misses more bytes than LRU" in warning for warning in advice.warnings)


@pytest.mark.parametrize("sizes", [{}, {"size": [1, 1]}])
@pytest.mark.parametrize("asked", [{"k": "1MB"}, {"in_bytes": True}, {"byte_hit_rate": 0.5}])
def test_bytes_need_real_sizes(sizes, asked):
    with pytest.raises(OptionError, match="has no real sizes"):
        advise({"page": [1, 2]} | sizes, **asked)


def test_a_slow_policy_gets_fewer_runs(monkeypatch):
    runs = []

    def counted(trace, policies, k, **options):
        runs.append(len(k) * sum(getattr(each, "effort", 1) > 1 for each in policies))
        return replay(trace, policies, k, **options)

    monkeypatch.setattr(adviser, "replay", counted)
    trace = generate("zipf", 15_000, pages=20_000, alpha=0.8)
    assert advise(trace, fault_rate="45%", policies=[cachetools.LFUCache]).met
    assert 0 < sum(runs) < 100


def test_the_write_mode_asked_for_overrules_the_traces_own():
    trace = generate("zipf", 500, pages=20, write_share=0.2)
    advice = advise(trace, 5, writes="invalidate")
    assert advice.cost == replay(trace, advice.policy, 5, writes="invalidate")["cost"][0]
    assert "a write invalidates its page" in str(advice)
