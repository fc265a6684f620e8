"""`cachesim.cached` on functions and methods. This file also runs uncompiled."""

import gc
import inspect
import os
import pickle
import signal
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import pytest

from cachesim import GreedyDualCache, LRUCache, cached
from cachesim.caches.store import flights


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.001)


def until_waiting(count):
    until(lambda: len(flights._awaited_by_thread) == count)


@cached
def echo(*arguments, **keywords):
    """Say it back."""
    return arguments, keywords


def test_calls_that_differ_are_kept_apart():
    echo.cache_clear()
    calls = [
        ((), {}),
        ((1,), {}),
        (((1,),), {}),
        ((1, 2), {}),
        (((1, 2),), {}),
        ((("self", 1),), {}),
    ]
    calls += [((), {"self": 1}), ((), {"a": 1, "b": 2}), (((),), {})]
    for arguments, keywords in calls * 2:
        assert echo(*arguments, **keywords) == (arguments, keywords)
    assert echo.cache_info() == (9, 9, 128, 9)
    assert echo.cache_parameters() == {"maxsize": 128, "typed": False}
    assert echo.cache.stats[:3] == (18, 9, 9)


def test_it_passes_for_the_function():
    assert (echo.__name__, echo.__doc__) == ("echo", "Say it back.")
    assert inspect.signature(echo) == inspect.signature(echo.__wrapped__)
    assert not inspect.iscoroutinefunction(echo)
    assert pickle.loads(pickle.dumps(echo)) is echo


def test_its_cache_can_be_pickled_and_put_back():
    echo(1, a=2)
    saved = pickle.dumps(echo.cache)
    echo.cache_clear()
    echo.cache.update(pickle.loads(saved).items())
    echo(1, a=2)
    assert echo.cache_info()[:2] == (1, 0)


def test_functions_share_a_cache_but_not_results():
    cache = LRUCache(9)
    double, triple = (cached(cache)(lambda x, n=n: n * x) for n in (2, 3))
    assert (double(1), triple(1), double(1)) == (2, 3, 2)
    double.cache_clear()
    assert (len(cache), triple(1), triple.cache_info().hits) == (1, 3, 1)


def test_invalidating_one_call():
    fresh = cached(lambda x, y=0: object())
    first, other = fresh(1, y=2), fresh(2)
    assert (fresh.cache_invalidate(1, y=2), fresh.cache_invalidate(1, y=2)) == (True, False)
    assert fresh(1, y=2) is not first
    assert fresh(2) is other


def test_an_unhashable_argument_is_named():
    def total(scale, numbers, *rest, options=None):
        return scale * sum(numbers)

    with pytest.raises(TypeError, match=r"total\(\): argument numbers, a list, .* key="):
        cached(total)(1, [2])
    with pytest.raises(TypeError, match="argument 3, a set"):
        cached(total)(1, (), set())
    with pytest.raises(TypeError, match="argument options, a dict"):
        cached(total)(1, (), options={})
    keyed = cached(key=lambda scale, numbers: (scale, *numbers))(total)
    assert (keyed(2, [3]), keyed(2, [3]), keyed.cache_info().hits) == (6, 6, 1)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: cached(100),
        lambda: cached({}),
        lambda: cached(LRUCache),
        lambda: cached()(5),
        lambda: cached()(lambda: (yield)),
        lambda: cached()(classmethod(abs)),
    ],
)
def test_misuse_is_refused_at_once(misuse):
    with pytest.raises(TypeError, match="cache"):
        misuse()


def test_a_result_too_large_is_returned():
    assert cached(LRUCache(2, len))(str)(12345) == "12345"


def test_slow_results_stay_longest():
    nap = cached(GreedyDualCache(2))(time.sleep)
    nap(0.2)
    for tiny in range(3):
        nap(tiny * 1e-9)
    nap(0.2)
    assert nap.cache_info().hits == 1
    assert nap.cache.stats.cost >= 0.2


def test_getcost_replaces_the_measured_time():
    function = cached(GreedyDualCache(2, getcost=lambda key, value: value))(abs)
    assert function(-7) == function.cache.stats.cost == 7


@pytest.mark.parametrize("outcome", ["value", "too large", "error"])
def test_sixteen_threads_share_one_call(outcome):
    runs = []

    @cached(LRUCache(0 if outcome == "too large" else 9))
    def slow(key):
        runs.append(key)
        if len(runs) == 1:
            until_waiting(15)
            if outcome == "error":
                raise LookupError("once")
        return runs

    with ThreadPoolExecutor(16) as pool:
        futures = [pool.submit(slow, "key") for _ in range(16)]
    assert runs == ["key"]
    if outcome == "error":
        assert all(isinstance(future.exception(), LookupError) for future in futures)
        assert slow("key") == ["key", "key"]
    else:
        assert all(future.result() is runs for future in futures)
        assert slow.cache_info()[:2] == (15, 1)
        assert slow.cache.stats.requests == 16


def test_a_waiter_takes_over_from_an_interrupted_caller():
    started = threading.Event()

    @cached
    def slow():
        if not started.is_set():
            started.set()
            until_waiting(1)
            raise KeyboardInterrupt
        return "done"

    with ThreadPoolExecutor(1) as pool:
        waiter = pool.submit(lambda: started.wait() and slow())
        with pytest.raises(KeyboardInterrupt):
            slow()
    assert waiter.result() == "done"


def test_calling_itself_with_the_same_key():
    depth = []

    @cached
    def again(key):
        depth.append(key)
        return again(key) + 1 if len(depth) == 1 else 0

    assert (again("k"), again("k"), len(depth)) == (1, 1, 2)


def test_threads_that_need_each_others_keys_do_not_deadlock():
    both, seen = threading.Barrier(2), set()

    @cached
    def cross(key):
        if key in seen:
            return 0
        seen.add(key)
        both.wait(30)
        return cross(1 - key) + 1

    with ThreadPoolExecutor(2) as pool:
        assert min(pool.map(cross, (0, 1), timeout=30)) == 1


@pytest.mark.parametrize("forget", ["cache_invalidate", "cache_clear"])
def test_a_result_invalidated_while_running_is_not_kept(forget):
    versions = iter(range(9))

    @cached
    def read():
        if (version := next(versions)) == 0:
            getattr(read, forget)()
        return version

    assert [read(), read(), read()] == [0, 1, 1]


def test_many_threads_on_many_keys_compute_each_once():
    runs = []
    square = cached(LRUCache(1000))(lambda n: runs.append(n) or time.sleep(0) or n * n)
    with ThreadPoolExecutor(8) as pool:
        for result in pool.map(lambda _: [square(n) for n in range(500)], range(8)):
            assert result == [n * n for n in range(500)]
    assert sorted(runs) == list(range(500))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_does_not_wait_for_a_thread_it_lacks():
    parent, started, release = os.getpid(), threading.Event(), threading.Event()

    @cached
    def slow():
        started.set()
        return os.getpid() != parent or release.wait(30)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(slow)
        started.wait(30)
        if (child := os.fork()) == 0:
            signal.alarm(20)
            os._exit(7 * slow())
        release.set()
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7


@dataclass
class Shape:
    """Unhashable, and equal to others."""

    side: int

    @cached
    def area(self, scale=1):
        """The area."""
        return self.side**2 * scale

    @cached
    def oddly_named(this):  # noqa: N805
        return this.side

    @property
    @cached
    def diagonal(self):
        return [self.side]

    @classmethod
    @cached
    def unit(cls, side):
        return cls(side)

    @staticmethod
    @cached
    def boxed(number):
        return [number]


def test_methods():
    Shape.area.cache_clear()
    small, large = Shape(2), Shape(3)
    assert [small.area(1), large.area(1), Shape.area(small, 1)] == [4, 9, 4]
    assert small.area.cache_info()[:2] == (1, 2)
    small.side = large.side = 5
    assert small.area.cache_invalidate(1)
    assert (small.area(1), large.area(1)) == (25, 9)
    assert small.area == small.area != large.area
    assert (str(inspect.signature(small.area)), small.area.__doc__) == ("(scale=1)", "The area.")
    assert pickle.loads(pickle.dumps(small.area))(2) == 50
    assert small.diagonal is small.diagonal
    assert Shape.unit(1) is small.unit(1)
    assert Shape.boxed(1) is small.boxed(1)


def test_an_instance_is_collected_and_its_entries_go():
    Shape.area.cache_clear()
    shape = Shape(2)
    assert (shape.area(), shape.oddly_named(), shape.diagonal) == (4, 2, [2])
    watcher = weakref.ref(shape)
    del shape
    gc.collect()
    assert watcher() is None
    assert Shape.area.cache_info().currsize == 0


def test_a_new_instance_at_an_old_address_starts_afresh():
    kept = [Shape(side) for side in range(100)]
    assert [shape.area() for shape in kept] == [Shape(side).area() for side in range(100)]


def test_an_instance_without_weak_references_is_a_plain_key():
    class Point(NamedTuple):
        x: int

        @cached
        def boxed(self):
            return [self.x]

    assert Point(1).boxed() is Point(1).boxed() != Point(2).boxed()
