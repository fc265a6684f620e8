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
