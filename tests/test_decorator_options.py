"""The short forms of `cached`, waiting, and passing for a function. Also runs uncompiled."""

import copy
import functools
import inspect
import math
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pydantic
import pytest

import cachesim
from cachesim import LRUCache, cached, lru_cache
from cachesim.caches.memoize import patience
from cachesim.tasks import COMPILED

both = pytest.mark.parametrize("decorate", [cached, lru_cache])
impatient = pytest.mark.parametrize(
    "decorate",
    [lru_cache, cached(wait=0), cached(wait=0.02), cached(wait=timedelta(seconds=0.02))],
)


def test_short_forms():
    now = [0]
    decorate = cached(maxsize=2, policy="sieve", ttl=10, sliding=True, timer=lambda: now[0])
    boxed, other = decorate(lambda x: [x]), decorate(abs)
    first = boxed(1)
    for now[0] in (9, 18):
        assert boxed(1) is first
    now[0] = 28
    assert boxed(1) is not first
    assert (type(boxed.cache), boxed.cache.maxsize, len(other.cache)) == (cachesim.SieveCache, 2, 0)
    assert cached(abs, maxsize=None).cache_info() == (0, 0, None, 0)
    assert cached(LRUCache(math.inf))(abs).cache_info().maxsize == math.inf


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: cached(LRUCache(1), ttl=5), "Give that to the cache"),
        (lambda: cached(LRUCache(1), maxsize=None), "cannot use maxsize="),
        (lambda: cached(100), r"cached\(maxsize=1000\)"),
        (lambda: cached(wait="1s"), "wait must be"),
        (lambda: cached(wait=-1), "wait must be"),
        (lambda: cached(store_if=5), "store_if must be callable"),
        (lambda: cached(lock=True), "lock must be"),
        (lambda: cached(policy="opt")(abs), "only in replay"),
        (lambda: lru_cache("9"), "integer"),
    ],
)
def test_misuse(misuse, message):
    with pytest.raises((TypeError, ValueError), match=message):
        misuse()


def test_a_result_need_not_be_stored():
    cache = LRUCache(3, len)
    find = cached(cache, store_if=lambda found: found is not None)({1: "one"}.get)
    assert [find(1), find(2), find(2), find(1)] == ["one", None, None, "one"]
    assert (find.cache_info(), cache.stats[:4]) == ((1, 3, 3, 3), (4, 3, 1, 0))


@pytest.mark.parametrize("name", ["lock", "condition"])
def test_cachetools_lock_is_held_around_the_cache_and_not_the_function(name):
    lock, held = threading.Lock(), []
    cache = LRUCache(9, lambda _: held.append(lock.locked()) or 1)
    guard = lock if name == "lock" else threading.Condition(lock)
    function = cached(cache, info=True, **{name: guard})(lambda: lock.locked())
    assert (function(), function(), held, function.cache_lock) == (False, False, [True], guard)


@impatient
def test_a_lock_that_the_run_needs_is_no_deadlock(decorate):
    lock, running = threading.RLock(), threading.Event()

    @decorate
    def settings():
        running.set()
        with lock:
            return 1

    with ThreadPoolExecutor(1) as pool, lock:
        blocked = pool.submit(settings)
        running.wait(30)
        assert settings() == 1
    assert (blocked.result(), settings.cache_info()[:2]) == (1, (0, 2))


@impatient
def test_nor_is_a_call_of_itself_through_a_pool(decorate):
    runs = []

    @decorate
    def value(key):
        runs.append(key)
        return pool.submit(value, key).result(30) if len(runs) == 1 else "value"

    with ThreadPoolExecutor(1) as pool:
        assert (value(1), value(1), len(runs)) == ("value", "value", 2)


def test_a_stuck_run_does_not_replace_a_newer_result():
    running, go = threading.Event(), threading.Event()

    @cached(wait=0.01)
    def version():
        if running.is_set():
            return "new"
        running.set()
        return go.wait(30) and "old"

    with ThreadPoolExecutor(1) as pool:
        stuck = pool.submit(version)
        running.wait(30)
        assert version() == "new"
        go.set()
    assert (stuck.result(), version()) == ("old", "new")


def test_a_long_wait_is_reported_and_goes_on(monkeypatch):
    running, warned = threading.Event(), threading.Event()
    monkeypatch.setattr(patience, "LONG_WAIT", 0.01)
    monkeypatch.setattr("cachesim.notes.log.warning", lambda *_: warned.set())
    slow = cached(lambda: running.set() or [warned.wait(30)])
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(slow)
        running.wait(30)
        assert slow() is first.result()
    assert first.result() == [True]


@both
def test_bound_methods_are_methods(decorate):
    class Service:
        @decorate
        def look_up(self, key: int):
            """Finds it."""
            return [self, key]

    service = Service()
    bound = service.look_up
    assert inspect.getmembers(service, inspect.ismethod) == [("look_up", bound)]
    assert (bound.__module__, bound.__doc__, bound.__name__) == (__name__, "Finds it.", "look_up")
    assert (bound.__func__, bound.__self__) == (Service.look_up, service)
    assert str(inspect.signature(bound)) == "(key: int)"
    assert bound(1) is service.look_up(1) is weakref.WeakMethod(bound)()(1) is copy.copy(bound)(1)
    assert bound(key=1) is bound(**{"key": 1})
    assert copy.deepcopy(bound)(1)[0] is not service
    assert {"cache_info", "__self__"} <= set(dir(bound))
    assert bound.cache_invalidate(1)


@both
def test_methods_of_pydantic_models(decorate):
    class Item(pydantic.BaseModel, frozen=True):
        price: int

        @decorate
        def total(self, count):
            return self.price * count

    item = Item(price=2)
    assert (item.total(3), item.total(3), Item(price=5).total(3)) == (6, 6, 15)
    assert (Item.total.cache_info().hits, item.model_dump()) == (1, {"price": 2})


@both
@pytest.mark.parametrize("inner", [functools.lru_cache(5), cached(maxsize=5)])
def test_stacked_on_another_memoiser(decorate, inner):
    outer = decorate(inner(abs))
    assert (outer(-1), outer(-1)) == (1, 1)
    assert (outer.cache_parameters()["maxsize"], outer.cache_info()) == (128, (1, 1, 128, 1))
    assert outer.__wrapped__.cache_info() == (0, 1, 5, 1)


def test_lru_cache_takes_an_instance_as_any_argument():
    class Number(int):
        @lru_cache
        def boxed(self):
            return [self]

    assert Number(5).boxed() is Number(5).boxed()
    assert lru_cache(0)(len)([1]) == 1


DEEPEST = """
import functools, sys, cachesim

def steps(decorate):
    function = decorate(lambda n: function(n - 1) + 1 if n else 0)
    return function

def deepest(decorate):
    for depth in range(1000, 0, -1):
        try:
            return steps(decorate)(depth)
        except RecursionError:
            pass

for decorate in (cachesim.cached, cachesim.lru_cache):
    assert deepest(decorate) >= deepest(functools.lru_cache)
if sys.version_info < (3, 12):  # later ones limit C recursion themselves
    sys.setrecursionlimit(10**6)
    assert steps(cachesim.cached)(12_000) == 12_000
"""


@pytest.mark.skipif(not COMPILED, reason="plain Python takes more frames")
def test_recursion_goes_as_deep_as_under_functools():
    subprocess.run([sys.executable, "-c", DEEPEST], check=True)
