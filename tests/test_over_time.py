"""Windows, and capacity that changes during a run."""

import random
from functools import cache as memoised

import cachetools
import pytest
from families import CACHES, PAGING
from own_policies import MyLRU

import cachesim
from cachesim import OptionError, generate, replay

KEYS = random.Random(0).choices(range(40), range(1, 41), k=500)
RESIZES = {100: 3, 200: 20, 201: 1, 300: 9}
RESIZABLE = [
    name for name, cls in CACHES.items() if "preferences" not in cls._cachesim_policy.models
]


@pytest.mark.parametrize(
    ("policy", "options"),
    [(name, {"k": 7}) for name in [*PAGING, "primal-dual", MyLRU, cachetools.LFUCache]]
    + [
        ("delay-lru", {"k": 7, "delay": 0.1}),
        ("rent-or-load", {"k": 7, "rent": 0.2}),
        ("promote", {"levels": "2x1,5x3"}),
    ],
)
def test_a_window_has_the_faults_between_two_warm_ups(policy, options):
    rows = replay(KEYS, policy, window=200, warmup=50, **options)
    assert rows["start"].tolist() == [50, 250, 450]
    assert rows["requests"].tolist() == [200, 200, 50]
    from_there = [
        replay(KEYS, policy, warmup=start, **options).faults[0] for start in rows["start"]
    ]
    assert rows["faults"][::-1].cumsum()[::-1].tolist() == pytest.approx(from_there)
    assert (rows["fault_rate"] == rows["faults"] / rows["requests"]).all()


@pytest.mark.parametrize(
    ("extra", "options"),
    [
        ({}, {"k": 7, "warmup": 30}),
        ({"cost": [key % 4 for key in KEYS]}, {"k": 7}),
        ({"slot": [key % 3 if key > 35 else None for key in KEYS]}, {"k": 7}),
        ({}, {"k": 7, "rent": 0.3}),
        ({}, {"levels": "2x1,5x3"}),
    ],
)
def test_the_optimums_windows_add_up(extra, options):
    trace = {"page": KEYS} | extra
    rows = replay(trace, "opt", window="30%", **options)
    assert (len(rows), rows["faults"].sum()) == (4, replay(trace, "opt", **options).faults[0])


def test_windows_are_shown_and_plotted(cli):
    cachesim.read_trace(list("abababcdcdcd")).write("t.parquet")
    assert cli("replay t.parquet -p fifo,opt -k 2 --window 5 --plot t.svg").stdout == (
        "t.parquet, k = 2: fault rate in each 5 requests\n"
        "from    fifo     opt\n"
        "   0  40.00%  40.00%\n"
        "   5  40.00%  40.00%\n"
        "  10   0.00%   0.00%\n"
    )
    ax = cachesim.plot_windows(replay("t.parquet", "lru,opt", "1,2", window=6), path="t.png")
    assert [line.get_label() for line in ax.lines] == ["lru", "optimum"]
    assert ax.lines[0].get_xydata().tolist() == [[3, 1], [9, 1]]
    assert len(ax.figure.axes) == 2
    assert "add --window" in cli("replay t.parquet --plot t.svg", status=2).stderr


@pytest.mark.parametrize("name", [name for name in RESIZABLE if "promote" not in name])
def test_a_resized_cache_ends_with_the_counts_of_replay(name):
    cls, told = CACHES[name], []
    rent = {} if "paging" in cls._cachesim_policy.models else {"rent": 0.4}
    cache = cls(8, on_evict=lambda *item: told.append(item), **rent)
    for now, key in enumerate(KEYS):
        if now in RESIZES:
            cache.resize(RESIZES[now])
            assert len(cache) <= cache.maxsize == RESIZES[now]
        cache.fetch(key, str)
    row = replay(KEYS, getattr(cls, "_policy", None) or name, 8, resize=RESIZES, **rent).iloc[0]
    assert cache.stats._asdict() == row[list(cache.stats._fields)].to_dict()
    assert len(told) == cache.stats.evictions


def fewest_faults(pages, k, resizes, warmup):
    @memoised
    def rest(now, held, k):
        if now == len(pages):
            return 0
        k = resizes.get(now, k)
        needed = k if pages[now] in held else k - 1
        if len(held) > needed:
            return min(rest(now, held - {victim}, k) for victim in held)
        fault = pages[now] not in held and now >= warmup
        return fault + rest(now + 1, held | {pages[now]}, k)

    return rest(0, frozenset(), k)


def test_the_optimum_with_a_schedule_equals_brute_force():
    for seed in range(150):
        dice = random.Random(seed)
        pages, k = dice.choices(range(6), k=20), dice.randint(1, 4)
        resizes = {at: dice.randint(1, 5) for at in sorted(dice.sample(range(20), 3))}
        warmup = dice.choice([0, 0, 5, 11])
        rows = replay(pages, "opt,lru,primal-dual", k, resize=resizes, warmup=warmup)
        assert rows.cost[0] == rows.lower_bound[0] == fewest_faults(pages, k, resizes, warmup)
        assert rows.dual[2] <= rows.cost[0] <= rows.cost.min() + 1e-9


def test_a_schedule_in_shares_and_bytes(cli):
    generate("zipf", 1000, pages=50, size="1..9").write("t.parquet")
    by_text = cli("replay t.parquet -p lru,gdsf -k 99B --resize 50%:20B,900:1KB --json").rows
    by_pairs = replay("t.parquet", "lru,gdsf", "99B", resize=[(500, "20B"), ("90%", "1000B")])
    assert [row["faults"] for row in by_text] == by_pairs["faults"].tolist()
    assert by_pairs["faults"][0] > replay("t.parquet", "lru", "99B").faults[0]


def test_resizing_by_size_survives_a_failing_hook_and_clear():
    cache = cachesim.LRUCache(10, abs, on_evict=lambda *_: 1 / 0)
    cache.update(a=4, b=3, c=3)
    with pytest.raises(ZeroDivisionError):
        cache.resize(3.5)
    assert (dict(cache), cache.maxsize) == ({"c": 3}, 3.5)
    cache.clear()
    with pytest.raises(ValueError, match="too large"):
        cache["d"] = 4
    with pytest.raises(ValueError, match="non-negative"):
        cache.resize(-1)
    with pytest.raises(TypeError, match="fixed"):
        cachesim.ConfCache(2).resize(3)


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"window": 0}, "window must be a whole number"),
        ({"window": "0%"}, "window must be a whole number"),
        ({"window": 1, "policies": "opt", "delay": 1}, "opt has no windows"),
        ({"resize": "100"}, "cannot read resize"),
        ({"resize": 100}, "cannot read resize"),
        ({"resize": "x:3"}, "position must be a whole number"),
        ({"resize": "5:0"}, "k must be a whole number"),
        ({"resize": "5:1KB"}, "one size, in pages"),
        ({"resize": "5:1..3"}, "one size, in pages"),
        ({"resize": "5:1,5:2"}, "must rise"),
        ({"resize": "500:1"}, "below the trace's 500 requests"),
        ({"resize": "5:1", "policies": "conf"}, "numbered slots"),
        ({"resize": "5:1", "policies": cachetools.LRUCache}, "no resize method"),
        ({"resize": "5:1", "policies": "opt", "rent": 1}, "opt has no meaning yet"),
        ({"resize": "5:1", "delay": 1}, "delay and resize together"),
    ],
)
def test_bad_options(options, problem):
    with pytest.raises(OptionError, match=problem):
        replay(KEYS, k=4, **options)
