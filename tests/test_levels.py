"""Replay with levels. This file also runs uncompiled."""

import random

import obvious_levels as obvious
import pytest
from families import LEVELED
from obvious_levels import random_input

import cachesim
from cachesim import OptionError, generate, replay
from cachesim.analysis.adversaries.levels import CANDIDATES, levels_for
from cachesim.models.levels import lagrangian as level_rents
from cachesim.models.levels import optimum
from cachesim.tasks import COMPILED

SEEDS = range(60 if COMPILED else 6)
compiled_only = pytest.mark.skipif(not COMPILED, reason="too slow uncompiled")


def by_policy(pages, policies, levels, **options):
    return replay(pages, policies, levels=levels, **options).set_index("policy")


@pytest.mark.parametrize("reluctance", [0.5, 1])
def test_the_work_function_equals_brute_force(reluctance):
    for seed in SEEDS:
        levels, pages = random_input(seed, most_pages=4, most_requests=16)
        cache = cachesim.MultiLevelCache(levels, policy=f"wfa:lambda={reluctance}")
        steps = obvious.work_function_algorithm(levels, pages, reluctance)
        moved, before = 0, [()] * len(levels)
        for now, (page, (values, at)) in enumerate(zip(pages, steps, strict=True)):
            was_held = page in cache
            cache[page] = None
            states = obvious.states_of(levels, max(pages[: now + 1]) + 1)
            _, position, own = cache._cachesim_state.store.policy.function.save()
            assert own == [values[state] for state in states]
            widths = [len({state[level] for state in states}) for level in range(len(levels))]
            index = 0
            for digit, width in zip(position, widths, strict=True):
                index = index * width + digit
            assert states[index] == at
            assert was_held or page in at[cache.level_of(page)]
            for (_, price), old, new in zip(levels, before, at, strict=True):
                moved += price * len(set(new) - set(old))
            before = at
            assert cache.stats.cost <= moved  # following lazily never costs more


def test_the_optimum_equals_brute_force(monkeypatch):
    for seed in SEEDS:
        monkeypatch.setattr(optimum, "MOST_PARTS", 2 + seed % 30)
        levels, pages = random_input(seed, most_slots=4, most_pages=6)
        for warmup in (0, len(pages) // 2):
            rows = by_policy(pages, ["opt", *LEVELED], levels, warmup=warmup)
            least = obvious.least_cost(levels, pages, warmup)
            assert rows.cost["opt"] == rows.lower_bound["opt"] == least == rows.cost.min()


def test_loading_ahead_would_gain_nothing():
    for seed in range(8):
        levels, pages = random_input(seed, most_pages=4, most_requests=10)
        assert obvious.least_cost(levels, pages) == obvious.least_cost_of_any_schedule(
            levels, pages
        )


def test_the_range_contains_brute_force_and_beats_the_simple_bound(monkeypatch):
    monkeypatch.setattr(optimum, "USUAL_MOST_CELLS", 0)
    monkeypatch.setattr(level_rents, "MOST_ROUNDS", 80)
    tighter = 0
    for seed in SEEDS:
        monkeypatch.setattr(level_rents, "MOST_BLOCKS", 1 + seed % 40)
        levels, pages = random_input(seed, most_slots=4, most_pages=7, most_requests=40)
        for warmup in (0, len(pages) // 3):
            row = by_policy(pages, "opt", levels, warmup=warmup).iloc[0]
            faults = replay(pages, "opt", row.k, warmup=warmup).faults[0]
            simple = faults * min(price for _, price in levels)
            assert (
                simple <= row.lower_bound <= obvious.least_cost(levels, pages, warmup) <= row.cost
            )
            tighter += row.lower_bound > simple
    assert tighter > len(SEEDS) / 3


@compiled_only
@pytest.mark.parametrize(("policy", "ratio"), [("wfa:lambda=1", 5), ("wfa", 8)])
def test_wfa_with_two_slots_is_competitive(policy, ratio):
    for seed, price in enumerate([1, 2, 3, 10, 40] * 4):
        dice, levels = random.Random(seed), [(1, 1), (1, price)]
        cache, pages = cachesim.MultiLevelCache(levels, policy=policy), []
        for _ in range(1500):  # always a fault, and mostly on a few pages
            absent = [page for page in range(3 + seed % 5) if page not in cache]
            pages.append(absent[0] if dice.random() < seed / 19 else dice.choice(absent))
            cache[pages[-1]] = None
        rows = by_policy(pages, [policy, "opt"], levels)
        assert rows.cost[policy] <= ratio * rows.cost["opt"] + 2 * (1 + price)


def test_promote_equals_its_obvious_version():
    for seed in SEEDS:
        dice = random.Random(seed)
        levels = [(dice.randint(1, 4), price) for price in [1, 3, 8][: 2 + seed % 2]]
        pages = dice.choices(range(40), [1 / rank for rank in range(1, 41)], k=600)
        given = {"threshold": dice.choice([1, 0.5]), "patience": dice.choice([0, 2, 16])}
        given |= {"history": dice.randint(0, 9)} if seed % 3 else {}
        spec = "promote:" + ",".join(f"{name}={value}" for name, value in given.items())
        row = replay(pages, spec, levels=levels).iloc[0]
        loads = [row[f"level{level}_loads"] for level in range(len(levels))]
        assert loads == obvious.promote(levels, pages, **given)


def test_what_is_lru():
    trace, counts = generate("zipf", 2000, pages=100), ["faults", "loads", "evictions"]
    lru = {k: replay(trace, "lru", k)[counts].iloc[0].tolist() for k in (4, 9)}
    for policy, levels, k in [
        ("promote", "9x3", 9),
        ("promote", "4x3,5x3", 9),
        ("level-lru", "3x9,4x1,2x2", 9),
        ("cheapest-level", "3x9,4x1,2x2", 4),
    ]:
        assert replay(trace, policy, levels=levels)[counts].iloc[0].tolist() == lru[k]


def test_counts_by_level_add_up():
    trace, levels = generate("zipf", 300, pages=6), [(1, 2.5), (2, 0.1), (1, 1)]
    for _, row in replay(trace, [*LEVELED, "opt"], levels=levels, warmup=3).iterrows():
        loads, hits = ([row[f"level{n}_{what}"] for n in range(3)] for what in ("loads", "hits"))
        assert (row.k, row.levels) == (4, "1x2.5,2x0.1,1x1")
        assert sum(loads) == row.loads == row.faults == row.requests - sum(hits)
        assert row.cost == pytest.approx(2.5 * loads[0] + 0.1 * loads[1] + loads[2])


@compiled_only
@pytest.mark.parametrize("policy", LEVELED)
@pytest.mark.parametrize("k", CANDIDATES)
def test_the_adversary_forces_the_papers_ratio(policy, k):
    levels = levels_for(k)
    trace = cachesim.adversary("levels", policy, k, requests=1500)
    rows = by_policy(trace, [policy, "opt"], levels, exact=True)
    assert rows.faults[policy] == len(trace)
    first_loads = sum(price for _, price in levels)
    assert rows.cost[policy] >= CANDIDATES[k] / 2 * (rows.cost["opt"] - first_loads)
    assert rows.ratio[policy] > CANDIDATES[k] / 4


def test_the_adversary_uses_the_papers_weights():
    assert [price for _, price in levels_for(4)] == [1, 9, 90, 900]
    for kind, policy, k, problem in [
        ("levels", "wfa", 5, "2, 3 or 4 slots"),
        ("levels", "lru", 2, "must be one of promote"),
        ("paging", "wfa", 2, "an adversary for wfa is levels"),
    ]:
        with pytest.raises(OptionError, match=problem):
            cachesim.adversary(kind, policy, k)


def test_wfa_refuses_at_once_unless_it_may_forget():
    trace, levels = generate("loop", 200, pages=31), "1x1,1x2,1x3,1x4"
    with pytest.raises(OptionError, match=r"1,000,000.* 30 distinct pages.* 31\. Use promote"):
        replay(trace, "wfa", levels=levels, progress=lambda *_: pytest.fail("it began"))
    with pytest.raises(OptionError, match="Use promote"):
        replay(trace, "wfa", levels="100x1,1000x10")
    with pytest.raises(OptionError, match="pages must be at least 5"):
        replay(trace, "wfa:pages=4", levels=levels)
    assert replay(trace, "wfa:pages=3", levels="1x1,1x2").faults[0] > 150


def test_opt_is_exact_beside_wfa_and_refuses_what_is_out_of_reach(monkeypatch):
    monkeypatch.setattr(optimum, "USUAL_MOST_CELLS", 0)
    monkeypatch.setattr(level_rents, "solve", None)
    rows = by_policy(generate("zipf", 200, pages=6), "wfa,opt", "1x1,1x4")
    assert rows.cost["opt"] == rows.lower_bound["opt"]
    with pytest.raises(OptionError, match="out of reach"):
        replay(range(500), "opt", levels="10x1,10x2", exact=True)


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"levels": bad}, "cannot read the levels")
        for bad in ["", "100", "100x1,", "1x1x1", "1x1;2x2", [], [100, 1], [(1, 1, 1)], ["12"], 7]
    ]
    + [({"levels": f"2x1,3x{price}"}, "price of level 1") for price in [0, -1, "nan", "inf", ""]]
    + [({"levels": [(slots, 1)]}, "slots of level 0") for slots in [0, -1, 1.5, True, None, "1%"]]
    + [
        ({"levels": "1x1e300"}, "too extreme"),
        ({"levels": "kx1,kx2"}, "only one level"),
        ({"levels": "4e18x1,4e18x2"}, r"under 2\^62"),
        ({"levels": "1x1", "k": 3}, "takes the place of k"),
        ({"levels": "1x1,kx2", "k": "3B"}, "no meaning yet with costs, slots or bytes"),
        ({"levels": "1x1", "rent": 1}, "rent and levels together"),
        ({"levels": "1x1", "policies": "lru"}, "lru is not available for levels"),
        ({"levels": "1x1", "policies": "wfa:lambda=0"}, "lambda must be above 0"),
        ({"k": 3, "policies": "promote"}, "promote needs levels"),
    ],
)
def test_bad_levels(options, problem):
    with pytest.raises(OptionError, match=problem):
        replay([1, 2, 1], **options)


def test_costs_and_slots_are_refused_by_name():
    for column in ({"cost": [1, 2]}, {"slot": [0, None]}):
        with pytest.raises(OptionError, match='ignore="cost,slot"'):
            replay({"page": [1, 2]} | column, levels="1x1")


@compiled_only
def test_curves_sweep_one_level(cli):
    generate("zipf", 3000, pages=300).write("z.parquet")
    rows = cli("curve z.parquet --levels kx1,20x5 -k 2,10% -p promote --json").rows
    assert [(row["k"], row["levels"]) for row in rows] == [(22, "2x1,20x5"), (48, "28x1,20x5")]
    assert "cost by cache size" in cli("curve z.parquet --levels 3x1,20x5 --points 2").stdout
    table = cachesim.curve("z.parquet", "promote", levels="3x1,100x5", points=3)
    ax = cachesim.plot_curve(table, "cost", path="levels.svg")
    assert list(ax.lines[0].get_xdata()) == [1, 10, 100]
    assert ax.get_xlabel() == "Slots k of level 1, in 3x1,kx5"


@compiled_only
@pytest.mark.parametrize("name", ["web07", "web12", "orm-busy"])
def test_promote_beats_both_baselines_on_public_traces(shared, name):
    path = shared / f"traces/{name}.trace.xz"
    cost = by_policy(
        path, "promote,cheapest-level,level-lru", "100x1,1000x10", format="cache2k"
    ).cost
    assert cost["promote"] < min(cost["cheapest-level"], cost["level-lru"])
    if name == "web07":
        assert cost.tolist() == [43_525, 50_691, 342_399]
