"""Long traces, limits on memory, and samples."""

import errno
import tempfile
import time
import tracemalloc
from array import array

import numpy as np
import pandas as pd
import pytest
from families import PAGING
from own_policies import MyLRU

import cachesim
from cachesim import OptionError, TooLargeError, TraceError, generate, replay
from cachesim.engine.simulation import Simulation
from cachesim.policies.base import Setting
from cachesim.policies.lru import LRU
from cachesim.sweep.threads import run_batches
from cachesim.tasks import Task
from cachesim.trace import spooled


@pytest.fixture
def small_spools(monkeypatch):
    monkeypatch.setattr(spooled, "MOST_BYTES_HELD", 1000)


@pytest.mark.parametrize(
    ("columns", "policies", "options"),
    [
        (
            ["cost"],
            [*PAGING.keys() - {"conf", "def", "conf-def", "slot-lru"}, "opt"],
            {"k": "9,9%"},
        ),
        (["size", "cost"], "lru,gdsf,s3fifo,opt", {"k": "300B", "warmup": "10%"}),
        ([], "lru,opt,primal-dual", {"k": "1..20"}),
        (["time"], "delay-lru,opt", {"k": 9, "delay": 0.5}),
        (["slot"], "conf,opt", {"k": 9}),
        ([], "promote", {"levels": "3x1,9x4", "window": 700}),
    ],
)
def test_a_trace_on_disk_gives_the_same_rows(small_spools, tmp_path, columns, policies, options):
    trace = cachesim.prefer(generate("zipf", 2000, pages=200, cost="1..9", size="0..40", rate=2), 4)
    frame = trace.to_pandas()[["page", *columns]]
    frame.to_parquet(path := tmp_path / "trace")
    in_memory = replay(cachesim.read_trace(frame), policies, **options)
    assert replay(path, policies, format="parquet", **options).equals(in_memory)


def test_memory_does_not_follow_the_requests(small_spools, tmp_path):
    peaks = []
    for requests in (1_100_000, 4_400_000):
        path = tmp_path / "loop.parquet"
        generate("loop", requests, pages=100, cost="1..9", size="1..9", output=path)
        tracemalloc.start()
        assert replay(path, "lru,s3fifo", "50B", warmup="50%", jobs=1).requests[0] == requests / 2
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 4_000_000  # a byte a request would be more


def test_counts_pass_32_bits():
    pages, sizes = array("i", [0, 1]) * 2**19, array("q", [3, 3])
    run = Simulation(LRU(Setting(2)), 2, 2, memoryview(sizes))  # too large, which is quickest
    for _ in range(2**11 + 1):
        run.serve(memoryview(pages))
    requests = 2**31 + 2**20
    assert (run.faults, run.cost(), run.missed_size) == (requests, requests, 3 * requests)


def test_a_full_disk_names_the_way_out(small_spools, monkeypatch):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    with pytest.raises(OSError, match="Set TMPDIR"):
        replay(range(1000), "lru", 1)


def test_what_cannot_fit_is_refused_before_any_work():
    trace = generate("zipf", 100_000, pages=500, cost="1..9")
    with pytest.raises(TooLargeError, match=r"opt at k=10 needs about \d+\.\d MiB.*leave opt out"):
        replay(trace, "lru,opt", 10, memory="2MiB", progress=lambda *_: pytest.fail("it began"))
    assert len(replay(trace, "lru", 10, memory="2MiB")) == 1
    with pytest.raises(TooLargeError, match=r"reading it so far needs about .* sample"):
        replay(range(500_000), "lru", 1, memory="2MiB")


def test_sizes_go_one_at_a_time_if_all_at_once_would_not_fit():
    trace = generate("zipf", 200_000, pages=500)
    assert replay(trace, "lru,opt", "1..40", memory="4MiB").equals(
        replay(trace, "lru,opt", "1..40")
    )


def test_slots_and_rows_count_against_the_limit():
    far = {"page": ["a", "b"], "slot": [10**7, None]}
    for policy in ("conf", "def", "slot-lru", "opt"):
        with pytest.raises(TooLargeError, match="Number the slots from 0"):
            replay(far, policy, 10**7 + 1, memory="50MiB")
    with pytest.raises(TooLargeError, match=r"500,000 rows .* fewer sizes"):
        replay([1, 2], "lru", "1..500000", memory="50MiB")
    with pytest.raises(TooLargeError, match=r"rows .* fewer sizes, policies, windows"):
        replay(range(100_000), "lru", 1, window=1, memory="50MiB")


def test_a_few_requests_are_cheap_at_any_k_and_too_many_are_refused():
    for game in ("paging", "delay"):
        trace = cachesim.adversary(game, k=10**9, requests=10)
        assert trace.column("page").tolist() == list(range(10))
    for game, k, requests in [("conf", 10**12, 10), ("paging", 10, 10**14)]:
        with pytest.raises(TooLargeError, match="Lower"):
            cachesim.adversary(game, k=k, requests=requests)
    with pytest.raises(TooLargeError, match=r"Lower .*pages"):
        generate("zipf", 10, pages=10**14)


@pytest.mark.parametrize(("memory", "most"), [(1000, 3), (25, 2), (5, 1)])
def test_only_so_many_tasks_and_traces_are_alive(memory, most):
    alive, counts, finished, ahead = [], [], [], []

    def work():
        alive.append(None)
        for _ in range(5):
            counts.append(len(alive))
            time.sleep(0.002)
            yield 0.5
        alive.pop()
        return [1]

    def batches():
        for batch in range(4):
            ahead.append(4 * batch - len(finished))
            yield [(Task([1], work, 1, memory=10), finished.extend)] * 4

    run_batches(batches(), 4, 3, memory, None)
    assert (max(counts), len(finished)) == (most, 16)
    assert max(ahead) < 3


def test_a_sample_of_everything_is_the_whole_but_proves_nothing():
    trace = generate("zipf", 5000, pages=500, cost="1..9")
    whole, sampled = (replay(trace, "lru,opt", "10,10%", sample=rate) for rate in (None, 1))
    assert sampled["lower_bound"].isna().all()
    assert (sampled["sample"] == 1).all()
    assert sampled.drop(columns=["sample", "lower_bound"]).equals(whole.drop(columns="lower_bound"))


def test_a_sample_is_a_small_cache_on_the_pages_that_convert_keeps(tmp_path):
    generate(
        "zipf", 50_000, pages=20_000, alpha=0.5, size=4, output=(path := tmp_path / "z.parquet")
    )
    kept = cachesim.convert(path, tmp_path / "kept.parquet", sample="10%")
    rows = replay(path, "arc,opt", "8000B,8001B", sample="10%")
    small = replay(kept, "arc,opt", "800B")
    assert rows["k"].tolist() == [8000, 8001] * 2
    assert (rows["requests"] == 50_000).all()
    for name in ("faults", "evictions", "missed_bytes"):
        assert rows[name].tolist() == np.repeat(10 * small[name], 2).tolist()


def test_a_sampled_curve_is_close_and_says_that_it_is_approximate(cli):
    generate("zipf", 400_000, pages=100_000, alpha=0.6, output="z.parquet")
    run = cli("curve z.parquet -p lru,s3fifo,opt --points 5 --sample 5% --warmup 10% -o c.csv")
    assert "Approximate: scaled up from a 5% sample of the pages." in run.stdout
    assert "minimises cost" not in run.stdout
    rows = pd.read_csv("c.csv")
    assert rows["k"].min() == 640
    exact = replay("z.parquet", "lru,s3fifo,opt", rows["k"].unique(), warmup="10%")
    assert (rows["fault_rate"] - exact["fault_rate"]).abs().max() < 0.03
    ax = cachesim.plot_curve(rows, path="c.svg")
    assert ax.get_title("left") == "z.parquet\nApproximate, from a 5% sample of the pages"
    assert "expect large errors" in cli("replay z.parquet -p lru -k 100 --sample 5%").stderr


def test_bad_samples():
    with pytest.raises(TraceError, match="none of its pages"):
        replay([1, 2], "lru", 1, sample=1e-9)
    for options in ({"sample": 0}, {"sample": 2}, {"sample": 0.5, "delay": 1}):
        with pytest.raises(OptionError, match="sample"):
            replay([1, 2], "lru", 1, **options)
    with pytest.raises(OptionError, match='ignore="slot"'):
        replay({"page": [1], "slot": [0]}, sample=1)


def test_a_slow_policy_still_stops_promptly():
    evictions = []

    class Slow(MyLRU):
        def evict(self):
            evictions.append(time.sleep(0.001))
            return super().evict()

    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        replay(range(20_000), Slow, 1, progress=interrupt)
    assert len(evictions) < 10_000


def test_a_slot_policy_takes_a_sample_of_a_trace_that_names_no_slots():
    rows = replay(generate("zipf", 2000, pages=300), "slot-lru,lru", 80, sample=0.5)
    assert rows["faults"].nunique() == 1
