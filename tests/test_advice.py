"""Advice, against whole tables from `replay`."""

import logging

import pandas as pd
import pytest
from obvious import random_case

import cachesim
from cachesim import OptionError, advise, generate, replay
from cachesim.analysis import size_search

FEW = "lru,fifo,lfu,lirs,s3fifo"
# Belady's anomaly: FIFO has 9 faults with 3 pages, and 10 with 4. LRU has 10 and 8.
ANOMALY = [1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5]


def pasted(advice):
    names = {"cachesim": cachesim}
    exec(advice.code, names)
    return names["cache"]


def test_at_a_size_it_names_the_policy_with_the_fewest_faults():
    trace = generate("zipf", 5000, pages=500)
    advice = advise(trace, 40)
    faults = replay(trace, list(advice.table["policy"]), 40).set_index("policy")["faults"]
    assert len(faults) > 10
    assert advice.cost == faults[advice.policy] == faults.drop("opt").min() < faults["lru"]
    assert advice.saving == pytest.approx(1 - advice.cost / faults["lru"])
    assert advice.ratio == advice.cost / faults["opt"]
    assert (advice.by_cost, advice.exact_optimum, advice.met) == (False, True, None)
    assert advise(trace).k == trace.distinct_pages // 10


@pytest.mark.parametrize("policies", [None, "lirs:hir=0.2", "mark"])
def test_the_line_to_paste_gives_the_counts_promised(policies):
    pages = list(range(30)) * 20
    advice = advise(pages, 20, policies=policies, seed=4)
    cache = pasted(advice)
    for page in pages:
        cache.fetch(page, str)
    assert cache.stats.fault_rate == advice.fault_rate < 1


def test_a_tie_goes_to_lru():
    advice = advise(range(50), 5)
    assert (advice.policy, advice.saving, advice.warnings) == ("lru", 0, ())


@pytest.mark.parametrize("warmup", [0, "30%"])
@pytest.mark.parametrize("columns", [(), ("cost",)])
def test_it_finds_the_smallest_size_of_all(warmup, columns):
    for seed in range(6):
        trace = cachesim.read_trace(random_case(seed).columns(*columns))
        table = replay(trace, FEW, range(1, trace.distinct_pages + 1), warmup=warmup)
        target = table["fault_rate"].quantile(0.15 * (seed + 1))
        meeting = table[table["fault_rate"] <= target]
        advice = advise(trace, fault_rate=target, policies=FEW, warmup=warmup)
        assert (advice.k, advice.met, advice.exhaustive) == (meeting["k"].min(), True, True)
        assert advice.cost == meeting[meeting["k"] == advice.k]["cost"].min()
        assert advice.lru_k == meeting[meeting["policy"] == "lru"]["k"].min()
        assert advice.first_request_rate == table["fault_rate"].min()


def test_a_curve_that_rises_does_not_fool_it():
    advice = advise(ANOMALY, fault_rate=0.75, policies="fifo")
    assert (advice.policy, advice.k, advice.lru_k) == ("fifo", 3, 4)


@pytest.mark.parametrize(
    ("steps", "dip", "found"), [(10**12, 333, 333), (0, 333, 700), (0, 698, 698)]
)
def test_the_search_says_when_it_could_not_try_every_size(monkeypatch, steps, dip, found):
    def run(policies, sizes):
        return pd.DataFrame(
            {"policy": "p", "k": k, "fault_rate": k < 700 and k != dip} for k in sizes
        )

    monkeypatch.setattr(size_search, "MOST_STEPS", steps)
    search = size_search.SizeSearch(run, 1, 0.5)
    assert search.smallest(["p"], range(1, 1000)) == (found, steps > 0)
    assert search.smallest(["p"], range(1, 300)) is None


def test_it_chooses_among_the_sizes_given():
    pages = list(range(30)) * 20
    advice = advise(pages, "40,10,35", fault_rate="6%")
    assert (advice.k, advice.met, advice.exhaustive) == (35, True, False)
    advice = advise(pages, "5,10", fault_rate="6%")
    assert (advice.k, advice.met, advice.lru_k) == (10, False, None)
    assert "no size tried, up to 10 pages, meets 6%" in str(advice)


def test_it_goes_by_cost():
    pages = ["dear", *"abcabcabc"] * 40
    trace = {"page": pages, "cost": [1000 if page == "dear" else 1 for page in pages]}
    advice = advise(trace, 3)
    assert advice.by_cost
    assert advice.policy in ("gdsf", "greedydual")
    assert advice.fault_rate > advise(trace, 3, ignore="cost").fault_rate
    assert "getcost" in advice.code
    advice = advise(trace, fault_rate=0.4, policies="greedydual")
    assert (advice.policy, advice.k) == ("lru", 3)
    assert "greedydual costs" in advice.warnings[-1]


def test_first_requests_can_put_a_target_out_of_reach():
    pages = [page for start in range(0, 50, 5) for page in list(range(start, start + 5)) * 2]
    advice = advise(pages, fault_rate=0.1)
    assert (advice.met, advice.first_request_rate, advice.fault_rate, advice.k) == (
        False,
        0.5,
        0.5,
        5,
    )
    assert "first requests alone give a fault rate of 50%" in advice.warnings[0]
    assert advise(pages * 2, fault_rate=0, warmup="50%").met


def test_it_warns_when_the_halves_disagree():
    steady = [
        page for turn in range(100) for page in (0, 0, 1, 1, *range(9 * turn + 9, 9 * turn + 13))
    ]
    moving = [page for turn in range(100) for page in [-4 * turn - i - 1 for i in range(4)] * 2]
    (warning,) = advise(steady + moving, 4, policies="lfu").warnings
    assert warning.startswith(
        "lfu wins on the first half of the trace, but on the second lru saves"
    )
    assert not advise(steady * 2, 4, policies="lfu").warnings


def test_in_bytes(caplog):
    pages = list(range(20)) * 10
    trace = {"page": pages, "size": [1000] * 199 + [7]}
    with caplog.at_level(logging.WARNING, "cachesim"):
        advice = advise(trace, fault_rate=0.1, in_bytes=True, policies="lru")
    assert (advice.k, advice.met, advice.exhaustive) == (20_000, True, False)
    assert "with 20KB" in str(advice)
    assert (pasted(advice).maxsize, pasted(advice).getsizeof("abc")) == (20_000, 3)
    assert caplog.text.count("size varies") == 1
    assert advise(trace, "5KB").k == 5000


def test_with_slots():
    trace = generate("vm-migration", 400, slots=4, pages=8)
    assert set(advise(trace).table["policy"]) == {"slot-lru", "conf", "def", "opt"}
    advice = advise(trace, fault_rate=0.3)
    assert advice.met
    assert advice.k >= 4


@pytest.mark.parametrize("pages", [["a"], ["a", "a"], {"page": [1, 2, 1], "cost": [0, 0, 0]}])
def test_tiny_traces(pages):
    assert "Use lru with 1 page:" in str(advise(pages, fault_rate=1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fault_rate": 5}, "from 0 to 1"),
        ({"k": "1,2"}, "give one size"),
        ({"k": 5, "in_bytes": True}, "needs a unit"),
        ({"policies": "belady"}, "only in replay"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(OptionError, match=message):
        advise(ANOMALY, **options)


def test_the_command(cli, write):
    write("keys.txt", "".join(f"{page}\n" for page in ANOMALY))
    (row,) = cli("advise keys.txt --fault-rate 75% -p fifo --json").rows
    assert row == advise("keys.txt", fault_rate=0.75, policies="fifo").to_dict()
    assert cli("advise keys.txt -k 3 -p fifo").stdout.endswith(
        "\n    cache = cachesim.FIFOCache(maxsize=3)\n"
    )
    assert "from 0 to 1" in cli("advise keys.txt --fault-rate 5", status=2).stderr
