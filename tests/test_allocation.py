"""Allocation-C, and the division of a cache among tenants."""

import itertools
import math
import pickle
import random
from collections import OrderedDict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from obvious_primal_dual import Paper

from cachesim import Allocation, OptionError, TraceError, allocate, plot_shares, replay
from cachesim.analysis import tenants
from cachesim.analysis.hull import pool_gains


def convex_costs(dice, k):
    scale = dice.choice([0.05, 0.5, 4])
    gains = sorted((scale * dice.random() * dice.randrange(2) for _ in range(k)), reverse=True)
    return dice.randrange(2) * 0.1 + np.cumsum([0, *gains[::-1]])[::-1]


def splits(count, k):
    return [split for split in itertools.product(range(k + 1), repeat=count) if sum(split) <= k]


@pytest.mark.parametrize("epsilon", [0.01, 0.5, 1, 30])
def test_the_theorem_against_brute_force_at_every_step(epsilon):
    for seed in range(10):
        dice, count, most, move = random.Random(seed), seed % 2 + 2, seed % 4 + 1, seed % 3 + 0.5
        ours = Allocation(range(count), most, epsilon=epsilon, move_cost=move, seed=seed)
        states = np.array(splits(count, most))
        moves = move * np.maximum(states[:, None] - states, 0).sum(axis=2)
        least = move * states.sum(axis=1)  # by state: the least cost of a schedule that ends there
        for _ in range(40):
            if seed % 2 and dice.random() < 0.2:
                costs, slots = {}, ours.resize(dice.randint(0, most))
            else:
                asking = dice.sample(range(count), dice.randint(1, 2))
                costs = {tenant: convex_costs(dice, most) for tenant in asking}
                slots = ours.serve(costs)
            least = (least + moves).min(axis=1) + sum(c[states[:, t]] for t, c in costs.items())
            least[states.sum(axis=1) > ours.k] = math.inf
            assert sum(slots.values()) <= ours.k
            assert sum(ours.shares.values()) <= ours.k + 1e-9
            assert all(abs(slots[tenant] - share) < 1 for tenant, share in ours.shares.items())
            assert ours.service_cost - 1e-9 <= ours.lower_bound <= least.min() + 1e-9, seed
            logarithm = math.log1p((1 + most) / epsilon)
            assert ours.movement_cost <= (1 + epsilon) * logarithm * ours.lower_bound + 1e-9
        assert ours.lower_bound > least.min() / 3


def test_with_one_gain_a_step_it_is_the_papers_algorithm_and_counts_its_costs():
    dice, ours, paper = random.Random(0), Allocation(range(7), 3, epsilon=0.3), Paper(3, 0.3)
    service = movement = 0
    for _ in range(200):
        tenant, rent = dice.randrange(7), dice.random()
        before = paper.y(tenant)
        ours.serve({tenant: [rent, 0]})
        paper.request(tenant, rent=rent)
        service, movement = service + rent * paper.y(tenant), movement + before - paper.y(tenant)
        assert list(ours.shares.values()) == pytest.approx(
            [1 - paper.y(each) for each in range(7)], abs=1e-7
        )
    assert (ours.service_cost, ours.movement_cost) == pytest.approx((service, movement))


@pytest.mark.parametrize("epsilon", [1e-6, 1, 1e6])
def test_runs_of_slots_age_as_single_slots_do(epsilon):
    dice, count, k = np.random.default_rng(0), 6, 40
    ours, ages = Allocation(range(count), k, epsilon=epsilon), np.ones((count, k))
    offset = epsilon / (1 + k)

    def held(ages):
        return 1 - offset * np.expm1(math.log1p(1 / offset) * ages.clip(0, 1))

    for _ in range(60):
        gains = dice.exponential(0.3, (count, k)) * (dice.random((count, k)) < 0.04)
        gains = gains[:, ::-1].cumsum(axis=1)  # by slot, from the last
        ours.serve({t: [*gains[t].cumsum()[::-1], 0] for t in dice.permutation(count).tolist()})
        ages, low, high = ages - gains[:, ::-1], 0, 99
        for _ in range(60):
            price = (low + high) / 2
            low, high = (price, high) if held(ages + price).sum() > k + 1e-10 else (low, price)
        ages = (ages + high).clip(0, 1)
        assert list(ours.shares.values()) == pytest.approx(held(ages).sum(axis=1), abs=1e-6)


def test_one_pickled_by_the_first_release_carries_on():
    old = pickle.loads((Path(__file__).parent / "data/allocation-1.pickle").read_bytes())
    new = Allocation(["build", "test"], 4, move_cost=2, seed=3)
    new.serve({"build": [3, 2, 1.5, 1.2], "test": [3, 1]})
    new = pickle.loads(pickle.dumps(new))
    assert old.serve({"test": [9, 5, 2]}) == new.serve({"test": [9, 5, 2]})
    assert old.shares == pytest.approx(new.shares)
    assert old.lower_bound == pytest.approx(new.lower_bound)


def test_whole_slots_are_the_shares_on_average():
    runs = [Allocation(list("abc"), 3, seed=seed) for seed in range(400)]
    slots = [run.serve({"a": [0.5, 0.1, 0], "b": [1, 0.5, 0], "c": [0.2, 0]}) for run in runs]
    assert pd.DataFrame(slots).mean().to_dict() == pytest.approx(runs[0].shares, abs=0.06)


def test_huge_costs_still_fill_exactly_k():
    ours = Allocation(["a", "b"], 3)
    assert ours.serve({"a": [4e17, 2e17, 0], "b": [9e17, 1e17, 0]}) == {"a": 2, "b": 1}


def test_the_hull_is_the_highest_convex_curve_below():
    for seed in range(30):
        gains = np.random.default_rng(seed).integers(0, 5, seed % 9 + 1).astype(float)
        saved = np.cumsum([0, *gains])
        ends = np.flatnonzero(gains) + 1
        firsts, means, gains = np.zeros_like(ends), gains[ends - 1], np.zeros_like(gains)
        for run in range(pool_gains(firsts.data, ends.data, means.data)):
            gains[firsts[run] : ends[run]] = means[run]
        chords = [
            max(
                np.interp(at, [low, high], saved[[low, high]])
                for low in range(at + 1)
                for high in range(at, len(saved))
            )
            for at in range(len(saved))
        ]
        assert np.cumsum([0, *gains]).tolist() == pytest.approx(chords)


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ({"b": [1, 0], "a": [1, 2]}, "rise from 0 to 1 slots"),
        ({"a": [5, 4, 0]}, "slot 2 saves more than slot 1.*hull=True"),
        ({"a": [4, 3, 2, 1]}, "1 to 3 numbers"),
        ({"a": 1}, "1 to 3 numbers"),
        ({"a": [math.nan, 0]}, "finite"),
        ({"a": [0, -1]}, "at least 0"),
        ({"a": ["x"]}, "must be numbers"),
        ({"a": [1e308, 0]}, "too large"),
        ({"z": [1]}, "tenant 'z'"),
        ([1, 0], "by tenant"),
    ],
)
def test_bad_costs_change_nothing(costs, message):
    ours = Allocation(["a", "b"], 2)
    with pytest.raises(OptionError, match=message):
        ours.serve(costs)
    assert (ours.shares, ours.service_cost, ours.lower_bound) == ({"a": 0, "b": 0}, 0, 0)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: Allocation(3, 2),
        lambda: Allocation([], 2),
        lambda: Allocation([1, 1], 2),
        lambda: Allocation([1], 2**40),
        lambda: Allocation([1], 2, epsilon=0),
        lambda: Allocation([1], 2, move_cost=0),
        lambda: Allocation([1], 2).resize(3),
    ],
)
def test_bad_settings(misuse):
    with pytest.raises(OptionError):
        misuse()


def shifting(seed, requests=600, count=3, wide=12):
    """One tenant at a time needs many pages. Tenants have some pages in common."""
    dice = np.random.default_rng(seed)
    tenant = dice.integers(count, size=requests)
    page = dice.integers(np.where(tenant == np.arange(requests) * 3 // requests, wide, 2))
    return pd.DataFrame(
        {"tenant": tenant, "page": page + tenant, "cost": 1 + page % 3 * (seed % 2)}
    )


def cost_in_partitions(trace, slots_from):
    caches, cost = [OrderedDict() for _ in slots_from[0]], 0
    slots = slots_from[0]
    for now, row in enumerate(trace.itertuples()):
        slots = slots_from.get(now, slots)
        for cache, room in zip(caches, slots, strict=True):
            while len(cache) > room:
                cache.popitem(last=False)
        cost += row.cost * caches[row.tenant].pop(row.page, 1)
        caches[row.tenant][row.page] = 0
        if len(caches[row.tenant]) > slots[row.tenant]:
            caches[row.tenant].popitem(last=False)
    return cost


@pytest.mark.parametrize("seed", range(4))
def test_each_cost_is_that_of_real_caches(seed):
    trace, k = shifting(seed), [2, 7, 9, 6][seed]
    costs, by_tenant, shares = allocate(trace, k, window=25)
    slots_from = {start: list(rows["slots"]) for start, rows in shares.groupby("request")}
    assert {sum(slots) for slots in slots_from.values()} == {k}
    fixed = [cost_in_partitions(trace, {0: split}) for split in splits(3, k) if sum(split) == k]
    assert dict(zip(costs["policy"], costs["cost"], strict=True)) == {
        "allocate": cost_in_partitions(trace, slots_from),
        "equal split": cost_in_partitions(trace, {0: [(k + 2 - n) // 3 for n in range(3)]}),
        "shared lru": replay(trace, "lru", k)["cost"][0],
        "best fixed split": min(fixed),
    }
    assert cost_in_partitions(trace, {0: list(by_tenant["best_fixed_slots"])}) == min(fixed)


def test_shares_do_not_look_ahead():
    trace = shifting(0)
    changed = trace.assign(page=trace["page"].where(trace.index < 300, trace.index % 9))
    first, second = (allocate(each, 8, window=20).shares for each in (trace, changed))
    assert first.query("request <= 300").equals(second.query("request <= 300"))
    assert not first.equals(second)


@pytest.mark.parametrize("blocks", [4096, 23])
def test_it_follows_needs_that_change(blocks, monkeypatch):
    monkeypatch.setattr(tenants, "MOST_BLOCKS", blocks)
    allocated = allocate(shifting(0, 30_000, wide=80), 100)
    ours, equal, _, fixed = allocated.costs["cost"]
    assert 4 * ours < min(fixed, equal)
    assert set(allocated.shares.groupby("request")["slots"].sum()) == {100}


def test_an_ample_cache_faults_only_on_first_requests():
    trace = shifting(0)
    costs = allocate(trace, 10**12).costs
    assert set(costs["faults"]) == {len(trace.drop_duplicates()), trace["page"].nunique()}


def test_the_plot_stacks_every_slot(tmp_path):
    ax = plot_shares(allocate(shifting(0, count=9), 20), path=tmp_path / "shares.png")
    assert ax.get_legend().get_texts()[0].get_text() == "3 others"
    assert len(ax.collections) == 7
    assert ax.collections[-1].get_paths()[0].vertices.max(axis=0).tolist() == [600, 20]


def test_the_command(cli, tmp_path):
    shifting(1).to_parquet("t.parquet")
    want = allocate("t.parquet", 8, window=50)
    line = "allocate t.parquet -k 8 --window 50"
    assert cli(f"{line} --json").rows == want.costs.to_dict("records")
    shown = cli(f"{line} --plot p.png --shares s.csv").stdout
    assert "best fixed split" in shown
    assert f"{want.costs['cost'][0]:,}" in shown
    assert pd.read_csv("s.csv").equals(want.shares)
    assert (tmp_path / "p.png").stat().st_size
    assert "one number of slots" in cli("allocate t.parquet -k 4,8", status=2).stderr


def test_a_trace_without_tenants_is_refused():
    with pytest.raises(TraceError, match=r'columns=\{"tenant": FIELD\}'):
        allocate([1, 2], 1)
