"""Fetches that take time, against a slow simulation, brute force and our own decorator."""

import asyncio
import random

import obvious
import pytest
from obvious_chains import MAD, POLICIES, Cache, Chain, least_latency, with_latency
from test_tiers import ORDINARY, SEEDS, ZIPF, one_row, random_chain

import cachesim
from cachesim import OptionError, replay
from cachesim.models.latency import optimum


def random_requests(seed, most_pages=25, most_requests=300, sized=False):
    """And their trace and `latency`. Times are quarters, so that fetches often end on a request."""
    dice, case = random.Random(seed), obvious.random_case(seed, most_pages, most_requests)
    latency, time, requests = dice.choice([0.25, 1, 2.5, 8, "cost", "cost"]), 0, []
    for page, cost in zip(case.pages, case.costs, strict=True):
        time += dice.choice([0, 0.25, 0.25, 1, 3])
        own = (cost or 0.5 * (seed % 2)) if latency == "cost" else latency
        requests.append(
            (page, time, own, own if latency == "cost" else cost, case.sizes[page] if sized else 1)
        )
    names = ("page", "time", "latency", "cost", "size")
    trace = dict(zip(names, map(list, zip(*requests, strict=True)), strict=True))
    del trace["latency"]
    return requests, trace, latency


def check(got, outcomes, chain):
    kinds, waits = zip(*outcomes, strict=True)
    want = {name: x for name, x in chain.counts().items() if name in got}
    want |= {"faults": kinds.count("fault"), "delayed_hits": kinds.count("delayed")}
    want |= {"cost": sum(waits), "mean_latency": sum(waits) / len(waits)}
    want["p99_latency"] = sorted(waits)[-1 - len(waits) // 100]
    assert {name: got[name] for name in want} == want


@pytest.mark.parametrize("policy", [*POLICIES, "lru-mad"])
def test_against_the_obvious_simulation(policy):
    for seed in SEEDS:
        k, sized = 1 + seed % 11, seed % 3 == 0
        requests, trace, latency = random_requests(2 * seed + (policy == "lru-mad"), sized=sized)
        chain = Chain([MAD(k, sized) if policy == "lru-mad" else Cache(policy, k, sized)])
        got = one_row(trace, policy, f"{k}{'B' * sized}", latency=latency)
        check(got, with_latency(chain, requests), chain)


@pytest.mark.parametrize("exclusive", [False, True])
def test_through_tiers_and_a_filter(exclusive):
    for seed in SEEDS:
        requests, trace, latency = random_requests(seed, 20, 200, True)
        chain, options = random_chain(seed, POLICIES, exclusive)
        got = one_row(trace, latency=latency, **options)
        check(got, with_latency(chain, requests), chain)
        rows = replay(trace, latency=latency, limit=20, **options | {"policies": "opt,lru,fwf"})
        assert (rows["ratio"] >= 1).all()


@pytest.mark.parametrize("policy", [*ORDINARY, "belady", "opt", "own_policies:MyLRU"])
def test_a_quick_fetch_is_plain_paging(policy):
    trace = {"page": ZIPF.page_numbers, "time": range(len(ZIPF))}
    plain, row = (one_row(trace, policy, 25, warmup=50, latency=x) for x in (None, "500ms"))
    names = ("faults", "loads", "evictions")[: 1 if policy == "opt" else 3]
    assert [row[name] for name in names] == [plain[name] for name in names]
    assert (row["delayed_hits"], row["cost"]) == (0, row["faults"] / 2)


def test_a_fetch_ends_before_a_request_at_that_instant():
    row = one_row({"page": list("baaa"), "time": [0, 0.1, 0.2, 0.3]}, "lru", 1, latency="200ms")
    assert (row["faults"], row["delayed_hits"], row["cost"]) == (2, 1, pytest.approx(0.5))


@pytest.mark.parametrize("admit", [None, "chance:1"])
@pytest.mark.parametrize("sized", [False, True])
def test_the_optimum_against_brute_force(sized, admit, monkeypatch):
    for seed in SEEDS:
        requests, trace, latency = random_requests(seed, 5, 22, sized)
        k, warmup = 1 + seed % (8 if sized else 3), seed % 4 // 2 * len(requests) // 3
        least = least_latency(requests, k, bool(admit), warmup)
        run = trace, "opt", f"{k}{'B' * sized}"
        options = {"latency": latency, "admit": admit, "warmup": warmup}
        row = one_row(*run, **options)
        assert row["lower_bound"] == row["cost"] == least, seed
        with monkeypatch.context() as patch:
            patch.setitem(optimum.MOST_ROWS_TO_SEARCH, False, 0)
            row = one_row(*run, **options)
        assert row["lower_bound"] <= least <= row["cost"], seed


def test_belady_is_not_optimal():
    """It keeps b, whose request comes first, and so makes three requests for a wait."""
    trace = {"page": list("abcbaaa"), "time": [0, 2, 4, 6, 6, 6, 6]}
    assert replay(trace, "belady,opt", 2, latency=1)["cost"].tolist() == [6, 4]


def test_the_range_is_narrow_and_holds_every_policy(monkeypatch):
    trace = cachesim.generate("bursty", len(ZIPF))
    rows = replay(trace, ["opt", "lru-mad", *POLICIES], [3, 12], latency="10s")
    assert (rows["ratio"] >= 1).all()
    assert (rows["ratio"][:2] < 1.1).all()
    monkeypatch.setitem(optimum.MOST_STEPS, True, 100)
    with pytest.raises(OptionError, match="out of reach"):
        replay(trace, "opt", 3, latency="10s", exact=True)


def test_it_is_what_the_decorator_does():
    """Callers arrive in rounds, and a run ends two rounds after it began."""
    dice, runs = random.Random(1), {}
    rounds = [[dice.randrange(9) for _ in range(3)] for _ in range(60)]

    async def main():
        now, callers = 0, []

        @cachesim.cached(maxsize=4)
        async def load(page):
            await runs.setdefault((now, page), asyncio.get_running_loop().create_future())

        async def settle():
            for _ in range(10):
                await asyncio.sleep(0)

        for now, pages in enumerate([*rounds, [], []]):
            for (began, _), run in list(runs.items()):
                if began == now - 2:
                    run.set_result(None)
                    await settle()
            for page in pages:
                callers.append(asyncio.ensure_future(load(page)))
                await settle()
        await asyncio.gather(*callers)
        return load.cache.stats

    stats = asyncio.run(main())
    trace = {"page": [page for pages in rounds for page in pages], "time": sorted([*range(60)] * 3)}
    row = one_row(trace, "lru", 4, latency=2)
    assert (row["faults"], row["evictions"]) == (len(runs), stats.evictions)
    assert row["delayed_hits"] > 10


def test_a_recording_serves_with_a_warning(tmp_path, caplog):
    cache = cachesim.LRUCache(5, getcost=lambda key, value: 1e-9)
    recorded = cachesim.cached(cache, record=tmp_path / "calls.parquet")(abs)
    assert list(map(recorded, [1, 2, 1])) == [1, 2, 1]
    recorded.close()
    assert one_row(tmp_path / "calls.parquet", "lru", 5, latency="cost")["faults"] == 2
    assert "calls returned" in caplog.text


def test_a_coarse_clock_is_pointed_out(caplog):
    replay({"page": range(400), "time": [n // 20 for n in range(400)]}, "lru", 2, latency="50ms")
    assert "steps of 1 s" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"latency": "soon"}, "as in 50ms"),
        ({"latency": 0}, "above 0"),
        ({"latency": "never"}, "above 0"),
        ({"latency": "cost"}, "no costs"),
        ({"latency": 1, "ttl": 5}, "no meaning yet"),
        ({"latency": 1, "delay": 5}, "no meaning yet"),
        ({"policies": "lru-mad"}, "needs the time that a fetch takes"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(OptionError, match=message):
        replay(ZIPF, **{"policies": "lru", "k": 9} | options)


def test_lru_mad_has_no_live_cache():
    with pytest.raises(OptionError, match="only in replay"):
        cachesim.make_cache("lru-mad", 5)
