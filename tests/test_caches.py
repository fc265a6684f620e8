"""What particular caches do beyond the shared contract."""

import pickle
import threading
import time

import pytest
from obvious import least_cost, random_case

import cachesim
from cachesim.caches import pickling


def test_lru_order_survives_a_look():
    cache = cachesim.LRUCache(2)
    cache.update(a=1, b=2)
    assert cache["a"] == 1
    assert list(cache.items()) == [("a", 1), ("b", 2)]
    cache["c"] = 3
    assert list(cache) == ["a", "c"]


def test_greedydual_keeps_what_is_dear():
    cache = cachesim.GreedyDualCache(2)
    cache.set("dear", 1, cost=10)
    for key in range(9):
        cache[key] = key
    assert "dear" in cache


def test_the_certified_bound_holds():
    bounds = []
    for seed in range(60):
        case, k = random_case(seed, most_pages=6, most_requests=30), seed % 3 + 1
        cost = {page: size / 4 for page, size in case.sizes.items()}
        cache = cachesim.GreedyDualCache(k, getcost=lambda key, _, cost=cost: cost[key])
        for page in case.pages:
            cache.fetch(page, str)
        costs = [cost[page] for page in case.pages]
        for h in range(1, k + 1):
            assert (k - h + 1) * cache.lower_bound <= least_cost(case.pages, h, costs)
        assert cache.stats.cost <= k * (cache.lower_bound + max(costs))
        bounds.append(cache.lower_bound)
    assert sum(map(bool, bounds)) > 20


@pytest.mark.parametrize(
    "spoil",
    [
        lambda cache: cache.set("b", "long"),
        lambda cache: cache.set("a", "x", cost=2),
        lambda cache: cache.popitem(),
        lambda cache: cachesim.cached(cache)(str)(1),
    ],
)
def test_no_bound_is_claimed_where_it_does_not_apply(spoil):
    cache = cachesim.GreedyDualCache(9, len)
    cache["a"] = "x"
    assert cache.lower_bound == 0
    spoil(cache)
    assert cache.lower_bound is None


def test_policy_parameters():
    def survivors(cache):
        for key in "abacd":
            cache.fetch(key, str)
        return "".join(cache)

    assert survivors(cachesim.ClockCache(3)) == "acd"
    assert survivors(cachesim.ClockCache(3, set_on_load=True)) == "bcd"
    assert survivors(cachesim.make_cache("clock:set_on_load=true", 3)) == "bcd"
    with pytest.raises(TypeError, match="unexpected keyword argument 'tll'"):
        cachesim.LRUCache(3, tll=1)


@pytest.mark.parametrize(
    ("name", "message"), [("opt", "future"), ("belady", "future"), ("lur", "Did you mean 'lru'")]
)
def test_make_cache_says_why_not(name, message):
    with pytest.raises(cachesim.OptionError, match=message):
        cachesim.make_cache(name, 1)


class Locked(cachesim.LRUCache):
    def __init__(self):
        super().__init__(5)
        self.lock = threading.Lock()

    def __getstate__(self):
        return {name: value for name, value in vars(self).items() if name != "lock"} | {"x": 1}

    def __setstate__(self, state):
        vars(self).update(state, lock=threading.Lock())


def test_a_subclass_may_filter_its_own_state():
    cache = Locked()
    cache["self"] = cache
    clone = pickle.loads(pickle.dumps(cache))
    assert clone["self"] is clone
    assert not clone.lock.locked()


def test_a_subclass_is_free_to_name_its_attributes():
    cache = cachesim.LRUCache(1)
    for name in ("_store", "_items", "_policy", "_settings", "_ttl", "_timer", "_data", "_lock"):
        setattr(cache, name, None)
    cache.update(a=1, b=2)
    assert pickle.loads(pickle.dumps(cache)) == {"b": 2}


def test_a_later_pickle_format_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pickling, "VERSION", pickling.VERSION + 1)
        data = pickle.dumps(cachesim.LRUCache(1))
    with pytest.raises(cachesim.CachesimError, match="Upgrade cachesim"):
        pickle.loads(data)


@pytest.mark.parametrize(("seconds_later", "held"), [(500, True), (1500, False)])
def test_time_passes_while_a_cache_is_pickled(monkeypatch, seconds_later, held):
    cache = cachesim.LRUCache(1, ttl=1000)
    cache["a"] = 1
    data, then = pickle.dumps(cache), time.time() + seconds_later
    monkeypatch.setattr(time, "time", lambda: then)
    assert ("a" in pickle.loads(data)) == held
