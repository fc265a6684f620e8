"""Admission filters, in replay and in live caches, and the optimum beside them."""

import pickle
import tracemalloc

import cachetools
import numpy as np
import obvious
import pytest
from families import CACHES
from obvious_chains import POLICIES, Cache, Chain, least_cost_declining, second_request
from obvious_expiry import columns, random_rows
from test_tiers import ORDINARY, SEEDS, ZIPF, one_row

import cachesim
from cachesim import OptionError, replay
from cachesim.policies.registry import POLICIES as ALL
from cachesim.tasks import COMPILED

COUNTS = ["faults", "loads", "evictions", "cost"]
LIVE = [name for name, cls in CACHES.items() if "admission" in cls._cachesim_policy.models]
LIVE = LIVE if COMPILED else ORDINARY


@pytest.mark.parametrize(
    "policy", [*ORDINARY, "redis-lfu", "memcached", "own_policies:MyLRU", cachetools.LFUCache]
)
def test_a_filter_that_admits_all_changes_nothing(policy):
    case = obvious.random_case(5, most_pages=60, most_requests=900)
    sized = policy not in ("primal-dual-random", "memcached")
    for k, options in (12, {}), (12, {"ttl": 40}), ("25B" if sized else 5, {"warmup": 9}):
        run = case.columns("cost", "size"), policy, k
        plain = one_row(*run, **options)
        row = one_row(*run, admit="chance:1,size:1MB,budget:9PB/day", **options)
        assert [row[name] for name in [*COUNTS, "declined"]] == [*map(plain.get, COUNTS), 0]


@pytest.mark.parametrize("policy", POLICIES)
def test_against_the_obvious_filters(policy):
    for seed in SEEDS:
        case, k, sized = obvious.random_case(seed), 1 + seed % 9, seed % 2
        again = second_request(2 * k, sized)
        cache = Cache(policy, k, sized, lambda page, size: size <= 3 and again(page, size))  # noqa: B023
        chain = Chain([cache])
        for page, cost in zip(case.pages, case.costs, strict=True):
            chain.request(page, cost, case.sizes[page])
        want = chain.counts() | {"faults": len(case.pages) - cache.counts["hits"]}
        admit = ["size:3B", "second-request:2"]
        got = one_row(case.columns("cost", "size"), policy, f"{k}{'B' * sized}", admit=admit)
        assert {name: got[name] for name in want} == want


@pytest.mark.parametrize("policy", LIVE)
@pytest.mark.parametrize("admit", ["second-request", "chance:0.3", "size:50,budget:60B/s"])
def test_a_live_cache_counts_as_replay_does(policy, admit):
    sized, now = "sizes" in CACHES[policy]._cachesim_policy.models, 0
    if "size" in admit and not sized:
        return
    k = 900 if sized else 20
    cache = CACHES[policy](k, int if sized else None, admit=admit, timer=lambda: now, seed=3)
    rows = zip(*(ZIPF.column(name).tolist() for name in ("time", "size")), strict=True)
    for page, (now, size) in zip(ZIPF.page_numbers.tolist(), rows, strict=True):  # noqa: B007
        cache.fetch(page, lambda _, size=size: size)
    row = one_row(ZIPF, policy, f"{k}{'B' * sized}", admit=admit, seed=3)
    assert list(cache.stats[1:]) == [row[name] for name in COUNTS]
    assert row["declined"] == row["faults"] - row["loads"] > 0


def test_a_chance_is_kept_to():
    row = one_row(range(20_000), "lru", 5, admit="chance:10%")
    assert row["loads"] == pytest.approx(2000, abs=150)


@pytest.mark.parametrize("seconds", [600, 86_400, 20 * 86_400])
@pytest.mark.parametrize("share", [0.02, 0.5])
def test_a_budget_is_spent_but_not_passed(seconds, share):
    sizes = np.random.default_rng(0).choice([100, 10_000], 30_000)
    trace = {"page": range(len(sizes)), "size": sizes, "time": np.linspace(0, seconds, len(sizes))}
    daily = round(share * sizes.sum() * 86_400 / seconds)
    row = one_row(trace, "lru", "1MB", admit=f"budget:{daily}B/day")
    assert 0.95 * daily < row["written_bytes_per_day"] < 1.005 * daily
    # Large pages have the same chance as small ones.
    assert row["written_bytes"] / row["loads"] == pytest.approx(sizes.mean(), rel=0.15)


@pytest.mark.parametrize("costs", [False, True])
@pytest.mark.parametrize("sizes", [False, True])
def test_the_optimum_may_decline(costs, sizes):
    for seed in SEEDS:
        case, k = obvious.random_case(seed, 6, 16), 1 + seed % (8 if sizes else 3)
        warmup = seed % 3 * len(case.pages) // 4
        trace = case.columns("size", *["cost"] * costs)
        row = one_row(trace, "opt", f"{k}{'B' * sizes}", admit="chance:1", warmup=warmup)
        least = least_cost_declining(case, k, costs, sizes, warmup)
        assert row["lower_bound"] == row["cost"] == least, seed


def test_its_range_holds_the_exact_answer(monkeypatch):
    from cachesim.optimal import weighted

    monkeypatch.setitem(weighted.MOST_SETS, False, 0)
    for seed in SEEDS:
        case = obvious.random_case(seed, 6, 25)
        row = one_row(case.columns("size", "cost"), "opt", "7B", admit="chance:1")
        assert row["lower_bound"] <= least_cost_declining(case, 7, True, True) <= row["cost"]


def test_with_expiry_no_filter_beats_it(monkeypatch):
    from cachesim.models.expiry import optimum

    for seed in SEEDS:
        trace, k = columns(random_rows(seed, 5, 40), "size", "cost", "ttl"), ["2", "5B"][seed % 2]
        options = {
            "ttl": "trace",
            "writes": ["store", "update"][seed % 3 == 0],
            "admit": "chance:0.5",
        }
        exact = replay(trace, "opt,lru,lfu", k, exact=True, **options)
        assert (exact["cost"] >= exact["cost"][0]).all()
        with monkeypatch.context() as patch:
            patch.setitem(optimum.MOST_ROWS_TO_SEARCH, False, 0)
            rough = one_row(trace, "opt", k, **options)
        assert rough["lower_bound"] <= exact["cost"][0] <= rough["cost"], seed


def test_it_says_that_it_declines(cli, write):
    path = write("t.txt", "a\nb\na\nc\na\n")
    done = cli(f"replay {path} -p lru,opt -k 1 --admit second-request")
    assert "opt may decline" in done.stderr
    assert done.stdout.splitlines()[-1].split() == ["opt", "1", "3", "60.00%", "1.000", "2"]


def test_a_live_filter_has_bounded_history():
    cache = cachesim.LRUCache(100, admit="second-request")
    tracemalloc.start()
    for key in range(20_000):
        cache[key] = key
    used, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert used < 100_000
    cache[19_900] = cache[19_899] = 0
    assert list(cache) == [19_900]


def test_the_decorator_and_pickles():
    calls = []
    double = cachesim.cached(maxsize=5, admit="second-request")(lambda x: calls.append(x) or 2 * x)
    assert [double(4) for _ in range(4)] == [8] * 4
    assert calls == [4, 4]
    cache = pickle.loads(pickle.dumps(cachesim.TTLCache(5, 60, admit="second-request")))
    assert (cache.setdefault("a", 1), len(cache), cache.setdefault("a", 2), len(cache)) == (
        1,
        0,
        2,
        1,
    )
    cache["a"] = 3
    assert cache["a"] == 3


@pytest.mark.parametrize(
    ("admit", "message"),
    [
        ("second", "second-request"),
        ("size", "as in size:1MB"),
        ("chance:2", "from 0 to 1"),
        ("budget:1GB", "bytes and a period"),
        ("budget:1GB/never", "must be a time|period that ends"),
        ("second-request:0", "above 0"),
        (len, "one or more of"),
    ],
)
def test_bad_filters(admit, message):
    with pytest.raises(OptionError, match=message):
        replay([1], "lru", 1, admit=admit)
    with pytest.raises(OptionError, match=message):
        cachesim.LRUCache(5, len, admit=admit)


def test_caches_that_cannot_take_one():
    with pytest.raises(OptionError, match="getsizeof"):
        cachesim.LRUCache(5, admit="size:1MB")
    for cls in (cachesim.ConfCache, cachesim.DelayedLRUCache):
        with pytest.raises(TypeError, match="takes no admit"):
            cls(5, admit="chance:1")


@pytest.mark.parametrize("policy", [x for x in ORDINARY if "sizes" in ALL[x].models])
def test_any_policy_can_be_delayed(policy):
    """At threshold 0 it is the plain policy, and above it a live cache agrees with replay."""
    trace = obvious.random_case(5, 60, 900).columns("cost", "size")
    for k, model in (
        (12, {"rent": 0.4}),
        ("25B", {"rent": 0.4}),
        (12, {"delay": 1, "ignore": "cost"}),
    ):
        rows = replay(trace, [policy, f"delay:policy={policy},threshold=0"], k, **model)
        assert rows[COUNTS].iloc[0].tolist() == rows[COUNTS].iloc[1].tolist()
    cache = cachesim.make_cache(f"delay-{policy}:history=9", 12, rent=0.4)
    for at, page in enumerate(ZIPF.page_numbers.tolist()):
        cache.fetch(page, int)
        cache = cache.copy() if at % 97 == 0 else cache
    row = one_row(ZIPF, f"delay-{policy}:history=9", 12, rent=0.4)
    assert list(cache.stats[1:]) == pytest.approx([row[name] for name in COUNTS])
    assert row["loads"] < row["faults"]
