"""The optimum's range for slots, delay and rent, and `--gap`."""

import logging
import random
from dataclasses import replace
from pathlib import Path

import pytest
import test_delay
import test_preferences
import test_rent

from cachesim import OptionError, advise, generate, prefer, read_trace, replay
from cachesim.engine.watch import Watch
from cachesim.engine.workload import prepare
from cachesim.models import base
from cachesim.models.delay import optimum as delay
from cachesim.models.registry import Models
from cachesim.models.rent import optimum as rent
from cachesim.models.slots import optimum as slots
from cachesim.optimal import price_tuning, weighted
from cachesim.policies.spec import choose
from cachesim.sweep.threads import run_groups

SEEDS = range(120)


@pytest.fixture
def forced(monkeypatch):
    """No exact method is in reach, and the prices are always tuned."""
    for limits in (delay.MOST_STATES, slots.MOST_CELLS, weighted.MOST_FLOW):
        monkeypatch.setitem(limits, False, 0)
    monkeypatch.setattr(base, "NARROW", -1)


@pytest.fixture(params=["with the quick range", "by prices alone"])
def method(request, forced, monkeypatch):
    """Alone, neither the prices' bound nor their schedule can hide behind the quick range's."""
    if request.param == "by prices alone":
        for module in (delay, slots, rent):
            monkeypatch.setattr(module, "_rough_range", spoilt(module._rough_range))


def spoilt(rough_range):
    def worthless(*arguments):
        best, _ = yield from rough_range(*arguments)
        return best._replace(cost=1e9, loads=10**9), 0

    return worthless


def watched_optimum(columns, k, warmup, **options):
    """Its counts, and what it holds after the warm-up and after each later request."""
    trace, models = read_trace(columns), Models(options)
    workload = models.prepare(prepare(trace, "trace", False, warmup))
    requests = range(len(trace) - warmup) if "delay" in options else range(warmup, len(trace))
    workload = replace(workload, watch=Watch(requests, str))
    (results,) = run_groups([models.tasks(workload, choose("opt"), [k])], 1, None)
    return results[k], trace.page_numbers[warmup:].tolist()


def some_warmup(seed, requests):
    return random.Random(seed).randrange(requests) if seed % 2 else 0


def test_slots_against_brute_force(method):
    for seed in SEEDS:
        k, requests = test_preferences.random_requests(seed, 3, 4, 14)
        warmup = some_warmup(seed, len(requests))
        counts, pages = watched_optimum(test_preferences.columns(requests), k, warmup)
        assert (
            counts.lower_bound <= test_preferences.fewest_loads(requests, k, warmup) <= counts.cost
        )
        layouts = [[*each.held, *[None] * (k - len(each.held))] for each in counts.glimpses]
        changes = 0
        for page, (_, slot), old, new in zip(
            pages, requests[warmup:], layouts, layouts[1:], strict=False
        ):
            assert len(new) == k
            assert page in new if slot is None else new[slot] == page
            changes += sum(one != other for one, other in zip(old, new, strict=True))
        assert (len(layouts), changes <= counts.cost) == (len(pages) + 1, True)


def test_rent_against_brute_force(method):
    for seed in SEEDS:
        dice = random.Random(seed)
        keys, k = dice.choices(range(5), k=dice.randint(1, 25)), dice.randint(1, 3)
        rent, warmup = dice.choice([0.125, 0.5, 0.75, 2]), some_warmup(seed, len(keys))
        counts, pages = watched_optimum(keys, k, warmup, rent=rent)
        assert counts.lower_bound <= test_rent.least_cost(keys, k, rent, warmup) <= counts.cost
        held = [set(each.held) for each in counts.glimpses]
        steps = list(zip(pages, held[:-1], held[1:], strict=True))
        assert all(len(new) <= k for _, _, new in steps)
        assert counts.cost == sum(
            len(new - old) + rent * (page not in new) for page, old, new in steps
        )


def test_delay_against_brute_force(forced, monkeypatch):
    monkeypatch.setattr(delay, "_rough_range", spoilt(delay._rough_range))
    schedules, carry_out = [], delay.carry_out
    monkeypatch.setattr(
        delay, "carry_out", lambda *given: schedules.append(given[-1]) or carry_out(*given)
    )
    for seed in SEEDS:
        trace, k = test_delay.random_arrivals(seed, 4, 10), 1 + seed % 3 // 2
        rate, warmup = (0.125, 0.5, 2)[seed // 2 % 3], some_warmup(seed, len(trace["page"]))
        counts, pages = watched_optimum(trace, k, warmup, delay=rate)
        least = test_delay.least_cost(trace, k, rate, warmup)
        assert counts.lower_bound <= least <= counts.cost
        seen = set(read_trace(trace).page_numbers[:warmup].tolist())
        assert counts.cost == cost_with_delay(
            schedules[-1], pages, trace["time"][warmup:], k, rate, seen
        )


def cost_with_delay(schedule, pages, times, k, rate, seen):
    """By each page's spells in the cache, where the engine goes request by request."""
    assert set(schedule.held) <= seen
    spells = {page: [[-1, len(pages)]] for page in schedule.held}
    held = set(schedule.held)
    for after, page, victim in schedule.loads:
        assert page not in held
        if victim is not None:
            held.remove(victim)
            spells[victim][-1][1] = after
        held.add(page)
        assert len(held) <= k
        spells.setdefault(page, []).append([after, len(pages)])
    waited = 0
    for now, page in enumerate(pages):
        loaded = next(start for start, end in spells[page] if now <= end)
        waited += times[max(loaded, now)] - times[now]
    return len(schedule.loads) + rate * waited


def test_long_schedules_for_delay_pass_the_checker(forced, monkeypatch):
    schedules, carry_out = [], delay.carry_out
    monkeypatch.setattr(delay, "_rough_range", spoilt(delay._rough_range))
    monkeypatch.setattr(
        delay, "carry_out", lambda *given: schedules.append(given[-1]) or carry_out(*given)
    )
    for seed in SEEDS:
        trace, k, rate = test_delay.random_arrivals(seed, 12, 400), 1 + seed % 5, 4.0 ** -(seed % 4)
        counts, pages = watched_optimum(trace, k, 0, delay=rate)
        assert counts.cost == cost_with_delay(schedules[-1], pages, trace["time"], k, rate, set())


def width(row):
    return row["cost"] / row["lower_bound"] - 1


ZIPF = generate("zipf", 4000, pages=200)
CASES = {
    "all slots named": (prefer(ZIPF, slots=8, specific="20%", by="random"), 8, {}),
    "few slots named": (prefer(ZIPF, slots=4, specific="20%", by="random"), 24, {}),
    "delay": (generate("bursty", 4000), 2, {"delay": 0.05}),
    "rent": (ZIPF, 4, {"rent": 0.5}),
}


@pytest.mark.parametrize("case", CASES)
def test_prices_at_least_halve_the_width_and_repeat(forced, monkeypatch, case):
    trace, k, options = CASES[case]
    priced = replay(trace, "opt", k, **options)
    assert priced.equals(replay(trace, "opt", k, **options))
    monkeypatch.setattr(price_tuning, "MOST_OVERRUN", 1e-30)
    quick = replay(trace, "opt", k, **options).iloc[0]
    assert 0 <= width(priced.iloc[0]) < width(quick) / 2
    assert quick["lower_bound"] <= priced["lower_bound"][0] <= priced["cost"][0] <= quick["cost"]


def test_gap_says_how_it_ended(caplog):
    trace, k, options = CASES["delay"]
    caplog.set_level(logging.INFO, "cachesim")
    usual, tight, met = (
        replay(trace, "opt", k, gap=gap, **options).iloc[0] for gap in (None, 0, "20%")
    )
    assert 0 < width(tight) < width(usual) <= width(met) <= 0.2
    replay(trace, "opt", k, gap="1%")
    said = [message for message in caplog.messages if "opt" in message]
    assert f"stopped narrowing short of 0%: {width(tight):.2%} at k=2" in said[0]
    assert ["within 20%" in said[1], "is exact" in said[2], len(said)] == [True, True, 3]


def test_gap_brings_the_exact_flow_within_reach(monkeypatch):
    trace = read_trace(Path(__file__).parent.parent / "traces/compiles.parquet", limit=2000)
    exact = replay(trace, "opt", 5).iloc[0]
    monkeypatch.setitem(weighted.MOST_FLOW, False, 5000)
    assert width(replay(trace, "opt", 5).iloc[0]) > 0
    assert replay(trace, "opt", 5, gap=0)["lower_bound"][0] == pytest.approx(exact["cost"])
    assert advise(trace, 5, gap=0).exact_optimum


@pytest.mark.parametrize(("policy", "gap"), [("lru", "5%"), ("opt", "five"), ("opt", -1)])
def test_a_gap_that_means_nothing_is_refused(policy, gap):
    with pytest.raises(OptionError, match="gap"):
        replay([1, 2], policy, 1, gap=gap)


def test_the_papers_instance_shows_its_ratio(cli):
    row = next(line for line in cli("adversary delay a.parquet -k 2").stdout.splitlines()[2:])
    assert [float(end) for end in row.split()[5].split("..")] == [pytest.approx(5, rel=0.01)]


def test_ratios_to_a_range_are_ranges(cli):
    cli("generate bursty b.parquet --requests 2000")
    lru, best = cli("replay b.parquet -p lru,opt -k 2 --delay 0.05 --json").rows
    assert lru["least_ratio"] == lru["cost"] / best["cost"] < lru["ratio"]
    shown = cli("replay b.parquet -p lru,opt -k 2 --delay 0.05").stdout
    assert f"{lru['least_ratio']:.3f}..{lru['ratio']:.3f}" in shown
