"""The fractional cache and its two roundings. This file also runs uncompiled."""

import copy
import math
import pickle
import random
import weakref
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from obvious import least_cost, random_case
from obvious_primal_dual import Paper, random_fractions, rounded_down

from cachesim import (
    OptionError,
    PrimalDualRandomCache,
    RentOrLoadCache,
    adversary,
    generate,
    loose,
    make_cache,
    plot_curve,
    replay,
)
from cachesim.engine.fractional_loop import FractionalSimulation
from cachesim.policies.base import Setting
from cachesim.policies.primal_dual.fractional import FractionalCache
from cachesim.policies.primal_dual.unrounded import UnroundedCache
from cachesim.policies.spec import choose
from cachesim.tasks import COMPILED

SEEDS = range(24 if COMPILED else 4)
COSTS = [[1], [1, 2, 8], [0.3, 1, 1.7, 10, 100], [5]]


def case(seed, most_pages=12, most_requests=120):
    """Pages, a cost for each that never changes, and k."""
    dice = random.Random(seed)
    pages = random_case(seed, most_pages=most_pages, most_requests=most_requests).pages
    pages += [step % (seed % 5 + 2) for step in range(most_requests // 4)]
    cost = defaultdict(lambda: dice.choice(COSTS[seed % 4]))
    return pages, [cost[page] for page in pages], seed % 5 + 1


class Stepped:
    """Our fractional cache, a request at a time."""

    def __init__(self, k, epsilon=0.0, steps=0, rent=math.inf):
        self.cache = FractionalCache(k, epsilon, steps)
        self.run = FractionalSimulation(self.cache, 50, rent)

    def request(self, page, cost=1.0):
        self.run.serve(np.array([page], np.int32).data, np.array([cost], float).data)

    def missing(self):
        parts = self.run.parts_held()
        return [1 - parts.get(page, 0) for page in range(50)]


@pytest.mark.parametrize("steps", [0, 1, 3])
def test_every_step_is_the_papers_and_is_feasible(steps):
    for seed in SEEDS:
        pages, costs, k = case(seed)
        weights = rounded_down(costs, steps) if steps else costs
        ours, paper, b = Stepped(k, steps=steps), Paper(k), {}
        for page, cost, weight in zip(pages, costs, weights, strict=True):
            before = ours.cache.price
            ours.request(page, cost)
            paper.request(page, weight)
            y, a = ours.missing(), ours.cache.price - before
            assert y == pytest.approx([paper.y(each) for each in range(50)], abs=1e-7), seed
            assert y[page] == 0 <= min(y) <= max(y) <= 1
            assert sum(y) >= 50 - k - 1e-8
            # The dual's b, read back from y: within its box, and risen by a while in S.
            now = {each: math.log1p(k * y[each]) / math.log1p(k) * paper.w[each] for each in b}
            for each in b.keys() - {page}:
                assert now[each] == pytest.approx(min(b[each] + a, paper.w[each]), abs=1e-7)
            assert a >= 0
            b = now | {page: 0}


@pytest.mark.parametrize("doublings", [0.001, 1, 8, 900])
def test_a_series_for_each_doubling_gives_what_a_class_for_each_cost_does(doublings):
    for seed in SEEDS[:8]:
        dice, k = np.random.default_rng(seed), [1, 3, 10, 25][seed % 4]
        costs = np.exp2(dice.uniform(-doublings, doublings, 50)) * (dice.random(50) > seed % 2 / 9)
        caches = FractionalCache(k, 0.0, 0), UnroundedCache(k)
        slow, fast = runs = [FractionalSimulation(cache, 50) for cache in caches]
        for _ in range(40 if COMPILED else 4):
            pages = dice.integers(0, dice.integers(2, 50), 30, np.int32)
            size = int(dice.integers(1, 40))
            for run in runs:
                run.serve(pages.data, costs[pages if seed % 3 else pages[::-1]].data)
                if seed > 4:
                    run.resize(size)
            assert fast.parts_held() == pytest.approx(slow.parts_held(), abs=1e-7), seed
        assert fast.cost.value() == pytest.approx(slow.cost.value(), rel=1e-8)
        assert fast.dual() == pytest.approx(slow.dual(), rel=1e-7)


def test_replay_with_no_two_costs_alike_is_the_papers():
    trace = generate("zipf", 300, pages=200, cost="lognormal:median=5")
    paper, faults, costs = Paper(8), 0, trace.column("cost").tolist()
    for page, cost in zip(trace.page_numbers.tolist(), costs, strict=True):
        faults += paper.y(page)
        paper.request(page, cost)
    assert len(set(costs)) > 64
    assert replay(trace, "primal-dual:steps=0", 8)["faults"][0] == pytest.approx(faults)


def test_the_dual_is_below_the_optimum_and_pays_for_the_cost():
    for seed in SEEDS:
        pages, costs, k = case(seed, most_pages=7, most_requests=40)
        paper = Paper(k)
        for page, cost in zip(pages, costs, strict=True):
            paper.request(page, cost)
        row = replay({"page": pages, "cost": costs}, "primal-dual", k).iloc[0]
        unspent = sum(paper.w[page] - b for page, b in paper.b.items())
        assert row["dual"] == pytest.approx(paper.dual + unspent), seed
        assert row["dual"] <= least_cost(pages, k, costs) * (1 + 1e-12) <= row["cost"] * (1 + 1e-9)
        assert row["cost"] <= 2 * math.log1p(k) * row["dual"]
        assert row["loads"] - row["evictions"] == pytest.approx(min(k, len(set(pages))))


@pytest.mark.parametrize("steps", [0, 1, 4])
def test_the_theorem_against_the_flow_solver(steps):
    pages = generate("zipf", 6000 if COMPILED else 600, pages=300).page_numbers
    costs = np.random.default_rng(steps).integers(1, 60, 300)[pages]
    names = [f"primal-dual:steps={steps}", "opt"]
    ours = replay({"page": pages, "cost": costs}, names, "1,2,16,64", exact=True)[:4]
    factor = 2 * np.log1p(ours["k"]) * (2 ** (1 / steps) if steps else 1)
    assert (ours["dual"] <= ours["lower_bound"]).all()
    assert (ours["cost"] <= factor * ours["dual"]).all()


def test_the_dual_stays_a_bound_with_a_warm_up_and_costs_that_vary():
    duals = []
    for seed in SEEDS:
        pages, dice = random_case(seed).pages, random.Random(seed)
        costs = [dice.choice([0, 1, 3, 50]) for _ in pages]
        options = {"warmup": len(pages) * (seed % 3) // 4, "exact": True}
        rows = replay({"page": pages, "cost": costs}, "primal-dual,opt", "1..4", **options)[:4]
        assert (rows["dual"] <= rows["lower_bound"]).all(), seed
        assert (rows["cost"] >= rows["lower_bound"] - 1e-6).all(), seed
        duals += list(rows["dual"] / rows["lower_bound"].clip(lower=1))
    assert np.mean(duals) > 0.4


def test_a_warm_up_is_served_but_not_counted():
    pages, costs, _ = case(2)
    trace, names = {"page": pages, "cost": costs}, ["faults", "evictions", "cost"]
    whole, first, rest = (
        replay(trace, "primal-dual", 3, **options)[names].iloc[0].tolist()
        for options in ({}, {"limit": 20}, {"warmup": 20})
    )
    assert np.add(first, rest).tolist() == pytest.approx(whole)


@pytest.mark.parametrize("costs", [[0], [0, 1], [5e-324, 1, 1e300], [1, 1e17]])
def test_extreme_costs(costs):
    pages = random_case(1, most_requests=400).pages
    trace = {"page": pages, "cost": [costs[page % len(costs)] for page in pages]}
    rows = replay(trace, "primal-dual,primal-dual-random", "1,3,8")
    assert rows["faults"].between(len(set(pages)) - 1e-6, len(pages)).all()
    assert (rows["loads"] - rows["evictions"]).tolist() == pytest.approx(rows["k"].tolist())
    assert (rows["dual"][:3] <= rows["cost"][:3]).all()


def test_sums_do_not_drift():
    pages = generate("zipf", 400_000 if COMPILED else 3000, pages=50, alpha=0.5).page_numbers
    ours = Stepped(20)
    ours.run.serve(np.array(pages).data, (1.0 + pages % 3).data)
    assert sum(ours.missing()) == pytest.approx(30, abs=1e-8)


def test_many_costs_are_rounded_with_a_note_and_reported_true(caplog):
    caplog.set_level("INFO", "cachesim")
    trace = {"page": range(100), "cost": range(1, 101)}
    assert replay(trace, "primal-dual", 5)["cost"][0] == 5050
    assert "rounded down to 9 classes a doubling" in caplog.text


def test_pages_of_one_size_may_be_counted_in_bytes():
    pages, names = random_case(1).pages, "primal-dual,primal-dual-random"
    in_bytes = replay({"page": pages, "size": [10] * len(pages)}, names, "35B,5B")
    assert list(in_bytes["faults"][::2]) == list(replay(pages, names, 3)["faults"])
    assert list(in_bytes["faults"][1::2]) == [len(pages)] * 2


def test_fractions_reach_the_table_and_the_plot(cli, write, tmp_path):
    write("loop.txt", "a\nb\nc\n" * 2)
    lines = cli("replay loop.txt -p lru,primal-dual,opt -k 2").stdout.splitlines()
    assert lines[1].split()[-1] == "dual"
    assert "nan" not in lines[2]
    row = cli("replay loop.txt -p primal-dual -k 2 --json").rows[0]
    assert 4 < row["cost"] == row["faults"] < 5
    assert f"{row['faults']:.3f}" in lines[3]
    ax = plot_curve(replay(list("abcabc"), "primal-dual", "1,2"), "faults", path=tmp_path / "a.png")
    assert list(ax.lines[0].get_ydata()) == [6, row["faults"]]


def test_loose_takes_the_fractional_evictions():
    pages = list(range(5)) * 9
    row = loose(pages, "primal-dual", 4).iloc[0]
    assert row["cost"] == replay(pages, "primal-dual", 4)["evictions"][0]


def test_on_a_loop_the_rounding_costs_far_less_than_greedydual():
    pages = list(range(33)) * (300 if COMPILED else 30)
    greedy, rounded = replay(pages, "greedydual,primal-dual-random", 32)["cost"]
    assert rounded < greedy / 6


def test_each_victim_is_outside_the_set_that_the_proof_follows():
    for seed in SEEDS:
        pages, costs, k = case(seed, most_pages=20, most_requests=200)
        k, dice, victims, threshold = 2 * k, random_fractions(seed), [], {}
        cut, paper = next(dice), Paper(k)
        cache = PrimalDualRandomCache(
            k, seed=seed, on_evict=lambda *item, v=victims: v.append(item)
        )
        for page, cost, weight in zip(pages, costs, rounded_down(costs, 1), strict=True):
            cache.set(page, None, cost=cost)
            paper.request(page, weight)
            threshold[page], total, kept = next(dice), cut, []
            for level in sorted({paper.w[each] for each in paper.b}, reverse=True):
                members = [each for each in paper.b if paper.w[each] == level]
                members.sort(key=lambda each: paper.y(each) / threshold[each])
                before, total = total, total + sum(1 - paper.y(each) for each in members)
                kept += members[: int(total) - int(before)]
            assert page in kept
            assert len(cache) <= k
            assert not victims or victims.pop()[0] not in kept, seed


@pytest.mark.skipif(not COMPILED, reason="slow")
@pytest.mark.parametrize("kind", ["zipf", "loop"])
@pytest.mark.parametrize("costs", [[1], [1, 4, 64]])
def test_the_roundings_mean_cost_is_near_the_fractional(kind, costs):
    pages = generate(kind, 5000, pages=200 if kind == "zipf" else 33).page_numbers
    trace = {"page": pages, "cost": np.array(costs)[pages % len(costs)]}
    mean = np.mean([replay(trace, "primal-dual-random", 32, seed=n)["cost"][0] for n in range(8)])
    assert mean == pytest.approx(replay(trace, "primal-dual:steps=1", 32)["cost"][0], rel=0.3)


def rent_case(seed):
    pages, _, k = case(seed, most_pages=9)
    return pages, k, [0.05, 0.3, 0.9, 1.4][seed % 4], [0.01, 1.0, 20.0][seed % 3]


def test_with_rent_every_step_is_the_papers_and_the_theorem_holds():
    for seed in SEEDS:
        pages, k, rent, epsilon = rent_case(seed)
        ours, paper = Stepped(k, epsilon, rent=rent), Paper(k, epsilon)
        for page in pages:
            ours.request(page)
            paper.request(page, rent=rent)
            assert ours.missing() == pytest.approx(list(map(paper.y, range(50))), abs=1e-7), seed
            assert sum(ours.missing()) >= 50 - k - 1e-8
        least = replay(pages, "opt", k, rent=rent, exact=True)["cost"][0]
        movement = ours.run.loads.value()
        assert paper.dual <= least
        assert ours.run.cost.value() - movement <= least
        assert movement <= (1 + epsilon) * math.log1p((1 + k) / epsilon) * least


@pytest.mark.parametrize("epsilon", [None, 0.5])
def test_a_changing_capacity_is_the_papers(epsilon):
    rent = math.inf if epsilon is None else 0.4
    for seed in SEEDS:
        dice, ours, paper = (
            random.Random(seed),
            Stepped(6, epsilon or 0, rent=rent),
            Paper(6, epsilon),
        )
        for now, page in enumerate([*range(40), *random_case(seed, most_pages=12).pages]):
            ours.request(page)
            paper.request(page, rent=rent)
            if now > 40 and dice.random() < 0.1:
                ours.run.resize(k := dice.randint(1, 6))
                paper.resize(k)
            assert ours.missing() == pytest.approx(list(map(paper.y, range(50))), abs=1e-7), seed
        before = ours.missing()
        ours.run.resize(40)
        assert ours.missing() == pytest.approx(before)


@pytest.mark.skipif(COMPILED, reason="compiled methods are C only")
@pytest.mark.parametrize("name", ["primal-dual-random", "rent-or-load"])
def test_after_any_resize_the_victim_has_the_highest_key(name):
    dice, k, held = random.Random(0), 4, set()
    policy = choose(name).build(Setting(k, rent=0.5))
    policy.grow(40)

    def evict_down_to(room):
        while len(held) > room:
            spent = {page for page in held if not policy.fractions.has(page)}
            victims = spent or {max(held, key=policy.candidates.key)}
            victim = policy.evict()
            assert victim in victims
            held.remove(victim)

    for now in range(1500):
        if now % 20 == 0:
            policy.resize(k := dice.randint(1, 4 + now // 100))
            evict_down_to(k)
        if (page := dice.randrange(2 * k + 1)) in held:
            policy.hit(page)
        elif not policy.declines(page):
            policy.miss(page)
            evict_down_to(k - 1)
            policy.admit(page)
            held.add(page)
        assert sum(1 - policy.fractions.missing(page) for page in range(40)) <= k + 1e-8


def test_exactly_the_chosen_pages_are_loaded_and_none_is_evicted():
    def odds(part):
        return part / (1 - part)

    for seed in SEEDS:
        pages, k, rent, epsilon = rent_case(seed)
        dice, paper, threshold = random_fractions(seed), Paper(k, epsilon), {}
        cache = RentOrLoadCache(k, rent=rent, epsilon=epsilon, seed=seed)
        next(dice)
        for now, page in enumerate(pages):
            held, known = set(cache), page in paper.b
            assert cache.fetch(page, str) == str(page)
            paper.request(page, rent=rent)
            if not known or paper.y(page) < 1e-12:
                threshold[page] = next(dice)
            key = {each: odds(paper.y(each)) / odds(threshold[each]) for each in paper.b}
            chosen = {each for each in sorted(key, key=key.get)[:k] if key[each] < 1}
            assert (page in cache) == (page in held | chosen), seed
            assert not (held - set(cache)) & chosen, seed
            cache = pickle.loads(pickle.dumps(cache)) if now % 17 == 0 else cache
        row = replay(pages, f"rent-or-load:epsilon={epsilon}", k, rent=rent, seed=seed).iloc[0]
        assert cache.stats == tuple(row[list(cache.stats._fields)])
        assert row["rent"] == pytest.approx(row["cost"] - row["loads"])


@pytest.mark.skipif(not COMPILED, reason="slow")
@pytest.mark.parametrize(("kind", "pages", "k"), [("zipf", 50, 10), ("loop", 9, 8), ("loop", 2, 1)])
def test_rent_and_loads_are_within_the_roundings_factors(kind, pages, k):
    trace, ours = generate(kind, 4000, pages=pages), Stepped(k, 1.0, rent=0.1)
    ours.run.serve(trace.page_numbers.data)
    runs = [replay(trace, "rent-or-load", k, rent=0.1, seed=n).iloc[0] for n in range(20)]
    loads = ours.run.loads.value()
    assert np.mean([run["rent"] for run in runs]) <= 2.21 * (ours.run.cost.value() - loads)
    assert np.mean([run["loads"] for run in runs]) <= 4.42 * loads


class Thing:
    pass


@pytest.mark.parametrize(
    ("cache", "most"),
    [
        (PrimalDualRandomCache(10), 35),
        (RentOrLoadCache(10, rent=1e-6, history=25), 35),
        (RentOrLoadCache(2, rent=1e-6), 202),
        (RentOrLoadCache(2, rent=1e-300), 1),
    ],
)
def test_history_is_bounded(cache, most):
    keys = weakref.WeakSet()
    for _ in range(1000):
        keys.add(key := Thing())
        cache[key] = None
        assert len(keys) <= most


@pytest.mark.parametrize("cache", [PrimalDualRandomCache(5), RentOrLoadCache(5, rent=0.4)])
def test_any_mix_of_uses_leaves_a_copy_in_step(cache):
    dice, twin = random.Random(0), copy.copy(cache)
    for now in range(20_000 if COMPILED else 1500):
        key, cost, choice = dice.randrange(14), dice.choice([0, 1, 3, 9]), dice.random()
        size = dice.choice([0, 1, 3, 5, 9, math.inf if now > 1000 else 7])
        for each in (cache, twin):
            if choice < 0.02 or not each.maxsize:
                each.resize(size)
            elif choice < 0.9:
                each.set(key, None, cost=cost)
            elif choice < 0.95:
                each.pop(key, None)
            elif each:
                each.popitem()
        assert list(cache) == list(twin)
        assert len(cache) <= cache.maxsize
        twin = copy.copy(twin) if dice.random() < 0.1 else twin


@pytest.mark.parametrize(
    ("misuse", "error", "message"),
    [
        (lambda: make_cache("primal-dual", 9), OptionError, "fractions.*primal-dual-random"),
        (lambda: adversary("paging", "primal-dual", 2), OptionError, "fractions"),
        (lambda: replay([1], "primal-dual:steps=0.5", 1), OptionError, "whole number"),
        (lambda: replay([1], "primal-dual", 1, rent=1), OptionError, "leave out rent"),
        (lambda: replay([1], "rent-or-load", 1), OptionError, "Pass rent"),
        (lambda: replay([1], "rent-or-load", 1, delay=1), OptionError, "leave out delay"),
        (lambda: replay([1], "rent-or-load:epsilon=0", 1, rent=1), OptionError, "epsilon must"),
        (
            lambda: replay({"page": [1], "cost": [5]}, "rent-or-load", 1, rent=1),
            OptionError,
            "cost",
        ),
        (lambda: PrimalDualRandomCache(9, len), TypeError, "one slot"),
        (lambda: RentOrLoadCache(9, getcost=max), TypeError, "costs 1"),
        (lambda: RentOrLoadCache(9, rent=0), OptionError, "above 0"),
    ],
)
def test_refusals(misuse, error, message):
    with pytest.raises(error, match=message):
        misuse()


def stored_caches():
    """What tests/data/caches-primal-dual-1.pickle was made from."""
    return [use(PrimalDualRandomCache(8, seed=1), 200), use(RentOrLoadCache(8, rent=0.2), 200)]


def use(cache, requests):
    for step in range(requests):
        key = step * step % 31
        cache.set(key, str(key), cost=1 if isinstance(cache, RentOrLoadCache) else 3 ** (key % 3))
    return cache


def test_pickles_of_format_1_still_load():
    stored = pickle.loads((Path(__file__).parent / "data/caches-primal-dual-1.pickle").read_bytes())
    for cache, fresh in zip(stored, stored_caches(), strict=True):
        assert list(use(cache, 50).items()) == list(use(fresh, 50).items())
        assert cache.stats == fresh.stats
