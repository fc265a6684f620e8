"""A subclass's own names are its own."""

import copy
import pickle

import cachetools
import pytest

import cachesim
from cachesim.caches.classes import CACHE_CLASSES

CLASSES = [*CACHE_CLASSES.values(), cachesim.MultiLevelCache]
OWN = ["_policy", "_policy_class", "_levels", "_given", "_keeper", "_state", "_rent_of_a_miss"]
OWN += ["stats", "ttl", "timer", "levels", "slots", "lower_bound", "peek", "fetch", "set", "resize"]


def used(cache):
    for key in [1, 2, 3, 1, 4, 1, 5, 2, 2, 6, 1] * 3:
        if cache.get(key) is None:
            cache[key] = key
    return list(cache.items()), (1, 1) in cache.items()


@pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)
@pytest.mark.parametrize("when", ["before", "after", "in the class"])
def test_its_names_change_nothing(cls, when):
    size = "1x1,2x3" if cls is cachesim.MultiLevelCache else 3

    def name_all(target):
        for name in OWN:
            setattr(target, name, "fifo")

    class Own(cls):
        def __init__(self):
            if when == "before":
                name_all(self)
            super().__init__(size, ttl=1e9)
            if when == "after":
                name_all(self)

    if when == "in the class":
        name_all(Own)
    cache = Own()
    assert used(cache) == used(cls(size))
    assert {getattr(each, name) for name in OWN for each in (cache, copy.copy(cache))} == {"fifo"}


@pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)
def test_our_private_names_cannot_be_met_by_chance(cls):
    cache = cls("1x1" if cls is cachesim.MultiLevelCache else 1)
    private = {name for name in dir(cache) if name[0] == "_" and not name.endswith("__")}
    ours = private - set(dir(cachetools.Cache)) - {"_is_protocol"}
    assert ours
    assert all(name.startswith("_cachesim_") for name in ours), ours


class Counting(cachesim.LRUCache):
    def __init__(self, maxsize):
        super().__init__(maxsize)
        self.stats = {"hits": 0}


def test_its_own_stats_are_pickled():
    assert pickle.loads(pickle.dumps(Counting(2))).stats == {"hits": 0}


def test_setting_ttl_on_our_own_class_is_not_silently_ignored():
    with pytest.raises(AttributeError, match="ttl of a LRUCache cannot be set"):
        cachesim.LRUCache(1).ttl = 5


def test_so_it_is_with_the_asyncio_cache():
    private = {name for name in dir(cachesim.AsyncDelayedCache(1, str)) if name[0] == "_"}
    ours = {name for name in private if not name.endswith("__")} - {"_is_protocol"}
    assert ours
    assert all(name.startswith("_AsyncDelayedCache__") for name in ours)


class Deletions:
    """As shelved-cache mixes in."""

    def __delitem__(self, key):
        super().__delitem__(key)
        self.deleted.append(key)


def watched(base, *arguments, **options):
    cache = type(f"Watched{len(options)}", (Deletions, base), {})(2, *arguments, **options)
    cache.deleted = []
    cache.update(a=1, b=2, c=3, d=4)
    return cache.deleted


def test_delitem_hears_of_evictions_if_asked_to_and_else_says_so_once(caplog):
    assert watched(cachesim.LRUCache, evict_by_del=True) == ["a", "b"]
    assert watched(cachesim.TTLCache, 99) == watched(cachesim.RRCache, min) == ["a", "b"]
    assert watched(cachesim.TTLCache, 99, evict_by_del=False) == []
    assert watched(cachesim.LRUCache, on_evict=lambda *_: None) == []
    assert not caplog.messages
    assert watched(cachesim.LRUCache) == watched(cachesim.LRUCache) == []
    assert ["evict_by_del=True" in message for message in caplog.messages] == [True]


def test_cachetools_own_classes_list_values_as_a_subclass_reads_them():
    class Doubling(cachesim.TTLCache):
        def __getitem__(self, key):
            return 2 * super().__getitem__(key)

    cache = Doubling(9, 99)
    cache["a"] = 1
    assert (list(cache.items()), list(cache.values())) == ([("a", 2)], [2])
    assert ("a", 2) in cache.items()


def test_popitem_suppresses_context_as_in_cachetools():
    with pytest.raises(KeyError) as caught:
        cachesim.LRUCache(1).popitem()
    assert caught.value.__suppress_context__
