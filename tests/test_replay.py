import math
import time

import numpy as np
import pandas as pd
import pytest
from obvious import random_case

from cachesim import OptionError, TraceError, curve, generate, read_trace, replay

ABC = list("abc" * 3)
COLUMNS = "trace policy k requests faults fault_rate loads evictions cost lower_bound ratio".split()  # noqa: SIM905


def test_columns_and_order():
    traces = [read_trace(ABC, name="one"), read_trace([1, 1], name="two")]
    table = replay(traces, ["OPT", "lru"], [3, 2])
    assert list(table.columns) == [*COLUMNS, "hit_rate"]
    assert table[["trace", "policy", "k"]].values.tolist() == [
        [trace, policy, k] for trace in ("one", "two") for policy in ("opt", "lru") for k in (3, 2)
    ]
    assert table.iloc[3].tolist() == ["one", "lru", 2, 9, 9, 1.0, 9, 7, 9, 6, 1.5, 0.0]


def test_without_opt_there_is_no_bound():
    assert replay(ABC, "lru", 2)[["lower_bound", "ratio"]].isna().all(axis=None)


def test_traces_of_one_name_keep_their_own_optimum():
    table = replay([read_trace(ABC), read_trace([1, 1])], "lru,opt", 2)
    assert list(table["trace"]) == ["trace"] * 2 + ["trace (2)"] * 2
    assert list(table["lower_bound"]) == [6, 6, 1, 1]


@pytest.mark.parametrize(
    ("k", "sizes"),
    [
        (7, [7]),
        (np.array([2, 1]), [2, 1]),
        ("100, 1e3", [100, 1000]),
        (["2..4", 3, 9], [2, 3, 4, 9]),
        ("10%,0.1%,29%,150%", [10, 1, 29, 150]),
        ("98..100%", [98, 99, 100]),
        ("64MiB,2GB,1.5 kib,10b", [64 << 20, 2 * 10**9, 1536, 10]),
    ],
)
def test_sizes(k, sizes):
    assert list(replay(range(100), "lru", k)["k"]) == sizes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"k": k}, "k must be a whole number") for k in (0, -1, 1.5, True, "x", "0%", "1,")),
        ({"k": []}, "k is empty"),
        ({"k": 2**63}, "below 2"),
        ({"k": "0B"}, "at least 1B"),
        ({"k": "10k"}, "could mean several things"),
        *(({"k": k}, "not 1,000") for k in ("1,000", "1,024", "1,024B")),
        ({"k": "5..2"}, "must rise"),
        ({"k": "1..1e12"}, "at most"),
        ({"k": "5,5B"}, "mixes pages and bytes"),
        ({"policies": "lur"}, "Did you mean 'lru'"),
        ({"policies": []}, "no policy"),
        ({"policies": [dict]}, "a policy is a name"),
        ({"policies": "lru:a=1"}, "unknown lru parameter 'a'"),
        ({"policies": "opt:a=1"}, "unknown opt parameter 'a'"),
        ({"policies": "clock:set_on_load"}, "name=value"),
        ({"policies": "clock:set_on_load=2"}, "true or false"),
        ({"warmup": 9}, "leaves none"),
        ({"warmup": -1}, "warmup must"),
        ({"warmup": 0.5}, "warmup must"),
        ({"jobs": 0}, "jobs must"),
        ({"seed": -1}, "seed must"),
        ({"limit": 0}, "limit must"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(OptionError, match=message):
        replay(ABC, **{"policies": "lru", "k": 2} | options)


def test_a_misspelt_keyword_is_not_ignored():
    with pytest.raises(TypeError, match="'limt'. Did you mean 'limit'"):  # noqa: RUF043
        replay(read_trace(ABC), limt=None)


def test_file_names_in_a_list_are_keys_and_a_note_says_so(write, caplog):
    assert replay([str(write("t.txt", "1\n2\n"))], "lru", 1)["requests"][0] == 1
    assert "pathlib.Path" in caplog.text


def test_policy_lists():
    table = replay(ABC, ["LRU, Clock:Set-On-Load=TRUE,opt", "lru"], 2)
    assert list(table["policy"]) == ["lru", "clock:set_on_load=true", "opt"]


def test_a_share_is_of_the_limited_trace():
    row = replay(range(100), "lru", "50%", limit=20).iloc[0]
    assert (row["requests"], row["k"]) == (20, 10)


def test_warmup_is_left_out_of_every_count():
    trace = {"page": ABC * 2, "cost": [2] * 18}
    table = replay(trace, "lru,opt", "3B,1B", warmup="50%")
    counts = table[["requests", "faults", "loads", "evictions", "cost", "missed_bytes", "ratio"]]
    assert counts.values.tolist() == [[9, 0, 0, 0, 0, 0, 1], [9, 9, 9, 9, 18, 9, 1]] * 2


def test_the_cost_is_that_of_the_request_that_faults():
    assert replay({"page": list("aaba"), "cost": [1, 10, 100, 0.5]}, "lru", 1)["cost"][0] == 101.5


def test_costs_add_up_without_drift():
    costs = np.random.default_rng(0).random(600_000)
    table = replay({"page": np.arange(len(costs)), "cost": costs}, "fifo", 10)
    assert table["cost"][0] == math.fsum(costs)


def test_a_page_keeps_its_first_size_that_is_not_zero(caplog):
    trace = {"page": list("aaab"), "size": [0, 6, 9, 0]}
    assert replay(trace, "lru", "7B")[["faults", "missed_bytes"]].values.tolist() == [[2, 7]]
    assert "the size varies for 1 page." in caplog.text


def test_k_in_pages_ignores_sizes():
    table = replay({"page": list("aba"), "size": [50, 60, 50]}, "lru,opt", 2)
    assert list(table["faults"]) == [2, 2]
    assert "missed_bytes" not in table


@pytest.mark.parametrize("column", [{"size": [2**62] * 3}, {"cost": [1e308] * 3}])
def test_totals_that_would_overflow_are_refused(column):
    with pytest.raises(TraceError, match="Scale them down"):
        replay({"page": [1, 2, 3]} | column, "lru", "1B")


def test_a_model_that_a_policy_cannot_serve_is_refused():
    trace = pd.DataFrame({"page": [1, 2], "slot": [None, 0]})
    with pytest.raises(OptionError, match=r'lru is not available .* ignore="slot"'):
        replay(trace, "lru", 1)
    assert replay(trace, "lru", 1, ignore="slot")["faults"][0] == 2
    assert replay(trace[:1], "lru", 1)["faults"][0] == 1


def test_the_usual_policies():
    assert list(replay(ABC, k=2)["policy"]) == ["lru", "fifo", "clock", "lfu", "opt"]
    assert list(replay({"page": [1, 2], "cost": [1, 2]}, k=2)["policy"][-2:]) == [
        "greedydual",
        "opt",
    ]


@pytest.mark.parametrize("policy", ["lru", "opt"])
@pytest.mark.parametrize("warmup", [0, "30%"])
@pytest.mark.parametrize("unit", ["", "B"])
def test_one_pass_over_many_sizes_equals_a_replay_at_each(policy, warmup, unit):
    sizes = [f"{k}{unit}" for k in [2**40, *range(100, 0, -1)]]
    for seed in range(12):
        case = random_case(seed, most_pages=90, most_requests=900)
        costs = np.array(case.costs) / 3 if policy == "lru" else np.full(len(case.pages), 0.1)
        trace = read_trace({"page": case.pages, "cost": costs, "size": [3] * len(costs)})
        apart = [
            replay(trace, policy, sizes[at : at + 15], warmup=warmup) for at in range(0, 101, 15)
        ]
        together = replay(trace, policy, sizes, warmup=warmup)
        assert together.equals(pd.concat(apart, ignore_index=True)), seed


def test_many_sizes_take_one_pass():
    from cachesim.memory import Limit
    from cachesim.sweep.options import SweepSpec as Plan
    from cachesim.sweep.trace_job import TraceJob as Study

    study = Study(Plan("lru,opt", "1..1000", {}), range(1000), "scan", Limit(2**30))
    assert [len(study.tasks(label, study.capacities)) for label in ("lru", "opt")] == [1, 1]


def test_progress_rises_to_its_total():
    calls = []
    replay(generate("zipf", 600_000), "lru,opt", "1..4", progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert calls[-1][0] == calls[-1][1] > 0


def test_an_interrupt_abandons_the_remaining_work(monkeypatch):
    from cachesim.sweep.threads import run_groups
    from cachesim.tasks import Task

    def endless():
        while True:
            time.sleep(0.001)
            yield 0.5

    def interrupt(done, total):
        raise KeyboardInterrupt

    started = []
    tasks = [Task([1], lambda: started.append(1) or endless(), 1)] * 50
    with pytest.raises(KeyboardInterrupt):
        run_groups([tasks], 2, interrupt)
    assert len(started) <= 2


@pytest.mark.parametrize(("pages", "first"), [(1, 1), (7, 1), (54_321, 54)])
def test_curve_picks_rising_sizes_up_to_all_pages(pages, first):
    sizes = list(curve(range(pages), "lru")["k"])
    assert (sizes[0], sizes[-1]) == (first, pages)
    assert sizes == sorted(set(sizes))
    assert len(sizes) == min(20, pages)


def test_curve_in_bytes():
    table = curve({"page": range(100), "size": [1000] * 100}, "lru", in_bytes=True, points=4)
    assert list(table["k"]) == [100, 1000, 10_000, 100_000]
    assert list(table["loads"]) == [0, 100, 100, 100]
