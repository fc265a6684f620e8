"""Requests that wait. This file also runs uncompiled."""

import itertools
import math
import random
from fractions import Fraction
from functools import cache

import numpy as np
import pandas as pd
import pytest
from families import WAITING
from obvious import victims

from cachesim import OptionError, TraceError, adversary, generate, replay
from cachesim.models.delay import optimum as delay
from cachesim.tasks import COMPILED

SEEDS = range(100 if COMPILED else 10)


def random_arrivals(seed, most_pages=8, most_requests=120):
    """Many arrive together, or just as a load is due."""
    dice = random.Random(seed)
    pages = dice.choices(range(dice.randint(1, most_pages)), k=dice.randint(1, most_requests))
    gaps = dice.choices([0, 0, 0.25, 0.5, 1, 3], k=len(pages))
    return {"page": pages, "time": list(itertools.accumulate(gaps))}


def obvious_waits(policy, trace, k, rate, threshold):
    """Each request's wait, and the faults, loads and evictions, in exact arithmetic."""
    inner = policy.removeprefix("delay-")
    held, waiting, waits, counts, clock = {}, {}, [], [0, 0, 0], itertools.count()

    def due(page):
        arrivals = waiting[page]
        return (Fraction(threshold) / Fraction(rate) + sum(arrivals)) / len(arrivals)

    def load_until(now):
        while waiting and due(page := min(waiting, key=due)) <= now:
            waits.extend([due(page) - arrival for arrival in waiting[page]])
            del waiting[page]
            for victim in victims(inner, held, []) if len(held) == k else ():
                del held[victim]
                counts[2] += 1
            held[page] = dict.fromkeys(["used", "loaded"], next(clock)) | {"bit": True, "credit": 0}
            counts[1] += 1

    for page, time in zip(trace["page"], map(Fraction, trace["time"]), strict=True):
        load_until(time)
        if page in held:
            held[page].update(used=next(clock), bit=True)
            waits.append(0)
        else:
            counts[0] += 1
            waiting.setdefault(page, []).append(time)
    load_until(math.inf)
    return sorted(waits), counts


@pytest.mark.parametrize("policy", WAITING)
def test_agrees_with_an_obvious_event_simulation(policy):
    for seed in SEEDS:
        trace, k, rate = random_arrivals(seed), seed % 4 + 1, [1, 0.25, 4][seed % 3]
        given = [None, 0, 0.5, 3, 6][seed % 5]
        threshold = Fraction(k + 1, k) if given is None else given
        label = policy if given is None else f"{policy}:threshold={given}"
        row = replay(trace, label, k, delay=rate).iloc[0]
        waits, counts = obvious_waits(policy, trace, k, rate, threshold)
        assert [row["faults"], row["loads"], row["evictions"]] == counts, seed
        assert row["cost"] == pytest.approx(row["loads"] * (1 + threshold))
        percentile = waits[math.ceil(0.99 * len(waits)) - 1]
        want = [rate * sum(waits), sum(waits) / len(waits), percentile, waits[-1]]
        assert list(row[["delay", "mean_wait", "p99_wait", "max_wait"]]) == pytest.approx(want)


def test_an_ordinary_policy_loads_at_once():
    trace = random_arrivals(3)
    table = replay(trace, "lru,delay-lru:threshold=0", 2, delay=1).drop(columns="policy")
    assert table.iloc[0].equals(table.iloc[1])
    assert table["cost"][0] == replay(trace, "lru", 2)["cost"][0]


def least_cost(trace, k, rate, warmup=0):
    """After each arrival, load any pages in turn, and end with any k of those and the held."""
    pages, times = trace["page"], trace["time"]
    every = sorted(set(pages))

    def subsets(of, most):
        return (frozenset(c) for size in range(most + 1) for c in itertools.combinations(of, size))

    @cache
    def after_arrival(now, held, waiting):
        best = math.inf
        for loaded in subsets(set(every) - held, len(every)):
            left = tuple(page for page in waiting if page not in loaded)
            if now == len(pages) - 1:
                best = best if left else min(best, len(loaded))
                continue
            paid = len(loaded) + rate * len(left) * (times[now + 1] - times[now])
            for kept in subsets(held | loaded, k):
                if loaded and not kept & loaded:
                    continue  # the last page loaded is still there
                best = min(best, paid + arrive(now + 1, kept, left))
        return best

    def arrive(now, held, waiting):
        return after_arrival(now, held, waiting if pages[now] in held else (*waiting, pages[now]))

    return min(arrive(warmup, start, ()) for start in subsets(set(pages[:warmup]), k))


@pytest.mark.parametrize("exact", [True, False])
def test_the_optimum_against_brute_force(exact, monkeypatch):
    monkeypatch.setitem(delay.MOST_STATES, False, 0)
    found = []
    for seed in SEEDS:
        trace = random_arrivals(seed, most_pages=4, most_requests=9)
        k, rate, warmup = (
            seed % 2 + 1,
            [1, 0.2, 5][seed % 3],
            len(trace["page"]) * (seed % 5 == 0) // 2,
        )
        table = replay(
            trace, ["opt", "belady", *WAITING], k, delay=rate, warmup=warmup, exact=exact
        )
        best = least_cost(trace, k, rate, warmup)
        assert table["lower_bound"][0] - 1e-9 <= best <= table["cost"].min() + 1e-9, seed
        found.append((table["lower_bound"][0], table["cost"][0]))
    bounds, costs = np.sum(found, axis=0)
    assert bounds == costs if exact else bounds < costs < 1.5 * bounds


def test_ranges_contain_the_exact_optimum_at_the_promised_size(monkeypatch):
    for seed in SEEDS[:30]:
        dice, k, rate = np.random.default_rng(seed), 3 - seed % 2, 10 ** (seed % 4 - 2.0)
        trace = {"page": dice.integers(5, size=30), "time": np.cumsum(dice.exponential(size=30))}
        (best,) = replay(trace, "opt", k, delay=rate).itertuples()
        with monkeypatch.context() as patch:
            patch.setitem(delay.MOST_STATES, False, 0)
            (rough,) = replay(trace, "opt", k, delay=rate).itertuples()
        assert rough.lower_bound <= best.lower_bound == best.cost <= rough.cost + 1e-9


def test_the_counterexample_costs_21_against_4():
    table = replay(adversary("delay-counterexample"), "delay-lru,opt", 1, delay=1)
    assert table[["loads", "cost", "lower_bound"]].values.tolist() == [[7, 21, 4], [4, 4, 4]]


@pytest.mark.parametrize("policy", WAITING)
@pytest.mark.parametrize("k", [1, 3])
def test_the_adversary_forces_2k_plus_1(policy, k):
    played, best = replay(adversary("delay", policy, k, requests=300), [policy, "opt"], k, delay=1)[
        "cost"
    ]
    assert played / best > 0.95 * (2 * k + 1)


def test_the_adversary_lets_bursts_grow_against_a_hasty_policy():
    policy = "delay-lru:threshold=0.5"
    trace = adversary("delay", policy, 1, requests=2000)
    assert replay(trace, policy, 1, delay=1)["loads"][0] == len(set(trace.column("time"))) < 10


@pytest.mark.parametrize(
    ("as_times", "rate"),
    [
        (lambda tenths: 1_700_000_000 + tenths / 10, 1),
        (lambda tenths: 1_700_000_000_000_000_000 + tenths * 100_000_000, 1e-9),
        (lambda tenths: pd.to_datetime(1_700_000_000_000 + 100 * tenths, unit="ms", utc=True), 1),
        (lambda tenths: tenths - 50, 0.1),
    ],
)
def test_the_origin_and_type_of_times_do_not_matter(as_times, rate):
    for seed in SEEDS[:20]:
        dice = np.random.default_rng(seed)
        pages, tenths = dice.integers(6, size=300), np.cumsum(dice.integers(3, size=300))
        exact = {"page": pages.tolist(), "time": [Fraction(int(n), 10) for n in tenths]}
        _, counts = obvious_waits("delay-lru", exact, 2, 1, Fraction(3, 5))
        for times, its_rate in ((tenths / 10, 1), (as_times(tenths), rate)):
            row = replay(
                {"page": pages, "time": times}, "delay-lru:threshold=0.6", 2, delay=its_rate
            )
            assert row[["faults", "loads", "evictions"]].values.tolist() == [counts], seed


def test_times_that_go_back_are_refused_or_sorted():
    trace = {"page": list("abac"), "time": [0, 5, 1, 5]}
    with pytest.raises(TraceError, match=r"row 3: time goes back from 5 to 1.* sort"):
        replay(trace, "lru", 1, delay=1)
    assert replay(trace, "lru", 1, delay=1, sort=True)["faults"][0] == 3


def test_without_times_a_request_arrives_each_second():
    assert replay(list("aaa"), "delay-lru", 1, delay=1)[["faults", "max_wait"]].values.tolist() == [
        [2, 1.5]
    ]


def test_a_warmup_leaves_out_its_waits_and_its_loads():
    row = replay({"page": list("abb"), "time": [0, 9, 10]}, "delay-lru", 1, delay=1, warmup=2).iloc[
        0
    ]
    assert (row["faults"], row["loads"], row["delay"], row["cost"]) == (1, 1, 0.5, 1.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"delay": rate}, "above 0") for rate in (0, -1, math.inf, math.nan, "soon")),
        ({"delay": 1e-320}, "too extreme"),
        ({"rent": 0}, "above 0"),
        ({"delay": 1, "rent": 1}, "Choose one"),
        ({}, "Pass delay or rent"),
        ({"delay": 1, "k": "2B"}, "no meaning yet"),
        ({"delay": 1, "trace": {"page": [1], "cost": [2]}}, "no meaning yet"),
        ({"delay": 1, "policies": "conf"}, "leave out delay"),
        ({"delay": 1, "policies": "delay-lru:threshold=-1"}, "at least 0"),
        ({"delay": 1, "policies": "opt", "exact": True, "trace": range(99)}, "out of reach"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(OptionError, match=message):
        replay(**{"trace": [1, 2], "policies": "delay-lru", "k": 1} | options)


def test_bursts():
    table = generate("bursty", 20_000, pages=10**6, alpha=0, burst=8, spread=5, rate=2).to_pandas()
    by_page = table.groupby("page")["time"]
    assert table["time"].is_monotonic_increasing
    assert table["time"].max() == pytest.approx(10_000, rel=0.1)
    assert by_page.size().mean() == pytest.approx(8, rel=0.1)
    assert (by_page.max() - by_page.min()).quantile(0.98) <= 5
