"""What is particular to MultiLevelCache. This file also runs uncompiled."""

import copy
import gc
import pickle
import random
import shelve
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cachetools
import pytest
from families import LEVELED

import cachesim
from cachesim import MultiLevelCache, OptionError
from cachesim.tasks import COMPILED

LEVELS = [(2, 0.5), (1, 1.5), (1, 4)]
every_policy = pytest.mark.parametrize("policy", [*LEVELED, "wfa:pages=5", "promote:history=2"])


def skewed(seed, count=300 if COMPILED else 40, pages=6):
    return random.Random(seed).choices(range(pages), range(1, pages + 1), k=count)


@every_policy
@pytest.mark.parametrize("backed", [False, True])
def test_fed_a_trace_it_ends_with_the_counts_of_replay(policy, backed):
    class Watched(MultiLevelCache):
        def popitem(self):
            return super().popitem()

    for cls in (MultiLevelCache, Watched):
        keys, shelf = skewed(backed), {}
        cache = cls(LEVELS, policy=policy, backing={0: shelf, 2: shelf} if backed else None)
        hits = [0, 0, 0]
        for key in keys:
            if key in cache:
                hits[cache.level_of(key)] += 1
            assert cache.fetch(key, str) == str(key)
            stowed = [str(held) for held in cache if backed and cache.level_of(held) != 1]
            assert sorted(shelf.values()) == sorted(stowed)
        row = cachesim.replay(keys, policy, levels=LEVELS).iloc[0]
        assert cache.stats._asdict() == row[list(cache.stats._fields)].to_dict()
        assert hits == [row[f"level{level}_hits"] for level in range(3)]


@every_policy
def test_no_level_overfills_whatever_comes_between(policy):
    dice = random.Random(1)

    class Meddling(MultiLevelCache):
        def popitem(self):
            if dice.random() < 0.4:
                self[dice.randrange(9)] = "meddled"
            return super().popitem()

    cache = Meddling([(1, 1), (2, 3)], policy=policy.replace("=5", "=4"))
    for step in range(400):
        key = dice.randrange(9)
        if step % 7 == 0:
            cache.pop(key, None)
        elif step % 31 == 0:
            cache = copy.copy(cache)
        else:
            cache[key] = step
            assert key in cache
        homes = [cache.level_of(held) for held in cache]
        assert homes.count(0) <= 1
        assert homes.count(1) == len(homes) - homes.count(0) <= 2


@every_policy
def test_a_clone_carries_on_exactly(policy):
    shelf, keys = {}, skewed(3)
    cache = MultiLevelCache(LEVELS, policy=policy, backing={2: shelf, 0: shelf})
    for key in keys[: len(keys) // 2]:
        cache.fetch(key, str)
    twin = pickle.loads(pickle.dumps(cache))
    for key in keys[len(keys) // 2 :]:
        assert twin.fetch(key, str) == cache.fetch(key, str)
        assert twin.level_of(key) == cache.level_of(key)
    assert (twin.stats, twin.levels) == (cache.stats, tuple(LEVELS))


def stored_cache(policy):
    """What tests/data/level-caches-1.pickle was made from."""
    cache = MultiLevelCache([(1, 1), (2, 3)], policy=policy, ttl=1e12)
    for step in range(200):
        cache.fetch(step * step % 11, str)
    return cache


def test_pickles_of_format_1_still_load():
    stored = pickle.loads((Path(__file__).parent / "data/level-caches-1.pickle").read_bytes())
    assert len(stored) == 4
    for policy, cache in stored.items():
        fresh = stored_cache(policy)
        for key in [4, 2, 30, 9, 1, 4, 5, 9]:
            assert cache.fetch(key, str) == fresh.fetch(key, str)
        assert (list(cache.items()), cache.stats) == (list(fresh.items()), fresh.stats)


def test_live_wfa_forgets_instead_of_growing():
    cache = MultiLevelCache("1x1,1x3", policy="wfa:pages=6")
    for key in range(300):
        for each in ("hot", key):
            cache[each] = key
            assert cache[each] == key
    assert cache.level_of("hot") == 1
    assert len(cache._cachesim_state.store.save()["keys"]) <= 8
    assert cache._cachesim_state.store.policy.function.save()[0] == 6


@pytest.mark.parametrize("cached", [cachesim.cached, cachetools.cached])
def test_a_level_on_disk_under_either_decorator(cached, tmp_path):
    calls = []
    with shelve.open(tmp_path / "dear") as shelf:
        cache = MultiLevelCache("1x1,5x2", backing={1: shelf})
        square = cached(cache)(lambda n: calls.append(n) or [n * n])
        for _ in range(5):
            assert [square(n) for n in range(4)] == [[0], [1], [4], [9]]
        assert calls == [0, 1, 2, 3, 0, 1, 2]
        assert sorted(shelf.values()) == [[0], [1], [4]]
        cache.clear()
        assert not shelf


def test_a_stowed_value_is_not_kept_in_memory():
    class Copying(dict):
        reads = 0

        def __setitem__(self, name, value):
            super().__setitem__(name, type(value).__name__)

        def __getitem__(self, name):
            self.reads += 1
            return super().__getitem__(name)

    class Value:
        def __del__(self):
            freed.append(True)

    freed, told, shelf = [], [], Copying()
    cache = MultiLevelCache("1x1", backing={0: shelf}, on_evict=lambda *item: told.append(item))
    cache["a"] = Value()
    assert (freed, "a" in cache, list(cache), cache.level_of("a")) == ([True], True, ["a"], 0)
    assert shelf.reads == 0
    assert cache.setdefault("a", 1) == "Value"
    cache["b"] = 2
    assert (told, list(shelf.values())) == ([("a", "Value")], ["int"])
    del cache
    gc.collect()
    assert not shelf


def test_a_failing_mapping_loses_nothing():
    class Full(dict):
        def __setitem__(self, name, value):
            raise OSError("disk full")

    cache = MultiLevelCache("2x1", backing={0: Full()})
    with pytest.raises(OSError, match="disk full"):
        cache["a"] = 1
    assert dict(cache) == {"a": 1}


def test_a_lost_entry_is_not_taken_for_a_miss():
    cache = MultiLevelCache("2x1", backing={0: (shelf := {})})
    cache["a"] = 1
    shelf.clear()
    with pytest.raises(RuntimeError, match="has lost the entry"):
        cache.get("a")
    cache["a"] = 2
    assert cache["a"] == 2


def test_threads_share_a_backed_cache():
    cache = MultiLevelCache("1x1,3x2", backing=dict.fromkeys([0, 1], shelf := {}))

    def work(seed):
        return all(cache.fetch(key, str) == str(key) for key in skewed(seed, 500, 9))

    with ThreadPoolExecutor(6) as pool:
        assert all(pool.map(work, range(6)))
    assert sorted(shelf.values()) == sorted(cache.values())


def test_make_cache_takes_levels():
    cache = cachesim.make_cache("Promote:history=3", "2x1,3x10")
    assert (type(cache), cache.maxsize, cache.level_of("absent")) == (MultiLevelCache, 5, None)


@pytest.mark.parametrize(
    ("make", "error", "problem"),
    [
        (lambda: MultiLevelCache(100), OptionError, "cannot read the levels"),
        (lambda: MultiLevelCache([(1, 0)]), OptionError, "price of level 0"),
        (lambda: MultiLevelCache("kx1"), OptionError, "needs a number"),
        (lambda: MultiLevelCache("1x1", policy="lru"), OptionError, "one of promote"),
        (lambda: MultiLevelCache("9x1,9x2", policy="wfa"), OptionError, "Use promote"),
        (lambda: MultiLevelCache("1x1", backing={1: {}}), OptionError, "levels are 0 to 0"),
        (lambda: MultiLevelCache("1x1", backing=[{}]), TypeError, "backing must map"),
        (lambda: MultiLevelCache("1x1", backing={0: "file"}), TypeError, "mutable mapping"),
        (lambda: MultiLevelCache("1x1", getsizeof=len), TypeError, "takes one slot"),
        (lambda: MultiLevelCache("1x1").resize(2), TypeError, "fixed"),
    ],
)
def test_misuse(make, error, problem):
    with pytest.raises(error, match=problem):
        make()
