"""`cachesim.cached` on `async def`."""

import asyncio
import functools
import gc
import inspect
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
import trio

from cachesim import LRUCache, cached, lru_cache


def on_a_loop(test):
    @functools.wraps(test)
    def run(**arguments):
        asyncio.run(asyncio.wait_for(test(**arguments), 30))

    return run


async def settle():
    for _ in range(10):
        await asyncio.sleep(0)


class Service:
    def __init__(self, maxsize=2):
        self.runs, self.cancelled, self.gate, self.failure = [], 0, asyncio.Event(), None
        self.get = cached(LRUCache(maxsize))(self.load)

    async def load(self, key):
        self.runs.append(key)
        try:
            await self.gate.wait()
        except asyncio.CancelledError:
            self.cancelled += 1
            raise
        if self.failure:
            raise self.failure
        return [key]

    async def start(self, keys):
        tasks = [asyncio.create_task(self.get(key)) for key in keys]
        await settle()
        return tasks


@on_a_loop
async def test_sixteen_tasks_share_one_call_and_the_result_is_cached():
    service = Service()
    tasks = await service.start("k" * 16)
    service.gate.set()
    results = [*await asyncio.gather(*tasks), await service.get("k")]
    assert all(result is results[0] for result in results)
    assert (service.runs, service.get.cache_info()) == (["k"], (16, 1, 2, 1))


@on_a_loop
async def test_more_keys_in_flight_than_fit():
    service = Service()
    tasks = await service.start([*range(10), *range(10)])
    service.gate.set()
    assert await asyncio.gather(*tasks) == [[key] for key in range(10)] * 2
    assert (len(service.runs), len(service.get.cache)) == (10, 2)


@pytest.mark.parametrize("victim", [0, 1])
@on_a_loop
async def test_cancelling_one_waiter_leaves_the_others(victim):
    service = Service()
    tasks = await service.start("kkk")
    tasks.pop(victim).cancel()
    await settle()
    service.gate.set()
    assert await asyncio.gather(*tasks) == [["k"]] * 2
    assert (service.runs, service.cancelled) == (["k"], 0)


@on_a_loop
async def test_cancelling_every_waiter_cancels_the_call():
    service = Service()
    for task in await service.start("kk"):
        task.cancel()
    (late,) = await service.start("k")
    service.gate.set()
    assert (await late, service.cancelled, len(service.runs)) == (["k"], 1, 2)


@on_a_loop
async def test_waiters_see_an_error_and_the_next_call_runs_again():
    service = Service()
    tasks = await service.start("kkk")
    service.failure = error = LookupError()
    service.gate.set()
    assert await asyncio.gather(*tasks, return_exceptions=True) == [error] * 3
    service.failure = None
    assert (await service.get("k"), len(service.runs)) == (["k"], 2)


@on_a_loop
async def test_calls_that_need_themselves_or_each_other():
    seen = set()

    @cached
    async def cross(key):
        if key in seen:
            return 0
        seen.add(key)
        await settle()
        return 1 + (await asyncio.gather(cross(-key)))[0]

    assert await cross(0) == 1
    assert sorted(await asyncio.gather(cross(1), cross(-1))) == [1, 2]


@on_a_loop
async def test_methods_look_like_coroutine_functions():
    class Client:
        @cached
        async def get(self, key):
            return [key]

    client = Client()
    assert inspect.iscoroutinefunction(Client.get)
    assert inspect.iscoroutinefunction(client.get)
    assert inspect.iscoroutinefunction(Service().get)
    assert await client.get(1) is await client.get(1)
    assert client.get.cache_invalidate(1)


def test_loops_in_two_threads_share_one_call():
    runs, arrived = [], threading.Semaphore(0)

    @cached
    async def slow():
        runs.append(1)
        for _ in range(2):
            await asyncio.to_thread(arrived.acquire, timeout=30)
        return runs

    async def call():
        task = asyncio.create_task(slow())
        await settle()
        arrived.release()
        return await asyncio.wait_for(task, 30)

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda _: asyncio.run(call()), range(2))) == [[1], [1]]


async def double(number):
    await asyncio.sleep(0)
    return [2 * number]


def wrapping(run):
    return functools.wraps(double)(lambda number: run(double(number)))


def test_a_blocking_wrapper_stays_blocking():
    blocking = cached(wrapping(asyncio.run))
    assert blocking(2) is blocking(2) == [4]
    assert not inspect.iscoroutinefunction(blocking)


@pytest.mark.parametrize(
    "function",
    [
        wrapping(lambda coroutine: coroutine),
        wrapping(asyncio.ensure_future),
        lambda number: double(number),
        functools.partial(double),
    ],
)
@pytest.mark.parametrize("decorate", [cached, lru_cache])
@on_a_loop
async def test_a_plain_function_that_returns_a_coroutine_has_its_result_cached(decorate, function):
    function = decorate(function)
    assert await function(2) is await function(2) == [4]
    assert (function.cache_info()[:2], function.cache.stats[:2]) == ((1, 1), (2, 1))


@on_a_loop
async def test_so_it_is_if_its_cache_was_filled_first():
    function = cached(wrapping(lambda coroutine: coroutine))
    function.cache[function.cache_key(2)] = "stored"
    assert await function(2) == "stored"


@on_a_loop
async def test_a_function_that_only_sometimes_does_is_still_right():
    mixed = cached(lambda number: double(number) if number else "plain")
    assert [mixed(0), await mixed(1), await mixed(1), mixed(0)] == ["plain", [2], [2], "plain"]


def test_fetch_and_hooks_that_must_answer_refuse_coroutines():
    cache = LRUCache(1)
    misuses = [
        lambda: cache.fetch(1, double),
        lambda: cache.fetch(1, lambda key: double(key)),
        lambda: cached(key=lambda number: double(number))(abs)(1),
        lambda: cached(store_if=lambda number: double(number))(abs)(1),
        lambda: LRUCache(1, on_evict=lambda key, _: double(key)).update({1: 1, 2: 2}),
        *(lambda n=name: LRUCache(1, **{n: double}) for name in ("getsizeof", "ttl", "timer")),
        *(lambda n=name: cached(**{n: double}) for name in ("key", "store_if")),
    ]
    for misuse in misuses:
        with pytest.raises(TypeError, match=r"async|coroutine"):
            misuse()
    assert not cache


@on_a_loop
async def test_an_async_on_evict_runs_and_its_failure_is_reported():
    closed, reported = [], []

    async def close(key, value):
        closed.append(key)
        return 1 / value

    asyncio.get_running_loop().set_exception_handler(lambda _, context: reported.append(context))
    LRUCache(1, on_evict=close).update(a=1, b=0, c=1)
    await settle()
    assert closed == ["a", "b"]
    assert [type(context["exception"]) for context in reported] == [ZeroDivisionError]


@on_a_loop
async def test_a_result_goes_as_soon_as_it_leaves_the_cache():
    class Result:
        pass

    alive, background = weakref.WeakSet(), []

    @cached(maxsize=2)
    async def load(key):
        background.append(asyncio.create_task(asyncio.sleep(60)))
        alive.add(result := Result())
        return result

    gc.disable()
    try:
        for key in range(20):
            await asyncio.gather(load(key), load(key))
        await settle()
        assert len(alive) == 2
        load.cache_clear()
        assert not alive
    finally:
        gc.enable()


@pytest.mark.parametrize("closes", [False, True])
def test_a_waiter_takes_over_when_the_runs_loop_stops(closes):
    loop, runs, waiting = asyncio.new_event_loop(), [], threading.Event()

    @cached
    async def load():
        runs.append(1)
        await asyncio.sleep(3600 if len(runs) == 1 else 0)
        return "value"

    async def impatient():
        task = asyncio.create_task(load())
        await settle()
        waiter = pool.submit(asyncio.run, patient())
        await asyncio.to_thread(waiting.wait, 30)
        task.cancel()
        await settle()
        return waiter

    async def patient():
        tasks = [asyncio.create_task(load()) for _ in range(3)]
        await settle()
        waiting.set()
        return await asyncio.wait_for(asyncio.gather(*tasks), 30)

    with ThreadPoolExecutor(1) as pool:
        waiter = loop.run_until_complete(impatient())
        if closes:
            loop.close()
        assert (waiter.result(), len(runs)) == (["value"] * 3, 2)
    if not closes:
        loop.run_until_complete(settle())
        assert not asyncio.all_tasks(loop)
        loop.close()


@pytest.mark.parametrize("wait", [0, 0.01])
@on_a_loop
async def test_wait_gets_past_a_stuck_run(wait):
    runs = []

    @cached(wait=wait)
    async def load():
        runs.append(1)
        await asyncio.sleep(3600 if len(runs) == 1 else 0)
        return len(runs)

    stuck = asyncio.create_task(load())
    await settle()
    assert (await load(), await load(), stuck.done()) == (2, 2, False)


def test_trio_is_named_and_works_without_waiting():
    async def value():
        await trio.sleep(0)
        return []

    with pytest.raises(RuntimeError, match=r"asyncio.*trio.*wait=0"):
        trio.run(cached(value))
    alone = cached(wait=0)(value)
    assert trio.run(alone) is trio.run(alone)
