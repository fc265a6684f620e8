import math
import statistics

import pytest
from families import PAGING
from obvious import random_case

from cachesim import OptionError, adversary, generate, loose, replay, summarise_loose
from cachesim.policies.harmonic import harmonic


def phases_of(pages, k):
    phases = [set()]
    for page in pages:
        if len(phases[-1] | {page}) > k:
            phases.append(set())
        phases[-1].add(page)
    return phases


def test_rows_follow_the_definitions():
    for seed in range(12):
        pages = random_case(seed, most_pages=15).pages
        table = loose(pages, "lru,fwf,lfu", c="1+ln(k)/3", d=0.7)
        n, changes = len(set(pages)), sum(a != b for a, b in zip(pages, pages[1:]))  # noqa: B905, RUF007
        assert list(table["k"]) == list(range(1, n + 1)) * 3
        for row in table.itertuples():
            cost, best = replay(pages, [row.policy, "opt"], row.k)["evictions"]
            phases = phases_of(pages, row.k)
            new = [len(phases[at] - phases[at - 1]) for at in range(1, len(phases))]
            assert (row.cost, row.opt_cost, row.phases) == (cost, best, len(phases))
            assert (
                row.new_per_phase == statistics.fmean(new) if new else math.isnan(row.new_per_phase)
            )
            limit = max((1 + math.log(row.k) / 3) * best, changes / n**0.7)
            assert row.violator == (cost >= limit and cost > 0)
            assert row.policy != "fwf" or cost == row.k * (len(phases) - 1)


def test_bounds():
    table = loose(range(9), ["lru", "mark", "lfu", "clock", "clock:set_on_load=1", "belady"], 4)
    assert list(table["bound"].fillna(0)) == pytest.approx([4, 25 / 6, 0, 0, 4, 0])
    assert harmonic(1000) == pytest.approx(harmonic(999) + 1 / 1000, abs=1e-13)


@pytest.mark.parametrize(("h", "slots"), [("k/2", [1, 2, 5]), (3, [1, 3, 3]), ("k-4", [1, 1, 6])])
def test_against_a_smaller_optimum(h, slots):
    pages = random_case(0).pages
    table = loose(pages, "lru", [1, 5, 10], h=h)
    assert list(table["h"]) == slots
    assert list(table["opt_cost"]) == [replay(pages, "opt", each)["evictions"][0] for each in slots]
    assert list(table["bound"]) == list(table["k"] / (table["k"] - table["h"] + 1))


def test_randomised_policies_are_averaged():
    pages = list(range(9)) * 40
    costs = [replay(pages, "mark", 8, seed=seed)["evictions"][0].item() for seed in (3, 4, 5)]
    mark, lru = loose(pages, "mark,lru", 8, seed=3, seeds=3).itertuples()
    assert (mark.cost, mark.cost_spread) == pytest.approx(
        (statistics.mean(costs), statistics.stdev(costs))
    )
    assert mark.cost_spread > 0
    assert math.isnan(lru.cost_spread)


@pytest.mark.parametrize("share", [0, 0.1, 0.29])
def test_least_c_is_the_threshold(share):
    trace = generate("zipf", 5000, pages=100)

    def summary(c):
        return summarise_loose(loose(trace, "fifo", "1..100", c=c), share).iloc[0]

    least = summary(2)["least_c"]
    assert summary(least + 1e-9)["violator_share"] <= share < summary(least)["violator_share"]


def test_a_large_trace_gets_evenly_spaced_sizes():
    assert list(loose(range(5000), "lru")["k"]) == list(range(50, 5001, 50))


@pytest.mark.parametrize(
    ("c", "at_4"),
    [("2*H(k)", 25 / 6), ("max(-1, k^2/8)", 2), (math.sqrt, 2), ("log2(k)+sqrt(k)", 4)],
)
def test_formulas(c, at_4):
    assert loose(range(5), "lru", 4, c=c)["c"][0] == pytest.approx(at_4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(
            ({"c": c}, "not a formula")
            for c in ("2k", "open('x')", "k.real", "ln()", "n", "'a'", "")
        ),
        ({"d": 0}, "above 0"),
        ({"seeds": 0}, "at least 1"),
        ({"policies": "opt"}, "name a policy"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(OptionError, match=message):
        loose(**{"trace": [1, 2]} | options)


@pytest.mark.parametrize(
    "policy", [name for name, kind in PAGING.items() if not (kind.offline or kind.randomised)]
)
@pytest.mark.parametrize("k", [1, 2, 7])
def test_the_adversary_forces_ratio_k(policy, k):
    trace = adversary("paging", policy, k)
    played, _ = replay(trace, [policy, "opt"], k).itertuples()
    assert (played.fault_rate, trace.distinct_pages) == (1, k + 1)
    assert played.ratio > 0.99 * k


@pytest.mark.parametrize("policy", ["mark", "belady", "opt", "lru,fifo"])
def test_the_adversary_needs_one_deterministic_online_policy(policy):
    with pytest.raises(OptionError, match="an adversary"):
        adversary("paging", policy)
