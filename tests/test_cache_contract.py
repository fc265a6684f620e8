"""What every cache class must do. This file also runs uncompiled."""

import contextlib
import copy
import datetime
import gc
import math
import os
import pickle
import subprocess
import sys
import threading
import tracemalloc
import weakref
from pathlib import Path

import cachetools
import pytest
from families import CACHES, needs_current_cachetools
from obvious import random_case

import cachesim
from cachesim.caches.classes import CACHE_CLASSES
from cachesim.tasks import COMPILED


@pytest.fixture(params=CACHES)
def policy(request):
    return request.param


@pytest.fixture
def cls(policy, no_threshold):
    return CACHES[policy]


@pytest.fixture
def sized(cls):
    """The class, if its policy takes sizes and costs."""
    if not takes_sizes(cls):
        pytest.skip("each value takes one slot")
    return cls


@pytest.fixture
def quick(cls):
    if not COMPILED and cls not in (cachesim.LRUCache, cachesim.ConfCache):
        pytest.skip("too slow uncompiled; one class stands for each kind of store")


def takes_sizes(cls):
    return "sizes" in cls._cachesim_policy.models


def has_levels(cls):
    return issubclass(cls, cachesim.MultiLevelCache)


def feed(cache, keys):
    for key in keys:
        cache.fetch(key, str)
    return cache


def identity(value):
    return value


def test_is_a_cachetools_cache(cls, policy):
    cache = cls[str, int](maxsize=2)
    assert isinstance(cache, cachetools.Cache)
    if policy in CACHE_CLASSES:
        assert (
            type(cachesim.make_cache(policy.upper(), 2)) is cls is getattr(cachesim, cls.__name__)
        )
    assert (len(cache), cache.maxsize, cache.currsize, cache.getsizeof("any")) == (0, 2, 0, 1)
    cache.update({"b": 1}, a=2)
    cache["b"] = 3
    assert list(cache.items()) == [("b", 3), ("a", 2)]
    assert cache == {"a": 2, "b": 3}
    assert repr(cache) == f"{cls.__name__}({{'b': 3, 'a': 2}}, maxsize=2, currsize=2)"
    assert (cache.get("a"), cache.get("z"), cache.get("z", default=0)) == (2, None, 0)
    assert (cache.setdefault("a", 9), cache.pop("a"), cache.pop("a", None)) == (2, 2, None)
    assert (cache.setdefault("c"), len(cache)) == (None, 2)
    assert {cache.popitem(), cache.popitem()} == {("b", 3), ("c", None)}


@pytest.mark.parametrize(
    "misuse",
    [
        lambda cls: cls(-1),
        lambda cls: cls(1)[1, 2],
        lambda cls: cls(1).pop((1, 2)),
        lambda cls: cls(1).__delitem__(None),
        lambda cls: cls(1).get([]),
        lambda cls: cls(0).update(a=1),
        lambda cls: cls(0.5).setdefault(1),
        lambda cls: hash(cls(1)),
    ],
)
@needs_current_cachetools
def test_raises_as_cachetools_does(cls, misuse):
    if has_levels(cls) and {-1, 0, 0.5} & set(misuse.__code__.co_consts):
        pytest.skip("it takes levels, not a maxsize")
    with pytest.raises((KeyError, ValueError, TypeError)) as theirs:
        misuse(cachetools.LRUCache)
    with pytest.raises(theirs.type) as ours:
        misuse(cls)
    assert theirs.type is TypeError or ours.value.args == theirs.value.args


@pytest.mark.parametrize("size", [4, -1, "text"])
@needs_current_cachetools
def test_refuses_sizes_as_cachetools_does(sized, size):
    test_raises_as_cachetools_does(sized, lambda cls: cls(3, identity).update(a=size))


def test_popitem_when_empty(cls):
    with pytest.raises(KeyError, match=f"{cls.__name__} is empty"):
        cls(1).popitem()


@pytest.mark.parametrize("bad", [math.nan, math.inf, -1])
def test_bad_sizes_and_costs_change_nothing(sized, bad):
    cache = sized(math.inf, identity)
    cache["a"] = 1
    with pytest.raises(ValueError, match="value"):
        cache["a"] = bad
    with pytest.raises(ValueError, match="cost must be"):
        cache.set("a", 2, cost=bad)
    assert (dict(cache), cache.currsize) == ({"a": 1}, 1)


def test_growing_a_value_evicts_only_if_it_must(sized):
    cache = sized(12, identity)
    cache.update(x=4, y=4)
    cache["y"] = 8
    assert (dict(cache), cache.currsize) == ({"x": 4, "y": 8}, 12)
    for key in "xy":
        cache[key] = 12
        assert (dict(cache), cache.currsize) == ({key: 12}, 12)


def test_fractional_sizes_do_not_drift(sized):
    cache = sized(1e9, identity)
    cache["kept"] = 0.25
    for step in range(500):
        cache["other"] = 1e8 / (step + 3)
    del cache["other"]
    assert cache.currsize == pytest.approx(0.25, abs=1e-15)


def test_fetch_returns_what_it_cannot_store(sized):
    cache = sized(3, len)
    assert (cache.fetch("k", lambda key: key * 9), len(cache)) == ("k" * 9, 0)
    assert cache.stats == (1, 1, 0, 0, 1)


def read_then_store(cache, key):
    try:
        cache[key]
    except KeyError:
        cache[key] = key


def get_then_store(cache, key):
    if cache.get(key) is None:
        cache[key] = key


def look_first(cache, key):
    if key in cache:
        cache[key]
    else:
        cache[key] = key


@pytest.mark.parametrize(
    "request_",
    [
        read_then_store,
        get_then_store,
        look_first,
        lambda cache, key: cache.setdefault(key, key),
        lambda cache, key: cache.fetch(key, identity),
        lambda cache, key: cachetools.cached(cache, identity, threading.Lock())(identity)(key),
    ],
)
@pytest.mark.parametrize("unit", ["", "B"])
def test_fed_a_trace_it_ends_with_the_counts_of_replay(cls, policy, request_, unit):
    class Watched(cls):
        def popitem(self):
            return super().popitem()

    if unit and not takes_sizes(cls):
        pytest.skip("each value takes one slot")
    renting = "paging" not in cls._cachesim_policy.models and not has_levels(cls)
    rules, prices = ({"threshold": None}, {"rent": 1}) if renting else ({}, {})
    if policy == "rent-or-load":
        rules = prices = {"rent": 0.3}
    for seed in range(4 if COMPILED else 2):
        case = random_case(seed, most_requests=300 if COMPILED else 100)
        costs = [0.1 * (page % 7) if takes_sizes(cls) else 1 for page in range(40)]
        hooks = {"getcost": lambda key, _, c=costs: c[key]} if takes_sizes(cls) else {}
        trace = case.columns("size") | {"cost": [costs[page] for page in case.pages]}
        cache = (Watched if seed % 2 else cls)(
            9, case.sizes.get if unit else None, seed=seed, **hooks, **rules
        )
        for page in case.pages:
            request_(cache, page)
        room = {"levels": cache.levels} if has_levels(cls) else {"k": f"9{unit}"}
        row = cachesim.replay(trace, policy.split()[0], seed=seed, **room, **prices).iloc[0]
        assert cache.stats._asdict() == row[list(cache.stats._fields)].to_dict()
        assert cache.stats.fault_rate == row["fault_rate"]


def test_nested_reads_and_stores_are_paired(cls):
    cache = cls(200)
    depth = cachetools.cached(cache)(lambda n: n and depth(n - 1) + 1)
    assert depth(99) == 99
    cache.get("never stored")
    cache["never read"] = 1
    assert cache.stats[:3] == (102, 102, 101)


def test_looking_is_not_using(cls):
    keys = random_case(2).pages
    looked_at = cls(5)
    for key in keys:
        feed(looked_at, [key])
        assert (key, str(key)) in looked_at.items()
        assert str(key) in looked_at.values()
        assert looked_at == {held: looked_at.peek(held) for held in looked_at}
        assert repr(looked_at)
    untouched = feed(cls(5), keys)
    assert (looked_at, looked_at.stats) == (untouched, untouched.stats)


@pytest.mark.parametrize("stores", [False, True])
def test_missing(cls, stores):
    class Defaulting(cls):
        def __missing__(self, key):
            if stores:
                self[key] = -key
            return -key

    cache = Defaulting(2)
    assert (cache.get(1), cache.pop(1, None), 1 in cache) == (None, None, False)
    assert (cache[1], 1 in cache) == (-1, stores)
    cache.update(a=1, b=2, c=3)
    assert 1 <= len(cache) <= 2


def test_evictions_can_be_watched_both_ways(cls):
    popped, told = [], []

    class Watched(cls):
        def popitem(self):
            popped.append(super().popitem())
            return popped[-1]

    cache = feed(Watched(3, on_evict=lambda *item: told.append(item)), range(20))
    assert popped == told
    assert sorted([*popped, *cache.items()]) == [(key, str(key)) for key in range(20)]
    cache[19] = "replaced"
    del cache[19]
    cache.clear()
    assert len(told) == cache.stats.evictions == len(popped)


def test_a_failing_on_evict_loses_nothing(sized):
    told = []
    cache = sized(3, identity, on_evict=lambda key, _: told.append(key) or 1 / 0)
    cache.update(a=1, b=1, c=1)
    with pytest.raises(ZeroDivisionError):
        cache["big"] = 3
    assert (sorted(told), dict(cache)) == (["a", "b", "c"], {"big": 3})


def test_a_subclass_sees_every_access(cls):
    class Folded(cls):
        def __getitem__(self, key):
            return super().__getitem__(key.lower())

        def __setitem__(self, key, value):
            super().__setitem__(key.lower(), value)

        def __delitem__(self, key):
            super().__delitem__(key.lower())

        def __contains__(self, key):
            return super().__contains__(key.lower())

        if takes_sizes(cls):

            def getsizeof(self, value):
                return value

    cache = Folded(9)
    assert (cache.setdefault("A", 4), cache.get("A"), cache.currsize) == (4, 4, cache.getsizeof(4))
    assert (list(cache), cache.pop("A"), len(cache)) == (["a"], 4, 0)


@pytest.mark.parametrize(
    "guard", [{}, {"lock": threading.Lock()}, {"condition": threading.Condition()}]
)
@needs_current_cachetools
def test_under_the_decorators_of_cachetools(cls, guard):
    class Owner:
        cache = cls(2)

        @cachetools.cachedmethod(
            lambda self: self.cache,
            info=True,
            **{name: lambda _, own=own: own for name, own in guard.items()},
        )
        def negate(self, number):
            return -number

    for function in (cachetools.cached(cls(2), info=True, **guard)(int.__neg__), Owner().negate):
        assert [function(number) for number in (1, 2, 1)] == [-1, -2, -1]
        assert function.cache_info() == (1, 2, 2, 2)
        assert function.cache.stats[:3] == (3, 2, 2)
        function.cache_clear()
        assert function.cache_info() == (0, 0, 2, 0)


class Clock:
    now = 0

    def __call__(self):
        return self.now


def test_ttl(cls):
    clock, told = Clock(), []
    cache = cls(9, ttl=10, timer=clock, on_evict=lambda key, _: told.append(key))
    cache.update(a=1, b=2, c=3)
    clock.now = 5
    cache["a"] = cache["b"]
    clock.now = 9.9
    assert len(cache) == 3
    clock.now = 10
    assert ("b" in cache, cache.get("c"), dict(cache), cache.currsize) == (False, None, {"a": 2}, 1)
    assert (cache.expire(), cache.expire(15), told) == ([], [("a", 2)], ["b", "c", "a"])
    assert (cache.ttl, cache.timer, cache.stats.evictions) == (10, clock, 0)


def test_expired_entries_go_before_any_is_evicted(cls):
    clock = Clock()
    clock.now = datetime.datetime(2026, 1, 1)
    cache = cls(2, ttl=datetime.timedelta(days=2), timer=clock)
    for key in "abc":
        cache[key] = key
        clock.now += datetime.timedelta(hours=25)
    assert (list(cache), cache.stats.evictions) == (["c"], 0)


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_clone_carries_on_exactly_and_apart(cls, clone):
    keys = random_case(0, most_requests=900 if COMPILED else 200).pages
    hooks = {"getsizeof": len, "getcost": cost_by_key} if takes_sizes(cls) else {}
    cache = feed(cls(12, ttl=1e6, seed=3, **hooks), keys)
    cache.note = "kept"
    twin, before = clone(cache), dict(cache.items())
    feed(twin, keys[::-1])
    assert (dict(cache.items()), twin.note) == (before, "kept")
    feed(cache, keys[::-1])
    assert (list(twin.items()), twin.stats) == (list(cache.items()), cache.stats)


def cost_by_key(key, value):
    return key % 3


def test_a_pickle_holds_under_another_hash_seed(cls, quick):
    cache = feed(cls(10_000), (f"key{n * n % 10_501}{n % 3}" for n in range(20_000)))
    script = """
import pickle, sys
sys.path.append(sys.argv[1])
cache = pickle.load(sys.stdin.buffer)
hits = [cache.get(f"key{n}0") for n in range(0, 10_000, 7)]
print(hits, [cache.popitem() for _ in range(len(cache))])
"""
    printed = subprocess.check_output(
        [sys.executable, "-c", script, Path(__file__).parent],
        input=pickle.dumps(cache),
        env=os.environ | {"PYTHONHASHSEED": "2" if os.getenv("PYTHONHASHSEED") == "1" else "1"},
    ).decode()
    hits = [cache.get(f"key{n}0") for n in range(0, 10_000, 7)]
    assert any(hits)
    assert printed == f"{hits} {[cache.popitem() for _ in range(len(cache))]}\n"


def stored_cache(policy):
    """What tests/data/caches-1.pickle was made from."""
    slotted = not takes_sizes(CACHE_CLASSES[policy])
    cache = cachesim.make_cache(policy, 8, None if slotted else len, ttl=1e12, seed=1)
    for step in range(200):
        cache.fetch(step * step % 17, str, slot=step % 8 if slotted and step % 3 == 0 else None)
    return cache


def check_stored_caches(name, policies):
    """Each goes on as one that is made today."""
    stored = pickle.loads((Path(__file__).parent / "data" / name).read_bytes())
    assert stored.keys() == policies.keys()
    for policy, cache in stored.items():
        fresh = stored_cache(policy)
        for each in (cache, fresh):
            feed(each, [4, 2, 30, 9, 31, 13, 16, 8, 1, 15, 2, 4])
        assert (list(cache.items()), cache.stats) == (list(fresh.items()), fresh.stats)


def test_pickles_of_format_1_still_load():
    stored = pickle.loads((Path(__file__).parent / "data/caches-1.pickle").read_bytes())
    assert len(stored) == 17
    for policy, cache in stored.items():
        fresh = stored_cache(policy)
        for each in (cache, fresh):
            feed(each, [4, 2, 30, 9, 31, 13])
        assert (list(cache.items()), cache.stats) == (list(fresh.items()), fresh.stats)


@pytest.mark.parametrize("maxsize", [math.inf, 10**400, 2**40])
def test_a_huge_maxsize_is_cheap(cls, maxsize):
    if has_levels(cls) and maxsize > 2**62:
        pytest.skip("levels have a number of slots")
    tracemalloc.start()
    cache = feed(cls(maxsize), range(100))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (len(cache), cache.maxsize) == (100, maxsize)
    assert peak < 200_000


def test_memory_is_flat(cls, quick):
    cache = cls(20)
    tracemalloc.start()
    peaks = []
    for keys in (range(5000), range(5000, 15_000)):
        for key in keys:
            cache.get(-key)
            cache[key] = key
        peaks.append(tracemalloc.get_traced_memory()[1])
    tracemalloc.stop()
    assert peaks[1] < peaks[0] + 10_000


def test_what_leaves_is_released(cls):
    class Thing:
        pass

    no_history = {name: 0 for name, _ in cls._cachesim_policy.parameters if name == "history"}
    cache, alive = cls(1, ttl=99, **no_history), weakref.WeakSet()

    def thing():
        alive.add(made := Thing())
        return made

    for leave in (cache.popitem, cache.clear, lambda: cache.pop(next(iter(cache)))):
        cache[thing()] = thing()
        cache[thing()] = thing()
        cache[next(iter(cache))] = thing()
        assert len(alive) == 2
        leave()
        assert not alive
    cache[thing()] = cache
    cache = leave = None
    gc.collect()
    assert not alive


def test_eviction_order_is_that_of_popitem_and_changes_nothing(cls):
    keys = random_case(1).pages
    cache, twin = feed(cls(7), keys), feed(cls(7), keys)
    order, spent = cache.eviction_order(), cache.copy()
    assert order == [spent.popitem()[0] for _ in range(len(cache))]
    assert (type(spent), len(spent), sorted(order)) == (cls, 0, sorted(cache))
    assert (list(feed(cache, keys)), cache.stats) == (list(feed(twin, keys)), twin.stats)


def test_no_maxsize(cls):
    if has_levels(cls):
        pytest.skip("levels have a number of slots")
    cache = feed(cls(None), range(300))
    assert (len(cache), cache.maxsize) == (300, math.inf)


def delete(cache, key):
    with contextlib.suppress(KeyError):
        del cache[key]


@pytest.mark.parametrize("change", ["set", "pop", "del", "clear", "another key"])
def test_a_slow_fetch_does_not_undo_a_later_change(cls, change):
    cache = cls(5)
    changes = {
        "set": lambda: cache.set("k", "new"),
        "pop": lambda: cache.pop("k", None),
        "del": lambda: delete(cache, "k"),
        "clear": cache.clear,
        "another key": lambda: cache.pop("other", None),
    }
    assert cache.fetch("k", lambda _: [changes[change](), "old"][1]) == "old"
    assert cache.get("k") == {"set": "new", "another key": "old"}.get(change)


def test_evictions_can_go_through_delitem(cls):
    seen = []

    class Watched(cls):
        def __delitem__(self, key):
            seen.append((key, key in self, self[key], self.peek(key)))
            super().__delitem__(key)

    cache, plain = feed(Watched(3, evict_by_del=True), range(20)), feed(cls(3), range(20))
    assert list(cache) == list(plain)
    assert sorted(seen) == [
        (key, True, str(key), str(key)) for key in range(20) if key not in cache
    ]
