"""The optimum with TTLs, writes and deletes, against brute force."""

import pytest
from obvious_expiry import CAUSES, columns, least_cost, random_rows
from test_expiry import MODES, rules_for

import cachesim
from cachesim import OptionError, replay
from cachesim.models.expiry import lagrangian, optimum
from cachesim.optimal import lagrangian as prices
from cachesim.optimal import weighted
from cachesim.tasks import COMPILED

SEEDS = range(80 if COMPILED else 6)


def both(seed, writes, rules, sizes_change=True):
    """`opt`'s row and the least cost, on a small trace."""
    rows = random_rows(seed, most_pages=5, most_rows=26, sizes_change=sizes_change)
    sized, priced = seed % 3 == 0, seed % 4 < 2
    k = 3 + seed % 9 if sized else 1 + seed % 3
    warmup = (seed % 5 == 0) * sum(row.op == "get" for row in rows) // 3
    trace = columns(rows, "size", *["ttl"] * (rules["ttl"] is not None), *["cost"] * priced)
    table = replay(
        trace, "opt,belady,fwf", f"{k}B" if sized else k, writes=writes, warmup=warmup, **rules
    )
    least = least_cost(rows, k, writes, **rules, sized=sized, priced=priced, warmup=warmup)
    assert (table["cost"] >= least).all(), seed
    assert table[CAUSES].sum(axis=1).equals(table["faults"])
    return table.iloc[0], least


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setitem(optimum.MOST_ROWS_TO_SEARCH, False, 0)


@pytest.mark.parametrize("writes", MODES)
def test_small_inputs_are_exact(writes):
    for seed in SEEDS:
        row, least = both(seed, writes, rules_for(seed))
        assert row.lower_bound == row.cost == least, seed


@pytest.mark.parametrize("writes", MODES)
@pytest.mark.parametrize("rules", [{"ttl": None}, {"ttl": 2, "sliding": True}], ids=str)
def test_exact_at_any_length_where_no_deadline_depends_on_the_cache(no_search, writes, rules):
    for seed in SEEDS:
        row, least = both(seed, writes, rules, sizes_change=writes != "update")
        assert row.lower_bound == row.cost == least, seed


@pytest.mark.parametrize("writes", MODES)
@pytest.mark.parametrize("block", [200_000, 5])
def test_the_range_contains_the_optimum(no_search, monkeypatch, writes, block):
    monkeypatch.setitem(weighted.MOST_FLOW, False, 0)
    monkeypatch.setitem(weighted.MOST_SETS, False, 0)
    monkeypatch.setattr(prices, "MOST_STEPS", 15)
    monkeypatch.setattr(lagrangian, "MOST_BLOCKS", block)
    bounds = costs = 0
    for seed in SEEDS:
        row, least = both(seed, writes, rules_for(seed))
        assert row.lower_bound <= least <= row.cost, seed
        bounds, costs = bounds + row.lower_bound, costs + row.cost
    assert bounds > 0.85 * costs


def test_reloading_early_can_pay():
    """The second request is cheap to fault on, and its load lasts until the dear third."""
    trace = {"page": [1, 1, 1], "time": [0, 9, 12], "cost": [1, 1, 50]}
    assert replay(trace, "belady,opt", 1, ttl=10)["cost"].tolist() == [51, 2]


@pytest.mark.skipif(not COMPILED, reason="slow")
def test_ttls_from_writes_are_exact_on_a_long_trace_if_no_read_outlives_one():
    trace = cachesim.generate("zipf", 20_000, pages=900, write_share=0.2, delete_share=0.02, rate=9)
    frame = trace.to_pandas().assign(ttl=lambda rows: (rows["op"] == "write") * 3000)
    row = replay(frame, "opt", 50, ttl="trace", writes="store", exact=True).iloc[0]
    assert row.cost == row.lower_bound


@pytest.mark.skipif(not COMPILED, reason="slow")
def test_a_long_range_is_narrow_and_exact_refuses_it(monkeypatch):
    trace = cachesim.generate("zipf", 20_000, pages=2000, alpha=0.9, rate=10)
    table = replay(trace, "opt", [10, 50, 2000], ttl="1m")
    assert (table["ratio"] < 1.03).all()
    assert table["ratio"].iloc[-1] == 1
    monkeypatch.setitem(optimum.MOST_STATES, True, 1000)
    with pytest.raises(OptionError, match="out of reach"):
        replay(trace, "opt", 50, ttl="1m", exact=True)


@pytest.mark.parametrize("writes", ["store", "invalidate"])
def test_belady_is_the_optimum_where_no_deadline_depends_on_the_cache(writes):
    for seed in SEEDS[:40]:
        trace, rules = columns(random_rows(seed)), {"ttl": 4, "sliding": True} if seed % 2 else {}
        table = replay(trace, "belady,opt", 1 + seed % 7, writes=writes, **rules)
        assert table["ratio"].tolist() == [1, 1]
