"""TTLs in live caches. This file also runs uncompiled."""

import math
import pickle
import random
import threading
import time
from datetime import datetime, timedelta
from fractions import Fraction
from pathlib import Path
from unittest import mock

import pytest

import cachesim
from cachesim import LRUCache, TLRUCache, TTLCache


class Clock:
    def __init__(self, now=0):
        self.now = now

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    """It takes the place of the default timer."""
    with mock.patch.object(time, "monotonic", Clock(1000.0)) as clock:
        yield clock


def test_a_cache_made_earlier_follows_a_patched_clock_and_comes_back():
    cache = LRUCache(9, ttl=60)
    cache["before"] = 1
    with mock.patch.object(time, "monotonic", Clock(2e9)):
        assert cache.get("before") is None
        cache["far off"] = 1
    cache["after"] = 1
    with mock.patch.object(time, "monotonic", Clock(time.monotonic() + 61)):
        assert list(cache) == ["far off"]


def test_on_the_real_clock():
    cache, function = TTLCache(9, 0.02), cachesim.cached(ttl=0.02)(lambda _: object())
    cache.update(a=1, b=2)
    cache.set("kept", 3, ttl=1e6)
    first = function(1)
    time.sleep(0.03)
    assert (cache.get("a"), cache.get("b"), cache.get("kept")) == (None, None, 3)
    assert function(1) is not first


@pytest.mark.parametrize("ttl", [90, 90.0, Fraction(90), timedelta(seconds=90)])
@pytest.mark.parametrize("start", [None, 5, datetime(2026, 1, 1)])
@pytest.mark.parametrize("how", ["cache", "function", "set"])
def test_every_kind_of_ttl_on_every_kind_of_timer(clock, ttl, start, how):
    own = clock if start is None else Clock(start)
    second = timedelta(seconds=1) if isinstance(start, datetime) else 1
    options = {"cache": {"ttl": ttl}, "function": {"ttl": lambda key, value: ttl}, "set": {}}[how]
    cache = LRUCache(9, **options, **({} if start is None else {"timer": own}))
    cache.set("k", 1, ttl=ttl if how == "set" else None)
    cache.set("never", 1, ttl=math.inf)
    own.now += 89 * second
    assert (cache.time_left("k"), cache.time_left("never")) == (second, math.inf)
    own.now += second
    assert (list(cache), cache.time_left("k", None)) == (["never"], None)
    with pytest.raises(KeyError):
        cache.time_left("k")


def test_infinity_is_never(clock):
    cache = LRUCache(2, ttl=math.inf)
    cache["k"] = 1
    clock.now = 1e300
    assert (cache["k"], cache.ttl) == (1, math.inf)


def test_nanoseconds_keep_their_order_and_unit():
    def time_ns():
        return now

    now = 2**61
    cache = LRUCache(9, ttl=timedelta(microseconds=1), timer=time_ns)
    cache["usual"] = 1
    for ttl in (3, 1, 2):
        cache.set(ttl, 1, ttl=ttl)
    now += 2
    assert (list(cache), cache.time_left("usual")) == (["usual", 3], 998)


@pytest.mark.parametrize("ttl", [-1, math.nan, timedelta(-1), "60", [1], object()])
def test_a_bad_ttl_is_refused_at_once_and_loses_nothing(ttl):
    cache = LRUCache(2)
    cache["k"] = 1
    for misuse in (lambda: LRUCache(2, ttl=ttl), lambda: cache.set("k", 2, ttl=ttl)):
        with pytest.raises((TypeError, ValueError), match="ttl must be"):
            misuse()
    assert cache == {"k": 1}


@pytest.mark.parametrize("answer", [None, math.nan, "60"])
@pytest.mark.parametrize("options", [{}, {"timer": Clock()}])
def test_so_is_a_bad_answer_from_a_ttl_function(answer, options):
    cache = LRUCache(2, ttl=lambda key, value: value, **options)
    cache["k"] = 5
    with pytest.raises((TypeError, ValueError)):
        cache["k"] = answer
    assert cache == {"k": 5}


def test_a_value_with_no_time_to_live_evicts_nothing():
    cache = LRUCache(1, ttl=lambda key, value: 0 if value is None else 60)
    cache["kept"] = 1
    assert (cache.fetch("other", lambda _: None), dict(cache)) == (None, {"kept": 1})
    cache["kept"] = None
    assert (len(cache), cache.stats.evictions) == (0, 0)


def test_only_hits_slide(clock):
    cache = LRUCache(9, ttl=10, sliding=True)
    cache.update(read=1, looked_at=1)
    cache.set("own", 1, ttl=20)
    clock.now += 9
    assert [cache["read"], cache["own"], cache.peek("looked_at"), "looked_at" in cache] == [1] * 4
    assert [cache.time_left(key) for key in cache] == [10, 1, 20]


@pytest.mark.parametrize("policy", ["lru", "fifo", "s3fifo", "arc", "lirs", "wtinylfu", "gdsf"])
@pytest.mark.parametrize("sliding", [False, True])
def test_entries_own_ttls_give_the_counts_of_replay(policy, sliding):
    dice, clock = random.Random(0), Clock()
    pages = [min(dice.randrange(60), dice.randrange(60)) for _ in range(600)]
    trace = {"page": pages, "time": range(600), "ttl": [5 + 7 * (page % 9) for page in pages]}
    cache = cachesim.make_cache(
        policy, 12, ttl=lambda key, _: 5 + 7 * (key % 9), sliding=sliding, timer=clock
    )
    for clock.now, page in enumerate(pages):
        cache.fetch(page, str)
    row = cachesim.replay(trace, policy, 12, ttl="trace", sliding=sliding).iloc[0]
    assert min(row["faults_expired"], row["faults_evicted"]) > 0
    assert cache.stats._asdict() == row[list(cache.stats._fields)].to_dict()


@pytest.mark.parametrize("make", [lambda: LRUCache(9, ttl=5), lambda: TTLCache(9, 5)])
class TestLoops:
    @pytest.mark.parametrize("use", ["__getitem__", "pop", "__delitem__"])
    def test_the_key_at_hand_can_be_used_and_later_ones_are_skipped(self, make, clock, use):
        cache, seen = make(), []
        cache.update(a=1, b=2)
        for key in cache:
            clock.now += 9
            seen.append((key, getattr(cache, use)(key)))
        assert seen == [("a", None if use == "__delitem__" else 1)]
        with pytest.raises(KeyError):
            cache["a"]

    def test_a_key_that_the_loop_deleted_is_gone(self, make, clock):
        cache = make()
        cache.update(a=1)
        keys = iter(cache)
        del cache[next(keys)]
        clock.now += 9
        with pytest.raises(KeyError):
            cache["a"]

    def test_an_unfinished_one_does_not_stop_time(self, make, clock):
        cache = make()
        cache.update(a=1, b=2)
        keys, values = iter(cache), iter(cache.values())
        assert (next(keys), next(values)) == ("a", 1)
        clock.now += 9
        assert (cache.get("a"), "a" in cache, len(cache), list(values)) == (None, False, 0, [])


@pytest.mark.parametrize("method", ["get", "pop", "setdefault"])
@pytest.mark.parametrize("ttl", [1, 2, 3])
def test_in_a_subclass_an_entry_cannot_expire_within_a_call(method, ttl):
    class Logged(LRUCache):
        def __setitem__(self, key, value):
            super().__setitem__(key, value)

        def __missing__(self, key):
            raise AssertionError

    cache = Logged(2, ttl=ttl, timer=iter(range(99)).__next__)
    cache["k"] = 1
    assert getattr(cache, method)("k", "default") == ("default" if ttl == 1 else 1)


def test_the_timer_is_read_once_a_store_and_can_be_held_by_one_thread():
    ticks, seen = iter(range(99)), []
    cache = LRUCache(1, ttl=100, timer=ticks.__next__)
    cache["k"] = 1
    with cache.timer as now:
        other = threading.Thread(target=lambda: seen.append(cache.timer()))
        other.start()
        other.join()
        assert (now, cache.timer(), seen) == (1, 1, [2])
    assert (cache.timer(), LRUCache(1).timer) == (3, time.monotonic)


def test_reading_leaves_expired_entries_for_expire_unless_a_hook_waits(clock):
    told = []
    silent, hooked = TTLCache(9, 5), TTLCache(9, 5, on_evict=lambda *item: told.append(item))
    silent["k"] = hooked["k"] = 1
    clock.now += 5
    assert (silent.get("k"), hooked.get("k"), told) == (None, None, [("k", 1)])
    assert (silent.expire(), hooked.expire()) == ([("k", 1)], [])


def by_value(key, value, now):
    return now + value


def stored_caches():
    """What tests/data/caches-2.pickle was made from."""
    own = cachesim.S3FIFOCache(3, ttl=10, sliding=True, timer=Clock())
    caches = [own, TLRUCache(3, by_value, Clock()), cachesim.RRCache(3, min), TTLCache(3, 1e12)]
    for cache in caches:
        cache.update({7: 7, 2: 2})
        cache.set(4, 4, ttl=1e12 if cache is caches[-1] else 4)
    return caches


def test_pickles_of_format_2_still_load():
    own, by_ttu, chosen, timed = pickle.loads(
        (Path(__file__).parent / "data/caches-2.pickle").read_bytes()
    )
    own.timer.now = by_ttu.timer.now = 3
    assert (own[4], [own.time_left(key) for key in own]) == (4, [7, 7, 4])
    assert [(key, by_ttu.time_left(key)) for key in by_ttu] == [(7, 4), (4, 1)]
    assert (chosen.popitem(), dict(chosen), len(timed)) == ((2, 2), {7: 7}, 3)
