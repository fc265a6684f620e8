"""Faults that may pay rent instead of loading. This file also runs uncompiled."""

import math
import pickle
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from families import WAITING
from obvious import random_case, victims

from cachesim import DelayedLRUCache, OptionError, cached, make_cache, replay
from cachesim.caches.store import flights
from cachesim.optimal import weighted
from cachesim.tasks import COMPILED

SEEDS = range(80 if COMPILED else 10)


def obvious_counts(policy, pages, k, rent, threshold, history):
    held, paid, faults, loads, evictions = {}, {}, 0, 0, 0
    for now, page in enumerate(pages):
        if page in held:
            held[page].update(used=now, bit=True)
            continue
        faults += 1
        paid[page] = paid.pop(page, 0) + rent
        if paid[page] < threshold:
            paid = dict(list(paid.items())[max(0, len(paid) - history) :])
            continue
        del paid[page]
        for victim in victims(policy.removeprefix("delay-"), held, []) if len(held) == k else ():
            del held[victim]
            evictions += 1
        held[page] = {"used": now, "loaded": now, "bit": True, "credit": 0}
        loads += 1
    return len(pages), faults, loads, evictions, pytest.approx(loads + rent * (faults - loads))


@pytest.mark.parametrize("policy", WAITING)
def test_replay_and_the_live_cache_agree_with_the_obvious_version(policy):
    for seed in SEEDS:
        pages, k, rent = random_case(seed).pages, seed % 5 + 1, ["1", "0.7", "0.1", "3"][seed % 4]
        given = {"threshold": 2.1, "history": seed % 7} if seed % 3 else {}
        threshold = Fraction("2.1") if given else Fraction(k + 1, k)
        want = obvious_counts(
            policy, pages, k, Fraction(rent), threshold, given.get("history", 4 * k)
        )
        label = f"{policy}:{','.join(f'{name}={value}' for name, value in given.items())}"
        row = replay(pages, label, k, rent=rent).iloc[0]
        cache = make_cache(policy, k, rent=float(rent), **given)
        for now, page in enumerate(pages):
            assert cache.fetch(page, str) == str(page)
            cache = pickle.loads(pickle.dumps(cache)) if now % 41 == 0 else cache
        assert cache.stats == tuple(row[list(cache.stats._fields)]) == want, seed
        assert row["rent"] == pytest.approx(row["cost"] - row["loads"])


def least_cost(pages, k, rent, warmup):
    best = {frozenset(): 0}
    for now, page in enumerate(pages):
        following = {}
        for held, paid in best.items():
            options = [(held, 0 if page in held else rent)]
            options += [(held - {victim} | {page}, 1) for victim in [None, *held]]
            for after, price in options:
                if len(after) <= k:
                    total = paid + price * (now >= warmup)
                    following[after] = min(total, following.get(after, math.inf))
        best = following
    return min(best.values())


@pytest.mark.parametrize("exact", [True, False])
def test_the_optimum_against_brute_force(exact, monkeypatch):
    monkeypatch.setitem(weighted.MOST_FLOW, False, 0)
    found = []
    for seed in SEEDS:
        pages = random_case(seed, most_pages=7, most_requests=50).pages
        rent, warmup = [0.25, 1, 0.0625, 1.5, 4][seed % 5], len(pages) * (seed % 3) // 4
        table = replay(
            pages, ["opt", "belady", *WAITING], [3, 1, 2], rent=rent, warmup=warmup, exact=exact
        )
        assert (table["cost"] >= table["lower_bound"]).all(), seed
        for row in table[:3].itertuples():
            assert row.lower_bound <= least_cost(pages, row.k, rent, warmup) <= row.cost, seed
            found.append((row.lower_bound, row.cost))
    bounds, costs = np.sum(found, axis=0)
    assert bounds == costs if exact else bounds < costs < 1.5 * bounds


def test_the_optimum_with_costs_and_rent_is_refused():
    with pytest.raises(OptionError, match="opt with rent has no meaning yet"):
        replay({"page": [1, 2], "cost": [1, 2]}, "opt", 1, rent=1)


def test_a_store_may_be_declined():
    cache = DelayedLRUCache(10)
    cache["a"] = 1
    assert (cache.get("a"), len(cache), cache.setdefault("b", 2)) == (None, 0, 2)
    cache["a"] = 3
    assert dict(cache) == {"a": 3}


def test_history_is_bounded_and_keeps_no_value():
    class Thing:
        pass

    cache, keys, values = DelayedLRUCache(10, history=25), weakref.WeakSet(), weakref.WeakSet()
    for _ in range(500):
        keys.add(key := Thing())
        values.add(value := Thing())
        cache[key] = value
    assert (len(keys), len(values)) == (25, 1)


def test_waiting_callers_get_a_value_that_was_declined():
    runs = []

    @cached(DelayedLRUCache(10))
    def slow():
        runs.append(threading.get_ident())
        deadline = time.monotonic() + 30
        while len(flights._awaited_by_thread) < 7 and time.monotonic() < deadline:
            time.sleep(0.001)
        return "value"

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda _: slow(), range(8))) == ["value"] * 8
    assert (len(runs), len(slow.cache)) == (1, 0)
