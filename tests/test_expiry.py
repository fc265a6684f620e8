"""Replay with TTLs, writes and deletes, against slow simulations and real caches."""

import math
import random
from datetime import timedelta

import cachetools
import numpy as np
import obvious_queues
import pandas as pd
import pytest
from families import CACHES
from obvious_expiry import CAUSES, COUNTS, ByTheBook, Live, columns, random_rows, simulate
from own_policies import MyLRU, TidyLRU

import cachesim
from cachesim import OptionError, TraceError, replay
from cachesim.tasks import COMPILED

SEEDS = range(20 if COMPILED else 2)
MODES = ["store", "update", "invalidate"]
OBVIOUS = ["lru", "fifo", "clock", "lfu", "greedydual", "balance", *obvious_queues.KINDS]
ORDINARY = [name for name, cls in CACHES.items() if "expiry" in cls._cachesim_policy.models]


def rules_for(seed):
    dice = random.Random(seed)
    ttl = dice.choice([None, 1, 5, 30, "trace", "trace"])
    return {"ttl": ttl, "sliding": ttl is not None and dice.random() < 0.3}


def check(rows, policy, k, cache, writes, rules, sized, priced=False, warmup=0):
    want = simulate(cache, rows, writes, **rules, sized=sized, priced=priced, warmup=warmup)
    trace = columns(rows, "size", *["ttl"] * (rules["ttl"] is not None), *["cost"] * priced)
    (got,) = replay(
        trace, policy, f"{k}B" if sized else k, writes=writes, warmup=warmup, **rules
    ).to_dict("records")
    names = [*COUNTS, *CAUSES, "writes", "deletes", *["missed_bytes", "requested_bytes"] * sized]
    assert {name: got[name] for name in names} == {name: want[name] for name in names}


@pytest.mark.parametrize("writes", MODES)
@pytest.mark.parametrize("policy", OBVIOUS)
def test_against_the_obvious_policies(policy, writes):
    for seed in SEEDS:
        rows = random_rows(seed, sizes_change=policy in ("lru", "fifo", "clock", "lfu", "sieve"))
        k, sized = 1 + seed % 11, seed % 2 and policy not in ("greedydual", "balance")
        warmup = seed % 3 * sum(row.op == "get" for row in rows) // 4
        cache = ByTheBook(policy, k)
        check(rows, policy, k, cache, writes, rules_for(seed), sized, priced=True, warmup=warmup)


@pytest.mark.parametrize("writes", MODES)
@pytest.mark.parametrize("policy", [name for name in ORDINARY if name != "fifo"])
def test_against_a_live_cache_whose_entries_we_expire(policy, writes):
    """Sizes change here under every policy. `FIFOCache` follows cachetools on a write."""
    for seed in SEEDS:
        rows, k = random_rows(seed, costs_change=False), 1 + seed % 13
        sized = seed % 2 and "sizes" in CACHES[policy]._cachesim_policy.models
        live = Live(CACHES[policy](k, int if sized else None))
        check(rows, policy, k, live, writes, rules_for(seed), sized, priced=True)


def fed(make, rows):
    """The faults of a cache that expires entries itself, on the trace's clock."""
    now, faults = 0, 0
    cache = make(lambda: now)
    for row in rows:
        now = row.time
        if row.op == "get" and cache.get(row.page) is None:
            faults += 1
            cache[row.page] = 1
        elif row.op == "set":
            cache[row.page] = 1
        elif row.op == "delete":
            cache.pop(row.page, None)
        elif row.op == "clear":
            cache.clear()
    return faults, cache


def test_against_cachetools():
    for seed in SEEDS:
        rows, k, ttl = random_rows(seed), 1 + seed % 9, 1 + seed % 7 * 2.5
        faults, _ = fed(lambda timer: cachetools.TTLCache(k, ttl, timer), rows)  # noqa: B023
        table = replay(columns(rows), ["lru", cachetools.LRUCache], k, ttl=ttl, writes="store")
        assert table["faults"].tolist() == [faults, faults]
        assert table.iloc[0, 2:].equals(table.iloc[1, 2:])


@pytest.mark.parametrize("policy", ORDINARY)
def test_against_our_caches_on_the_traces_clock(policy):
    for seed in SEEDS:
        rows, k, ttl = random_rows(seed), 1 + seed % 9, 1 + seed % 7 * 2.5
        rows = [row for row in rows if policy != "fifo" or row.op != "set"]
        faults, cache = fed(lambda timer: CACHES[policy](k, ttl=ttl, timer=timer), rows)  # noqa: B023
        row = replay(columns(rows), policy, k, ttl=ttl, writes="store").iloc[0]
        assert (row.faults, row.loads, row.evictions) == (faults, *cache.stats[2:4])


@pytest.mark.parametrize("writes", MODES)
def test_users_policies_and_classes_give_lrus_counts(writes):
    for seed in SEEDS:
        trace, rules = columns(random_rows(seed), "ttl", "size"), rules_for(seed)
        table = replay(trace, ["lru", TidyLRU, cachesim.LRUCache], "9B", writes=writes, **rules)
        assert table[["faults", "missed_bytes", *CAUSES]].drop_duplicates().shape[0] == 1


@pytest.mark.parametrize("policy", [MyLRU, cachetools.LRUCache])
def test_an_error_in_a_users_code_is_raised(policy):
    class Broken(policy):
        def evict(self):
            raise ZeroDivisionError

        popitem = evict

    with pytest.raises(ZeroDivisionError):
        replay(range(50), Broken, 2, ttl=100)


def test_a_ttl_that_never_comes_changes_nothing():
    trace = cachesim.generate("zipf", 2000, pages=200, cost="1,5", size="1..9", rate=1)
    policies = [name for name in ORDINARY if name != "primal-dual-random"] + ["belady"]
    plain, lasting = (replay(trace, policies, "90B", **rules) for rules in ({}, {"ttl": "1d"}))
    assert lasting[plain.columns].equals(plain)


@pytest.mark.parametrize(
    "times",
    [
        [0.1, 0.25, 0.3],
        [1_700_000_000.1, 1_700_000_000.299999, 1_700_000_000.3],
        pd.to_datetime([100, 299, 300], unit="ms"),
        pd.to_datetime([10**18, 10**18 + 199_999_999, 10**18 + 200_000_000]),
    ],
)
def test_a_page_is_expired_from_the_instant_of_its_deadline(times):
    row = replay({"page": [1, 1, 1], "time": times}, "lru", 1, ttl="200ms").iloc[0]
    assert (row.faults_first, row.faults_expired) == (1, 1)


def test_an_expired_page_frees_its_room_at_once():
    trace = {"page": "old short new old".split(), "time": [0, 1, 5, 6], "ttl": [0, 2, 0, 0]}  # noqa: SIM905
    row = replay(trace, "lru", 2, ttl="trace").iloc[0]
    assert (row.faults, row.evictions) == (3, 0)


def test_a_list_of_ttls_is_swept_each_beside_its_own_optimum():
    trace = cachesim.generate("zipf", 600, pages=30, ttl="5,50")
    ttls = [timedelta(seconds=3), np.timedelta64(1, "m"), "trace", "never"]
    table = replay(trace, "lru,opt", [4, 9], ttl=ttls)
    np.testing.assert_array_equal(table["ttl"], np.repeat([3, 60, math.nan, math.inf], 4))
    alone = pd.concat([replay(trace, "lru,opt", [4, 9], ttl=ttl) for ttl in ttls])
    assert table.drop(columns="ttl").equals(alone.drop(columns="ttl").reset_index(drop=True))
    assert len(cachesim.plot_curve(table, "hit_rate", path=None).figure.axes) == 4


def test_positions_count_requests_and_not_writes():
    trace = columns(rows := random_rows(5, most_rows=900), "ttl")
    reads, rules = sum(row.op == "get" for row in rows), {"ttl": "trace", "writes": "store"}
    assert reads < len(rows)
    windows = replay(trace, "lru,opt", 3, window=10, warmup=7, **rules)
    assert windows["start"].tolist() == [*range(7, reads, 10)] * 2
    totals = replay(trace, "lru,opt", 3, warmup=7, **rules).set_index("policy")
    assert windows.groupby("policy")["faults"].sum().equals(totals["faults"])
    first = replay(trace, "lru", 3, limit=17, warmup=7, **rules).iloc[0]
    assert (first.requests, first.faults) == (10, windows["faults"][0])


def test_resizing_evicts_nothing_that_has_expired():
    trace = {"page": [1, 2, 3, 4], "time": [0, 0, 0, 9]}
    assert replay(trace, "lru", 3, ttl=5, resize="3:1")["evictions"][0] == 0
    assert replay(trace, "lru", 3, ttl=50, resize="3:1")["evictions"][0] == 3


@pytest.mark.skipif(not COMPILED, reason="slow")
def test_a_sample_is_close_and_adds_up():
    trace = cachesim.generate(
        "zipf",
        200_000,
        pages=20_000,
        alpha=0.6,
        rate=100,
        ttl="30s,5m",
        write_share=0.1,
        size="1..99",
    )
    whole, part = (replay(trace, "lru", "200KB", sample=rate).iloc[0] for rate in (None, 0.2))
    assert part.requests == whole.requests
    assert part[CAUSES].sum() == part.faults
    for name in ("fault_rate", "byte_hit_rate"):
        assert part[name] == pytest.approx(whole[name], abs=0.03)
    assert part.faults_expired == pytest.approx(whole.faults_expired, rel=0.15)
    assert part.writes == pytest.approx(whole.writes, rel=0.1)


def test_without_times_a_row_takes_a_second_and_it_says_so(caplog):
    assert replay([1, 1, 1, 1], "lru", 1, ttl=2)["faults"][0] == 2
    assert "each row takes one second" in caplog.text


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        *(
            ({"ttl": ttl}, "ttl must be a time above 0")
            for ttl in (0, -1, "soon", "5 parsecs", True)
        ),
        ({"ttl": math.nan}, "ttl must be a time"),
        ({"ttl": []}, "ttl is empty"),
        ({"writes": "stor"}, "Did you mean 'store'"),
        ({"fills": -1}, "fills must be a time"),
        ({"sliding": True}, "sliding=True needs a TTL"),
        ({"ttl": 5, "delay": 1}, "delay and ttl together"),
        ({"writes": "store", "rent": 1}, "rent and writes together"),
        ({"ttl": 5, "levels": "kx1"}, "levels and ttl together"),
        ({"ttl": 5, "policies": "conf"}, "conf is not available for pages that expire"),
        ({"ttl": 5, "policies": "primal-dual"}, "primal-dual is not available .* leave out ttl"),
        ({"ttl": 5, "policies": "opt", "resize": "1:1"}, "opt has no meaning yet"),
        ({"ttl": 5, "trace": {"page": [1], "slot": [0]}}, "ttl has no meaning yet with slots"),
        ({"ttl": 5, "trace": range(99), "sample": 0.5}, "has no times"),
        ({"ttl": "trace", "ignore": "ttl"}, "needs the TTLs"),
        ({"writes": "store", "ignore": "op"}, "need the operations"),
    ],
)
def test_bad_options(options, problem):
    trace = {"page": [1, 2], "time": [0, 1], "op": ["get", "get"]}
    with pytest.raises(OptionError, match=problem):
        replay(**{"trace": trace, "policies": "lru", "k": 2} | options)


def test_times_that_go_back_are_refused_or_sorted():
    trace = {"page": [1, 1, 1], "time": [0, 9, 3]}
    with pytest.raises(TraceError, match=r"row 3: time goes back, to 3.* sort=True"):
        replay(trace, "lru", 1, ttl=5)
    assert replay(trace, "lru", 1, ttl=5, sort=True)["faults"][0] == 2
