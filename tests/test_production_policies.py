"""What the papers of SIEVE, S3-FIFO, ARC, LIRS, W-TinyLFU, SLRU, 2Q and GDSF say they do."""

import copy
import math
import random
import weakref

import pytest
from obvious import random_case
from obvious_queues import KINDS
from test_cache_contract import check_stored_caches, feed

from cachesim import OptionError, generate, make_cache, replay

# The most evicted keys remembered for each one held.
HISTORY = {"s3fifo": 0.9, "arc": 1, "lirs": 1, "wtinylfu": 2, "2q": 0.5, "combine": 5.9}
every_policy = pytest.mark.parametrize("policy", KINDS)


def faults(trace, policy, k, **options):
    return list(replay(trace, policy, k, **options)["faults"])


@every_policy
def test_a_scan_does_not_flush_the_hot_pages(policy):
    hot = list(range(10))
    warm = [page for turn in range(12) for page in [*hot, *range(-8 * turn - 8, -8 * turn)]]
    before = warm + list(range(100, 180))
    assert faults(before + hot, [policy, "lru"], 30, warmup=len(before)) == [0, 10]


@pytest.mark.parametrize("policy", ["lirs", "s3fifo", "wtinylfu", "2q"])
def test_most_of_a_loop_just_too_long_is_kept(policy):
    own, lru = faults(list(range(110)) * 50, [policy, "lru"], 100)
    assert own < 0.45 * lru


@pytest.mark.parametrize("policy", [name for name in KINDS if name != "gdsf"])
def test_a_steady_skew_suits_it_better_than_lru(policy):
    own, lru = faults(generate("zipf", 20_000, pages=2000, alpha=0.9), [policy, "lru"], 100)
    assert own < 0.9 * lru


@pytest.mark.parametrize(
    ("policy", "plain"),
    [
        ("slru:protected=0", "lru"),
        ("wtinylfu:window=1", "lru"),
        ("lirs:hir=1", "lru"),
        ("2q:history=0", "fifo"),
    ],
)
def test_extreme_parameters_give_a_plain_policy(policy, plain):
    for seed in range(5):
        pages = random_case(seed).pages
        assert faults(pages, policy, "1..12") == faults(pages, plain, "1..12")


def test_sieve_leaves_a_spared_page_in_its_place():
    # CLOCK would move a behind d, and so evict c before it.
    assert list(feed(make_cache("sieve", 3), "abcadef")) == ["a", "e", "f"]
    assert list(feed(make_cache("clock", 3), "abcadef")) == ["d", "e", "f"]


def test_2q_does_not_take_a_burst_of_requests_for_popularity():
    assert "a" not in feed(make_cache("2q", 4), "aaaaaabcde")
    assert "a" in feed(make_cache("2q", 4), "abcdeafghijklm")


def test_slru_puts_a_page_that_loses_protection_back_on_probation():
    cache = feed(make_cache("slru:protected=0.5", 4), "aabbdcc")
    assert [cache.popitem()[0] for _ in range(4)] == ["d", "a", "b", "c"]


@pytest.mark.parametrize(("threshold", "kept"), [(1, "xy"), (2, "y"), (3, "")])
def test_s3fifo_promotes_at_its_threshold(threshold, kept):
    cache = feed(make_cache("s3fifo", 10, small=0.3, threshold=threshold), range(10))
    feed(feed(cache, "xxyyy"), range(10, 30))
    assert "".join(key for key in "xy" if key in cache) == kept


def test_wtinylfu_admits_only_a_page_more_popular_than_the_victim():
    cache = feed(make_cache("wtinylfu", 3), "aaabbb" + "x1x2x3")
    assert list(cache) == ["a", "b", "3"]
    assert list(feed(cache, "x4")) == ["b", "x", "4"]


def test_wtinylfu_forgets_old_popularity():
    old, new = list(range(20)) * 50, list(range(20, 39)) * 50
    got = faults(old + new, "wtinylfu,wtinylfu:sample=1e9", 20, warmup=len(old) + len(new) // 2)
    assert got[0] == 0 < 400 < got[1]


def test_wtinylfu_loses_little_by_bounding_its_counts():
    trace = generate("zipf", 50_000, pages=20_000, alpha=0.8)
    bounded, full = faults(trace, "wtinylfu,wtinylfu:history=1e9", 200)
    assert bounded == pytest.approx(full, rel=0.01)


@pytest.mark.parametrize(
    ("costs", "sizes", "keys", "victim"),
    [([9, 1], [2, 2], "ab", "b"), ([1, 1], [2, 3], "ab", "b"), ([2, 3], [2, 2], "aab", "b")],
)
def test_gdsf_weighs_cost_size_and_frequency(costs, sizes, keys, victim):
    cost, size = dict(zip("ab", costs, strict=True)), dict(zip("ab", sizes, strict=True))
    cache = make_cache("gdsf", 9, size.get, getcost=lambda key, _: cost[key])
    assert feed(cache, keys).popitem()[0] == victim


@pytest.mark.parametrize(
    "spec", ["s3fifo:small=1.5", "lirs:hir=-1", "wtinylfu:window=nan", "slru:protected=101%"]
)
def test_a_share_runs_from_0_to_1(spec):
    with pytest.raises(OptionError, match="must be from 0 to 1"):
        replay("no such file", spec, 5)
    with pytest.raises(OptionError, match="must be from 0 to 1"):
        make_cache(spec, 5)


def test_a_share_may_be_a_percentage():
    trace = generate("zipf", 3000, pages=300)
    usual, share, percent = faults(trace, "2q,2q:small=0.6,2q:small=60%", 40)
    assert usual != share == percent


class Thing:
    pass


@pytest.mark.parametrize("policy", [*KINDS, "combine"])
@pytest.mark.parametrize("maxsize", [20, math.inf])
def test_history_holds_few_keys_and_no_values(policy, maxsize):
    cache, keys, values = make_cache(policy, maxsize), weakref.WeakSet(), weakref.WeakSet()
    for step in range(600):
        keys.add(key := Thing())
        values.add(cache.fetch(key, lambda _: Thing()))
        if step % 3 == 0:
            cache.get(key)
        if len(cache) > 20:
            cache.popitem()
        assert len(values) == len(cache) <= 20
        assert len(keys) <= 20 * (1 + HISTORY.get(policy, 0)) + 1


@every_policy
@pytest.mark.parametrize(
    ("maxsize", "size"), [(1.5625, 1 / 64), (0.78125, 1 / 128), (100_000, 1000)]
)
def test_the_unit_of_size_hardly_matters(policy, maxsize, size):
    pages = generate("zipf", 8000, pages=2000, alpha=0.9).page_numbers.tolist()
    scaled, plain = make_cache(policy, maxsize, lambda _: size), make_cache(policy, 100)
    assert feed(scaled, pages).stats.faults == pytest.approx(feed(plain, pages).stats.faults, 0.03)


@pytest.mark.parametrize("policy", [*KINDS, "combine:members=arc+wtinylfu+fwf+lirs,gamma=1"])
@pytest.mark.parametrize("maxsize", [0, 7.5, 30, math.inf])
def test_a_copy_keeps_in_step_through_deletions_and_changes_of_size(policy, maxsize):
    dice, cache = random.Random(0), make_cache(policy, maxsize, abs)
    for step in range(1500):
        if step % 20 == 0:
            twin = copy.copy(cache)
        luck, key = dice.random(), int(dice.expovariate(0.08))
        size = min(maxsize, dice.choice([0, 0.25, 1.5, 7]))
        for each in (cache, twin):
            if luck < 0.8:
                each[key] = size
            elif luck < 0.93:
                each.pop(key, None)
            elif each:
                each.popitem()
        assert list(twin.items()) == list(cache.items())


def test_pickles_of_these_caches_still_load():
    check_stored_caches("production-caches-1.pickle", KINDS)
