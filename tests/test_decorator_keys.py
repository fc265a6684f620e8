"""Which calls are the same, and what hooks and the cache see. This file also runs uncompiled."""

import functools
import gc
import pickle
import random

import pytest

import cachesim
from cachesim import CallKey, GreedyDualCache, LRUCache, cached, lru_cache

VALUES = [0, 1, -1, -2, True, 1.0, 2**30, -(2**30), 2**60 - 1, 2**60, 2**61, 2**61 - 1, None]
VALUES += ["", "a", "ab", "é", "€", b"a", (1,), (1.0,), (), frozenset("a")]


def fresh(value):
    """An equal object, and where Python allows it, not the same one."""
    return pickle.loads(pickle.dumps(value))


def random_calls(seed):
    dice = random.Random(seed)
    for _ in range(4000):
        values = VALUES if dice.random() < 0.5 else VALUES[:6]
        count = dice.choice([0, 1, 1, 1, 2, 3, 4])
        names = dice.sample("xyz", dice.choice([0, 0, 0, 1, 2]))
        yield (
            [fresh(dice.choice(values)) for _ in range(count)],
            {name: fresh(dice.choice(values[:3])) for name in names},
        )


@pytest.mark.parametrize("typed", [False, True])
@pytest.mark.parametrize("maxsize", [None, 0, 1, 40])
def test_lru_cache_answers_as_functools_does(maxsize, typed):
    both = [
        module.lru_cache(maxsize, typed)(lambda *arguments, **named: repr((arguments, named)))
        for module in (cachesim, functools)
    ]
    for arguments, named in random_calls(0):
        assert both[0](*arguments, **named) == both[1](*arguments, **named)
    assert both[0].cache_info() == both[1].cache_info()
    assert both[0].cache_parameters() == both[1].cache_parameters()


@pytest.mark.parametrize("policy", ["lru", "s3fifo"])
def test_the_quick_path_agrees_with_the_general_one(policy):
    def spelled(*arguments, x=0, y=0, z=0):
        return repr((arguments, x, y, z))

    quick = cached(maxsize=40, policy=policy)(spelled)
    general = cached(maxsize=40, policy=policy, key=lambda *a, **k: (a, *sorted(k.items())))(
        spelled
    )
    for arguments, named in random_calls(1):
        assert quick(*arguments, **named) == general(*arguments, **named)
    assert (quick.cache_info(), quick.cache.stats) == (general.cache_info(), general.cache.stats)


def test_a_mapping_tells_keys_apart_as_a_dict_does():
    cache, plain = LRUCache(None), {}
    for number, key in enumerate(VALUES):
        cache[fresh(key)] = plain[key] = number
    assert [cache[fresh(key)] for key in VALUES] == [plain[key] for key in VALUES]


def test_the_order_of_keywords_counts_only_where_the_function_can_see_it():
    columns = cached(lambda a=0, b=0, **rest: [a, b, *rest])
    assert (columns(x=1, y=2), columns(y=2, x=1)) == ([0, 0, "x", "y"], [0, 0, "y", "x"])
    assert columns(a=1, y=0, b=2, x=0) is columns(b=2, a=1, y=0, x=0)
    assert columns.cache_invalidate(x=1, y=2)
    assert len(columns.cache) == 1


def test_typed():
    shown = cached(typed=True)(repr)
    assert [shown(1), shown(1.0), shown(True), shown(1)] == ["1", "1.0", "True", "1"]
    assert shown.cache_parameters() == {"maxsize": 128, "typed": True}


def test_hooks_get_a_call_key():
    seen = []
    cache = LRUCache(1, on_evict=lambda key, _: seen.append(key))
    area = cached(cache)(lambda width, height, unit: width * height)
    area(2, 3, unit="m")
    assert list(cache) == [area.cache_key(2, 3, unit="m")]
    area(1, 1, "m")
    (key,) = seen
    assert (type(key), key.function, key.args, key.kwargs) == (CallKey, area, (2, 3), {"unit": "m"})
    assert (key[0], len(key), [*key]) == (2, 2, [2, 3])


def test_a_methods_key_has_its_instance_while_that_lives():
    class Service:
        @cached
        def load(self, key):
            return key

    service = Service()
    key = service.load.cache_key(1)
    service.load.cache[key] = "primed"
    assert (key.args, service.load(1)) == ((service, 1), "primed")
    del service
    gc.collect()
    assert (key.args, len(Service.load.cache)) == ((None, 1), 0)


def test_with_key_hooks_and_the_cache_see_what_it_returned():
    seen = []
    cache = GreedyDualCache(
        1,
        getcost=lambda key, _: len(key),
        ttl=lambda key, _: 99 * len(key),
        on_evict=lambda key, _: seen.append(key),
    )
    upper = cached(cache, key=str)(str.upper)
    assert (upper("a"), upper("bc"), cache.stats.cost) == ("A", "BC", 3)
    assert [type(key) for key in [*seen, *cache, *cache.eviction_order()]] == [str] * 3
    assert (seen, dict(cache.items()), "bc" in cache) == (["a"], {"bc": "BC"}, True)
    cache["bc"] = "replaced"
    assert (upper("bc"), cache.pop("bc"), upper("bc")) == ("replaced", "replaced", "BC")


@pytest.mark.parametrize("policy", ["lru", "arc"])
def test_functions_with_one_key_still_share_no_results(policy):
    cache, dice = cachesim.make_cache(policy, 4), random.Random(0)
    functions = [cached(cache, key=int)(lambda x, n=n: (n, x)) for n in range(3)]
    for _ in range(500):
        n, x = dice.randrange(3), dice.randrange(4)
        assert functions[n](x) == (n, x)
        if dice.random() < 0.2:
            cache.pop(x, None)


def test_cache_clear_forgets_primed_results_but_keeps_others_entries():
    cache = LRUCache(9)
    upper = cached(cache, key=str)(str.upper)
    cache.update(read="primed", unread="primed", other="theirs")
    assert upper("read") == "primed"
    upper.cache_clear()
    assert (upper("read"), upper("unread"), cache["other"]) == ("READ", "UNREAD", "theirs")


@cached(key=lambda name, **_: name)
def greeting(name, **_):
    return [name]


@lru_cache
def boxed(value):
    return [value]


@pytest.mark.parametrize("function", [greeting, boxed])
def test_a_pickled_cache_still_answers(function):
    function("a")
    stored = pickle.loads(pickle.dumps(function.cache))
    function.cache_clear()
    function.cache.update(stored)
    assert function("a") is next(iter(stored.values()))


@pytest.mark.parametrize("change", ["set", "pop", "clear"])
@pytest.mark.parametrize("key", [None, str])
def test_a_slow_call_does_not_undo_a_later_change(change, key):
    cache, versions = LRUCache(9), iter(["old", "loaded again"])

    @cached(cache, key)
    def read(name):
        if (version := next(versions)) == "old":
            at = name if key else read.cache_key(name)
            getattr(cache, change)(*{"set": (at, "new"), "pop": (at, None), "clear": ()}[change])
        return version

    assert (read("k"), read("k")) == ("old", "new" if change == "set" else "loaded again")


def test_a_primed_key_need_not_know_how_to_compare_with_ours():
    class Name(str):
        __hash__ = str.__hash__

        def __eq__(self, other):
            return isinstance(other, Name) and str(self) == str(other)

    upper = cached(key=Name)(str.upper)
    upper.cache.update({Name("a"): "primed", Name("b"): "primed"})
    assert (upper("a"), upper.cache_invalidate("b"), upper("b")) == ("primed", True, "B")
