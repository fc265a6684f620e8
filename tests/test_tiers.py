"""Chains of caches, against a slow simulation and against single caches."""

import random
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import cachetools
import obvious
import pandas as pd
import pytest
from obvious_chains import POLICIES, Cache, Chain, second_request
from obvious_expiry import CAUSES, columns, random_rows, simulate
from own_policies import MyLRU

import cachesim
from cachesim import OptionError, replay
from cachesim.policies.registry import POLICIES as ALL
from cachesim.tasks import COMPILED

SEEDS = range(24 if COMPILED else 2)
ORDINARY = [name for name, kind in ALL.items() if "tiers" in kind.models and not kind.emulates]
ORDINARY = ORDINARY if COMPILED else ["lru", "lirs"]
ZIPF = cachesim.generate("zipf", 4000 if COMPILED else 300, pages=300, size="1..99", rate=10)


def one_row(*arguments, **options):
    (row,) = replay(*arguments, **options).to_dict("records")
    return row


def random_chain(seed, policies, exclusive, writes="store"):
    """And the options that ask for it."""
    dice = random.Random(seed)
    tiers = [
        Cache(dice.choice(policies), dice.randint(1, 9), dice.random() < 0.5)
        for _ in range(dice.randint(2, 4))
    ]
    sizes = [f"{tier.capacity}{'B' * tier.in_bytes}" for tier in tiers]
    fronts = [f"{tier.policy}@{size}" for tier, size in zip(tiers[:-1], sizes, strict=False)]
    options = {"policies": tiers[-1].policy, "k": sizes[-1], "front": fronts}
    if seed % 3 == 0:
        tiers[-1].admits = second_request(tiers[-1].capacity, tiers[-1].in_bytes)
        options["admit"] = "second-request"
    return Chain(tiers, exclusive, writes), options | {"exclusive": exclusive}


@pytest.mark.parametrize("exclusive", [False, True])
def test_against_the_obvious_chain(exclusive):
    for seed in range(4 * len(SEEDS)):
        case, (chain, options) = obvious.random_case(seed), random_chain(seed, POLICIES, exclusive)
        priced, faults, paid = seed % 2, 0, 0
        for page, cost in zip(case.pages, case.costs if priced else [1] * 999, strict=False):
            if page not in chain.held():
                faults, paid = faults + 1, paid + cost
            chain.request(page, cost, case.sizes[page])
        got = one_row(case.columns("size", *["cost"] * priced), **options)
        want = chain.counts() | {"faults": faults, "cost": paid}
        assert {name: got[name] for name in want} == want, seed


@pytest.mark.parametrize("writes", ["store", "update", "invalidate"])
@pytest.mark.parametrize("exclusive", [False, True])
def test_with_expiry_and_writes(exclusive, writes):
    for seed in SEEDS:
        chain, options = random_chain(seed, POLICIES[:4], exclusive, writes)
        rows = random_rows(seed, sizes_change=chain.tiers[-1].in_bytes)
        rules = {"ttl": [5, 30, "trace"][seed % 3], "sliding": seed % 4 == 1}
        counts = simulate(chain, rows, writes, **rules, sized=True)
        want = chain.counts() | {name: counts[name] for name in ("faults", *CAUSES)}
        trace = columns(rows, "size", "ttl")
        got = one_row(trace, writes=writes, **rules, **options)
        assert {name: got[name] for name in want} == want, seed
        best = one_row(trace, writes=writes, **rules, **options | {"policies": "opt"})
        assert best["lower_bound"] <= got["cost"], seed


@pytest.mark.parametrize("policy", ORDINARY)
def test_each_tier_hears_the_faults_of_the_one_before(policy):
    pages, front = ZIPF.page_numbers.tolist(), cachetools.LRUCache(10)
    missed = [page for page in pages if front.get(page) is None and not front.update({page: 1})]
    behind = one_row(pages, policy, 40, front="lru@10")
    assert behind["front0_hits"] == len(pages) - len(missed)
    assert behind["faults"] == one_row(missed, policy, 40)["faults"]
    before = one_row(pages, "lru", 40, front=f"{policy}@10")
    assert before["front0_hits"] == len(pages) - one_row(pages, policy, 10)["faults"]


@pytest.mark.parametrize("policy", ORDINARY)
def test_no_chain_beats_the_optimum(policy):
    k = "900B" if "sizes" in ALL[policy].models else 20
    for exclusive in (False, True):
        rows = replay(ZIPF, [policy, "opt"], k, front=f"{policy}@7", exclusive=exclusive)
        own = rows.iloc[0]
        assert own["ratio"] >= 1
        assert own["front0_hits"] + own["last_hits"] + own["faults"] == len(ZIPF)


@pytest.mark.parametrize("options", [{}, {"ttl": 20}, {"warmup": "30%"}, {"latency": 0.7}])
def test_exclusive_lru_tiers_are_one_lru(options):
    whole = replay(ZIPF, "lru", [31, 60], **options)
    tiers = replay(ZIPF, "lru", [1, 30], front=["lru@10", "lru@20"], exclusive=True, **options)
    assert tiers["faults"].tolist() == whole["faults"].tolist()


def test_the_optimum_is_that_of_all_the_room():
    pages = ZIPF.page_numbers
    assert (
        one_row(pages, "opt", 20, front="lru@10")["faults"] == one_row(pages, "opt", 30)["faults"]
    )


def test_a_page_that_fits_no_tier_does_not_raise_the_bound():
    trace = {"page": [1, 2, 1, 2, 1], "size": [2, 4, 2, 4, 2]}
    rows = replay(trace, "lru,opt", "2B", front="lru@2B")
    assert rows["faults"].tolist() == [3, 3]


def test_mean_latency():
    trace = {"page": list("aabaca"), "cost": [3] * 6}
    for origin, total in (("100ms", 0.311), ("cost", 9.011)):
        row = one_row(trace, "lru", 2, front="lru@1", tier_latency=f"1ms,5ms,{origin}")
        assert (row["front0_hits"], row["last_hits"], row["faults"]) == (1, 2, 3)
        assert row["mean_latency"] == pytest.approx(total / 6)
    row = one_row(list("aabaca"), "lru", 2, front="lru@1", tier_latency=[0.001, 0.005], latency=0.1)
    assert (row["mean_latency"], row["p99_latency"]) == pytest.approx((0.311 / 6, 0.1))


def test_a_curve_splits_one_budget():
    rows = cachesim.curve(ZIPF, "lru,opt", front="lru@100-k", exclusive=True, points=5)
    assert rows["k"].tolist() == [20, 40, 60, 80] * 2
    assert (rows["front0_k"] + rows["k"] == 100).all()
    assert rows["faults"].tolist() == replay(ZIPF, "lru,opt", 100)["faults"].repeat(4).tolist()
    dearer = cachesim.curve(ZIPF, "lru", front="lru@1KB-k/10", points=4)
    assert dearer[["front0_k", "k"]].to_numpy().tolist() == [[750, 2500], [500, 5000], [250, 7500]]
    assert "missed_bytes" in dearer


def test_a_share_and_a_resize():
    share = one_row(ZIPF, "lru", 50, front="lru@10%")
    assert (
        share["faults"]
        == one_row(ZIPF, "lru", 50, front=f"lru@{ZIPF.distinct_pages // 10}")["faults"]
    )
    options = {"front": "lru@10", "exclusive": True, "resize": {"50%": 5}, "window": "25%"}
    whole = replay(ZIPF, "lru", 60, resize={"50%": 15}, window="25%")
    assert replay(ZIPF, "lru", 50, **options)["faults"].tolist() == whole["faults"].tolist()


@pytest.mark.parametrize("own", [MyLRU, cachetools.LRUCache])
def test_policies_in_python(own):
    names = ["faults", "front0_hits", "loads"]
    want = replay(ZIPF, "lru", 30, front="lru@5", ttl=9)[names]
    pd.testing.assert_frame_equal(replay(ZIPF, own, 30, front=[(own, 5)], ttl=9)[names], want)


def test_an_error_in_a_front_is_raised():
    class Broken(MyLRU):
        def evict(self):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        replay(ZIPF, "lru", 30, front=[(Broken, 5)], exclusive=True)


def test_a_process_cache_before_a_server():
    alone, behind = (one_row(ZIPF, "redis-lru", 300, front=x) for x in (None, "lru@5"))
    assert behind["faults"] == alone["faults"] == ZIPF.distinct_pages
    assert behind["front0_hits"] == len(ZIPF) - one_row(ZIPF, "lru", 5)["faults"]


def test_resuming_tells_chains_apart(tmp_path):
    for options in (
        {},
        {"front": "lru@5"},
        {"front": "lru@5", "exclusive": True},
        {"admit": "chance:0.5"},
        {"admit": "chance:0.2"},
        {"latency": 1},
        {"latency": 2},
    ):
        kept = replay(ZIPF, "lru", 20, resume=tmp_path / "r", **options)
        pd.testing.assert_frame_equal(kept, replay(ZIPF, "lru", 20, **options))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"front": "lru"}, "a policy and its size"),
        ({"front": "lru@5,fifo@9"}, "a policy and its size"),
        ({"front": "lru@0"}, "at least 1"),
        ({"front": "opt@5"}, "cannot be a"),
        ({"front": "conf@5"}, "cannot be a"),
        ({"front": "primal-dual-random@1KB"}, "differ in size"),
        ({"exclusive": True}, "needs tiers"),
        ({"front": "lru@5", "tier_latency": "1ms,2ms"}, "1ms,5ms,80ms"),
        ({"front": "lru@5", "tier_latency": "1ms,2ms,cost"}, "no costs"),
        ({"front": "lru@9-k"}, "leaves nothing"),
        ({"front": "lru@1KB-k"}, "budget's unit"),
        ({"front": "lru@5", "rent": 0.5}, "no meaning yet"),
        ({"front": "lru@5", "sample": "50%"}, "no meaning yet"),
        ({"front": "lru@5", "policies": "belady"}, "not available for a chain"),
        ({"front": "lru@5", "exclusive": True, "policies": "memcached"}, "cannot take victims"),
        ({"front": [(cachetools.LRUCache, 5)], "exclusive": True}, "only be the last"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(OptionError, match=message):
        replay(ZIPF, **{"policies": "lru", "k": 9} | options)


@pytest.mark.parametrize(
    ("trace", "options"),
    [
        (ZIPF, {"front": ["sieve@5", "lru@100-k"], "admit": "second-request", "latency": 0.5}),
        (cachesim.generate("chat", 900, system_tokens=50), {"front": "lru@9", "vllm": True}),
    ],
)
@pytest.mark.skipif(not COMPILED, reason="the workers would say that they are slow")
def test_other_processes_give_the_same_rows(trace, options):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        remote = replay(trace, "lru,opt", [20, 30], executor=pool, **options)
    pd.testing.assert_frame_equal(remote, replay(trace, "lru,opt", [20, 30], **options))


@pytest.mark.parametrize("kind", ["csv", "json", "parquet"])
def test_saved_runs_are_told_apart_in_a_plot(cli, kind):
    ZIPF.write("t.parquet")
    options = ["", "--front lru@5", "--admit chance:0.5", "--latency 1"]
    for at, own in enumerate(options):
        cli(f"curve t.parquet -p lru -k 9,20 {own} -o {at}.{kind}")
    cli(f"plot 0.{kind} 1.{kind} 2.{kind} 3.{kind} --plot all.svg")
    drawn = Path("all.svg").read_text()
    assert all(title in drawn for title in ("front lru@5", "admit chance:0.5", "latency"))
