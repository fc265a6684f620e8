"""The optimum with costs and sizes. This file also runs uncompiled."""

import random

import numpy as np
import pytest
from families import PAGING
from obvious import least_cost, random_case

from cachesim import OptionError, generate, replay
from cachesim.optimal import lagrangian as prices
from cachesim.optimal import plans as policy_runs
from cachesim.optimal import weighted
from cachesim.optimal.first_fit import FirstFit
from cachesim.tasks import COMPILED

WEIGHING = [name for name, kind in PAGING.items() if {"costs", "sizes"} <= set(kind.models)]
SEEDS = range(60 if COMPILED else 12)


@pytest.fixture
def ranges_only(monkeypatch):
    monkeypatch.setitem(weighted.MOST_FLOW, False, 0)
    monkeypatch.setitem(weighted.MOST_SETS, False, 0)
    monkeypatch.setattr(prices, "MOST_STEPS", 15)


@pytest.fixture
def plans(monkeypatch):
    """The ranks that each capacity's schedule followed."""
    seen, follow = {}, policy_runs.follow
    monkeypatch.setattr(
        policy_runs, "follow", lambda *given: seen.update({given[1]: given[2]}) or follow(*given)
    )
    return seen


def check_schedule(case, sizes, capacity, ranks, warmup):
    """Carry out a plan by hand. A page ranked infinite is promised its place until next used."""
    held, counts = {}, [0, 0, 0, 0]
    for now, page in enumerate(case.pages):
        if now == warmup:
            counts = [0, 0, 0, 0]
        if page not in held:
            counts[0] += 1
            counts[3] += case.costs[now]
            if sizes[page] > capacity:
                continue
            counts[1] += 1
        held.pop(page, None)
        while sum(map(sizes.get, held)) + sizes[page] > capacity:
            assert held.pop(min(held, key=held.get))[0] < np.inf, "the plan overfills the cache"
            counts[2] += 1
        held[page] = (ranks[now], now)
    return counts


def against_brute_force(seed, in_bytes, plans):
    case = random_case(seed, most_pages=6, most_requests=30)
    warmup = len(case.pages) * (seed % 3) // 4
    sizes = case.sizes if in_bytes else dict.fromkeys(case.sizes, 1)
    capacities = [8, 2, 4, 11] if in_bytes else [3, 1, 2, 4, 7]
    k = [f"{capacity}B" for capacity in capacities] if in_bytes else capacities
    plans.clear()
    table = replay(case.columns("cost", "size"), ["opt", *WEIGHING], k, warmup=warmup)
    assert (table["cost"] >= table["lower_bound"]).all(), seed
    for row in table[table["policy"] == "opt"].itertuples():
        if row.k in plans:
            followed = check_schedule(case, sizes, row.k, plans[row.k], warmup)
            assert [row.faults, row.loads, row.evictions, row.cost] == followed, seed
        yield row.lower_bound, least_cost(case.pages, row.k, case.costs, sizes, warmup), row.cost


@pytest.mark.parametrize("in_bytes", [False, True])
def test_exact_on_small_inputs(in_bytes, plans):
    for seed in SEEDS:
        for bound, best, cost in against_brute_force(seed, in_bytes, plans):
            assert bound == best == cost, seed


@pytest.mark.parametrize("in_bytes", [False, True])
def test_every_range_contains_brute_force(in_bytes, plans, ranges_only):
    found = [each for seed in SEEDS for each in against_brute_force(seed, in_bytes, plans)]
    assert all(bound <= best <= cost for bound, best, cost in found)
    bounds, _, costs = np.sum(found, axis=0)
    assert bounds < costs < 1.15 * bounds


@pytest.mark.parametrize(("low", "high"), [(1e-9, 1e-3), (0.1, 0.9), (1e-300, 1e290), (1, 2**50)])
@pytest.mark.parametrize("exact", [True, False])
def test_costs_of_any_magnitude(low, high, exact, ranges_only):
    for seed in SEEDS[:10]:
        pages, dice = random_case(seed, most_pages=6, most_requests=30).pages, random.Random(seed)
        costs = [dice.choice([low, high, dice.uniform(low, high)]) for _ in pages]
        (row,) = replay({"page": pages, "cost": costs}, "opt", 3, exact=exact).itertuples()
        best = least_cost(pages, 3, costs)
        assert row.lower_bound * (1 - 1e-12) <= best <= row.cost * (1 + 1e-12)
        assert row.cost == row.lower_bound or not exact


def test_two_pages_that_do_not_fit_together():
    trace = {"page": list("ababab" + "c"), "size": [6] * 6 + [1]}
    assert replay(trace, "opt", "7B")[["lower_bound", "cost"]].values.tolist() == [[7, 7]]


def test_belady_is_not_the_optimum_with_costs():
    trace = {"page": list("abcbcbca"), "cost": [100, 1, 1, 1, 1, 1, 1, 100]}
    assert list(replay(trace, "belady,opt", 2)["cost"]) == [202, 106]


def test_free_pages_are_still_kept_while_there_is_room():
    trace = {"page": list("abab"), "cost": [0, 5, 0, 5]}
    assert replay(trace, "opt", 2)[["faults", "evictions"]].values.tolist() == [[2, 0]]


def test_the_flow_agrees_with_belady_when_only_first_requests_differ_in_cost():
    trace = generate("zipf", 20_000 if COMPILED else 600, pages=300, alpha=0.8)
    columns = {"page": trace.page_numbers, "cost": [2] + [1] * (len(trace) - 1)}
    assert list(replay(columns, "opt", "1..40")["cost"] - 1) == list(
        replay(trace, "opt", "1..40")["cost"]
    )


def test_a_row_does_not_depend_on_the_other_sizes():
    trace = generate("zipf", 500, pages=60, cost="1,2,3")
    assert replay(trace, "opt", "2,9,30").iloc[1].equals(replay(trace, "opt", 9).iloc[0])


def test_exact_insists_or_refuses_before_any_work(monkeypatch):
    trace = generate("zipf", 400, pages=60, cost="lognormal")
    monkeypatch.setitem(weighted.MOST_FLOW, False, 0)
    monkeypatch.setattr(prices, "MOST_STEPS", 15)
    (usual,), (exact,) = (replay(trace, "opt", 20, exact=e).itertuples() for e in (False, True))
    assert usual.lower_bound < exact.lower_bound == exact.cost <= usual.cost
    monkeypatch.setitem(weighted.MOST_FLOW, True, 0)
    with pytest.raises(OptionError, match="k=20 is out of reach"):
        replay(trace, "opt", 20, exact=True, progress=pytest.fail)
    assert replay(trace, "opt", 60, exact=True)["ratio"][0] == 1


def test_first_fit_against_a_plain_list():
    for seed in SEEDS:
        dice = np.random.default_rng(seed)
        room = dice.integers(0, 30, dice.integers(1, 70))
        first = dice.integers(0, len(room), 60, np.int32)
        end = dice.integers(first + 1, len(room) + 1).astype(np.int32)
        size, kept = dice.integers(1, 5, 60), np.zeros(60, np.uint8)
        FirstFit(room.data).pack(first.data, end.data, size.data, kept.data)
        for gap in range(60):
            assert kept[gap] == (room[first[gap] : end[gap]].min() >= size[gap])
            room[first[gap] : end[gap]] -= size[gap] * kept[gap]
