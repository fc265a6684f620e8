"""What the papers of MRU, LRU-K, CAR, Clock2Q+, Hyperbolic and LHD say they do."""

import pytest
from obvious import Case, simulate
from obvious_baselines import KINDS
from test_cache_contract import check_stored_caches, feed
from test_reference import read_public

from cachesim import OptionError, generate, make_cache, replay


def faults(trace, policy, k, **options):
    return list(replay(trace, policy, k, **options)["faults"])


def test_mru_is_nearly_optimal_on_a_loop():
    own, best, lru = faults(list(range(110)) * 50, "mru,opt,lru", 100)
    assert own < 1.01 * best < lru / 5


def test_lru_1_is_lru():
    trace = generate("zipf", 3000, pages=300)
    assert faults(trace, "lru-k:k=1", "1,20,70") == faults(trace, "lru", "1,20,70")


@pytest.mark.parametrize("policy", ["lru-k", "car", "clock2q-plus"])
def test_a_scan_does_not_flush_the_hot_pages(policy):
    hot = list(range(10))
    warm = [page for turn in range(12) for page in [*hot, *range(-8 * turn - 8, -8 * turn)]]
    before = warm + list(range(100, 180))
    assert faults(before + hot, [policy, "lru"], 30, warmup=len(before)) == [0, 10]


def test_clock2q_plus_does_not_take_a_burst_for_popularity():
    def keeps(policy, keys):
        cache = feed(make_cache(policy, 40), range(100, 150))
        return "a" in feed(feed(cache, keys), range(10))

    assert [keeps(policy, "aaa") for policy in ("clock2q-plus", "s3fifo")] == [False, True]
    assert keeps("clock2q-plus", "abca")


def test_hyperbolic_goes_by_the_rate_of_requests_and_their_cost():
    assert feed(make_cache("hyperbolic", 3), "aaabbbbbbbbcb").popitem()[0] == "a"
    dear = make_cache("hyperbolic", 3, getcost=lambda key, _: 9 if key == "a" else 1)
    assert feed(dear, "aaabbbbbbbbcbb").popitem()[0] == "c"


def test_a_sample_of_64_is_nearly_as_good_as_all():
    trace = generate("zipf", 20_000, pages=3000, alpha=0.9)
    some, every, one = faults(trace, "hyperbolic,hyperbolic:samples=300,hyperbolic:samples=1", 300)
    assert some == pytest.approx(every, rel=0.01)
    assert one == pytest.approx(faults(trace, "random", 300)[0], rel=0.02)


@pytest.mark.parametrize("unit", ["", "B"])
def test_lhd_agrees_with_the_obvious_version(unit):
    pages = generate("zipf", 4000, pages=200, alpha=0.7).page_numbers.tolist()
    case, policy = Case(pages, [1] * 4000, {n: 1 + n % 3 for n in pages}), "lhd:explorers=0"
    want = simulate(policy, case, 30, sized=bool(unit))[0]
    assert faults(case.columns("size"), policy, f"30{unit}") == [want]


def test_lhd_learns_to_keep_most_of_a_loop():
    own, lru = faults(list(range(300)) * 100, "lhd,lru", 200, warmup="50%")
    assert own < 0.5 * lru


@pytest.mark.parametrize("spec", ["lru-k:k=0", "lru-k:k=17", "lhd:samples=0", "lhd:decay=2"])
def test_parameters_that_have_no_meaning(spec):
    with pytest.raises(OptionError, match="must be"):
        replay([1, 2], spec, 1)


# The fault rates of libcachesim 0.3.5, with the ghosts of Clock2Q+ at the paper's 0.5.
PEER = ("lru-k:history=0", "clock2q-plus", "hyperbolic", "lhd")
PEER_RATES = {
    ("web07.trace.xz", 1000): (0.5471, 0.4632, 0.4755),
    ("web12.trace.xz", 100): (0.7624, 0.6454, 0.6240),
    ("multi1.trace.gz", 500): (0.5073, 0.4479, 0.5198),
    ("sprite.trace.gz", 1000): (0.3877, 0.1078, 0.1013),
    ("cloudPhysicsIO.txt.gz", 10_000): (0.7118, 0.6855, 0.7405),
}


def test_agreement_with_libcachesim(shared):
    for (name, k), rates in PEER_RATES.items():
        ours = replay(read_public(shared, name), PEER[:3], k)["fault_rate"]
        for own, rate, slack in zip(ours, rates, (0.00005, 0.0002, 0.002), strict=True):
            assert own == pytest.approx(rate, abs=slack), name
    # Its LHD learns only after a million requests, so only a long trace compares the two.
    rates = replay(read_public(shared, "orm-busy.trace.xz"), PEER[3], [1000, 5000])["fault_rate"]
    assert list(rates) == pytest.approx([0.2114, 0.1422], abs=0.002)


def test_pickles_of_these_caches_still_load():
    check_stored_caches("baseline-caches-2.pickle", KINDS)
