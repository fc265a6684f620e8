"""`AsyncDelayedCache`, on a virtual clock."""

import asyncio
import functools
import selectors

import pytest
from families import WAITING
from test_delay import random_arrivals

from cachesim import AsyncDelayedCache, OptionError, replay


class VirtualLoop(asyncio.SelectorEventLoop):
    """Jumps to the next timer instead of sleeping."""

    def __init__(self):
        loop, self.now = self, 0.0

        class Selector(selectors.SelectSelector):
            def select(self, timeout=None):
                assert timeout is not None, "everything waits, and no timer is set"
                loop.now += timeout
                return []

        super().__init__(Selector())

    def time(self):
        return self.now


def virtually(test):
    @functools.wraps(test)
    def run(**arguments):
        with asyncio.Runner(loop_factory=VirtualLoop) as runner:
            runner.run(test(**arguments))

    return run


def clock():
    return asyncio.get_running_loop().time()


class Loader:
    def __init__(self, seconds=0):
        self.calls, self.seconds, self.failure = [], seconds, None

    async def __call__(self, key):
        self.calls.append((key, clock()))
        await asyncio.sleep(self.seconds)
        if self.failure:
            raise self.failure
        return [key]


def arrive(cache, key, time):
    async def call():
        await asyncio.sleep(time)
        assert await cache.get(key) == [key]
        return clock()

    return asyncio.create_task(call())


@pytest.mark.parametrize("policy", WAITING)
@virtually
async def test_against_replay(policy):
    for seed in range(30):
        trace, k, rate = random_arrivals(seed), seed % 4 + 1, [1, 0.25, 4][seed % 3]
        cache, start, calls = (
            AsyncDelayedCache(k, Loader(), rate=rate, policy=policy),
            1024 * seed,
            [],
        )
        for page, time in zip(trace["page"], trace["time"], strict=True):
            await asyncio.sleep(start + time - clock())
            calls.append(arrive(cache, page, 0))
        waits = [
            end - start - time
            for end, time in zip(await asyncio.gather(*calls), trace["time"], strict=True)
        ]
        row = replay(trace, policy, k, delay=rate).iloc[0]
        assert cache.stats == pytest.approx(tuple(row[list(cache.stats._fields)])), seed
        assert (max(waits), sum(waits) * rate) == pytest.approx((row["max_wait"], row["delay"]))


@virtually
async def test_one_load_serves_all_and_then_hits_return_at_once():
    cache = AsyncDelayedCache(1, load := Loader(seconds=5), threshold=3)
    ends = await asyncio.gather(*(arrive(cache, "a", time) for time in (0, 1, 4, 20)))
    assert (load.calls, ends) == ([("a", 2)], [7, 7, 7, 20])


@virtually
async def test_the_longest_wait():
    cache = AsyncDelayedCache(1, Loader(), threshold=100, max_wait=4)
    assert await asyncio.gather(arrive(cache, "a", 0), arrive(cache, "a", 3)) == [4, 4]


@virtually
async def test_a_cancelled_callers_wait_still_counts():
    cache = AsyncDelayedCache(1, Loader(), threshold=10, max_wait=8)
    first, second = arrive(cache, "a", 0), arrive(cache, "a", 1)
    await asyncio.sleep(2)
    first.cancel()
    assert (await second, cache.stats.delay) == (9, 10)


@virtually
async def test_nothing_is_loaded_for_callers_who_all_left():
    cache = AsyncDelayedCache(1, load := Loader(), threshold=10)
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(cache.get("a"), 1)
    assert await arrive(cache, "a", 4) == 15
    assert load.calls == [("a", 15)]


@virtually
async def test_cancelling_a_caller_does_not_cancel_the_load():
    cache = AsyncDelayedCache(1, load := Loader(seconds=5), threshold=0)
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(cache.get("a"), 1)
    assert (await arrive(cache, "a", 0), len(load.calls)) == (5, 1)


@virtually
async def test_a_failing_load_reaches_all_its_callers_and_is_not_kept():
    cache = AsyncDelayedCache(1, load := Loader(), threshold=2)
    load.failure = error = LookupError()
    assert (
        await asyncio.gather(cache.get("a"), cache.get("a"), return_exceptions=True) == [error] * 2
    )
    load.failure = None
    assert await arrive(cache, "a", 0) == 3


@virtually
async def test_shutdown_serves_those_who_wait_and_refuses_others():
    async with AsyncDelayedCache(1, Loader(seconds=2), threshold=100) as cache:
        calls = [arrive(cache, key, 0) for key in "ab"]
        await asyncio.sleep(1)
    assert (clock(), await asyncio.gather(*calls)) == (3, [3, 3])
    with pytest.raises(RuntimeError, match="closed"):
        await cache.get("a")


@virtually
async def test_every_evicted_value_is_told_once_it_exists():
    told = []
    cache = AsyncDelayedCache(
        1, Loader(seconds=2), threshold=0, on_evict=lambda *e: told.append((*e, clock()))
    )
    await asyncio.gather(arrive(cache, "a", 0), arrive(cache, "b", 1), arrive(cache, "c", 9))
    assert told == [("a", ["a"], 2), ("b", ["b"], 9)]
    assert (cache.invalidate("c"), cache.invalidate("c")) == (True, False)


@pytest.mark.parametrize(
    "options", [{"rate": 0}, {"threshold": -1}, {"max_wait": -1}, {"policy": "lru"}]
)
def test_bad_options(options):
    with pytest.raises(OptionError):
        AsyncDelayedCache(1, Loader(), **options)


async def echo(key):
    await asyncio.sleep(3600 if key == "slow" else 0)
    return key


@pytest.mark.parametrize("first", ["waits", "slow"])
@pytest.mark.parametrize("closes", [False, True])
def test_another_loop_takes_over_from_one_that_has_stopped(first, closes):
    cache, old = AsyncDelayedCache(9, echo, rate=2, max_wait=0.5), VirtualLoop()
    assert old.run_until_complete(cache.get("held")) == "held"
    left = old.create_task(cache.get(first))
    old.run_until_complete(asyncio.sleep(0.1 if first == "waits" else 9))
    if closes:
        for task in asyncio.all_tasks(old):
            task.cancel()
        old.run_until_complete(asyncio.sleep(0.01))
        old.close()

    async def later():
        async with cache:
            return [await cache.get(key) for key in ("held", "new", first)]

    new = VirtualLoop()
    assert new.run_until_complete(later()) == ["held", "new", first]
    assert new.time() == pytest.approx(3601 if first == "slow" else 1)
    new.close()
    if not closes:
        (outcome,) = old.run_until_complete(asyncio.gather(left, return_exceptions=True))
        assert outcome == "slow" if first == "slow" else "another event loop" in str(outcome)
        old.close()


def test_two_loops_at_once_are_refused():
    async def both():
        async with AsyncDelayedCache(2, echo, threshold=0) as cache:
            await cache.get("a")
            await asyncio.to_thread(asyncio.run, cache.get("a"))

    with pytest.raises(RuntimeError, match="another event loop"):
        asyncio.run(both())


def test_closing_waits_for_an_async_on_evict():
    closed = []

    async def close(key, value):
        await asyncio.sleep(0.01)
        closed.append(key)

    async def use():
        async with AsyncDelayedCache(1, echo, threshold=0, on_evict=close) as cache:
            await asyncio.gather(cache.get("a"), cache.get("b"))
        return list(closed)

    assert asyncio.run(use()) == ["a"]
