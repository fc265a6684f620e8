"""Searching a policy's parameters."""

from functools import partial
from typing import ClassVar

import pytest
from cachetools import TTLCache

import cachesim
from cachesim import OptionError, generate, replay, tune
from cachesim.analysis.tuning.search import search
from cachesim.analysis.tuning.space import Space
from cachesim.policies.registry import POLICIES
from cachesim.policies.spec import choose

LOOP = list(range(12)) * 40
# Each new page comes again at once, which is the worst that can happen to MRU.
PAIRS = [page for n in range(100, 220, 2) for page in (n, n + 1) * 4]


class Either(cachesim.CustomPolicy):
    ranges: ClassVar = {"end": [0, -1]}

    def __init__(self, end=0, unused=1.0):
        self.end, self.order = end, []

    def admit(self, page):
        self.order.append(page)

    def evict(self):
        return self.order.pop(self.end)


@pytest.fixture(scope="module")
def trace():
    return generate("zipf", 3000, pages=600, alpha=0.8, size="1..9", rate=10)


@pytest.mark.parametrize("options", [{}, {"ttl": 20}, {"in_bytes": True}])
def test_it_searches_the_first_part_and_reports_on_the_rest(trace, options):
    found = tune(trace, "s3fifo:history=1", "5%", trials=12, search=1000, **options)
    k = f"{found.k}{'B' * found.in_bytes}"
    assert found.k == replay(trace, "lru", "5%", **options)["k"][0]
    assert list(found.trials.columns) == ["small", "threshold", "search_cost"]
    specs = [
        f"s3fifo:history=1,small={x.small},threshold={x.threshold}"
        for x in found.trials.itertuples()
    ]
    searched = replay(trace, specs, k, limit=1000, **options)
    assert list(searched["cost"]) == list(found.trials["search_cost"])
    assert found.tuned == searched["policy"][searched["cost"].idxmin()]
    before, after = replay(trace, [found.untuned, found.tuned], k, warmup=1000, **options)["cost"]
    assert (found.gain, found.searched, found.held_out) == (1 - after / before, 1000, 2000)


def test_what_comes_later_does_not_sway_the_search(trace):
    pages = trace.page_numbers.tolist()[:480]
    one, other = (tune(pages + rest, "2q", 20, trials=16) for rest in (LOOP, PAIRS))
    assert one.trials.equals(other.trials)


def test_a_gain_that_does_not_last_is_no_advice():
    found = tune(LOOP + PAIRS, Either, 10)
    assert (found.tuned, found.policy, found.parameters) == ("Either:end=-1", "Either", {})
    assert found.gain < -1
    assert "adds" in str(found)
    assert "saves" not in str(found)
    assert found.code == "cache = cachesim.make_cache(Either, maxsize=10)"


def test_the_line_to_paste_gives_the_cache_that_was_measured():
    found = tune(LOOP * 2, Either, 10)
    names = {"cachesim": cachesim, "Either": Either}
    exec(found.code, names)
    for page in LOOP:
        names["cache"].fetch(page, str)
    assert names["cache"].stats.faults == found.trials["search_cost"].min()
    assert found.parameters == {"end": -1}
    assert "Either:end=-1" in found._repr_html_()


def test_the_command_with_a_policy_in_a_file(cli, write):
    write("t.txt", "".join(f"{page}\n" for page in LOOP))
    line = f"tune t.txt -k 10 -p {__file__}:Either:unused=2 --range end=0,-1,-2"
    said = cli(line).stdout
    flag = next(each for each in said.splitlines() if each.startswith("    -p "))
    faults = cli(f"replay t.txt -k 10 --warmup 50% --json {flag}").rows[0]["faults"]
    (row,) = cli(f"{line} --json").rows
    assert (row["trials"], row["gain"]) == (3, 1 - faults / 240)


def test_a_gain_within_what_chance_does_is_no_advice(trace):
    tries = (tune(trace, "hyperbolic", 200, ranges={"samples": (60, 68)}, seed=n) for n in range(9))
    lucky = [each for each in tries if each.gain > 0]
    assert {each.policy for each in lucky} == {"hyperbolic"}
    assert "Another seed alone" in str(lucky[0])


@pytest.mark.parametrize(
    ("policy", "options", "code"),
    [
        ("delay-lru", {"rent": 0.3}, "-p delay-lru"),
        ("promote", {"levels": "2x1,20x10"}, "-p promote"),
        ("redis-lfu", {"k": "960KB"}, "maxmemory 960000\nmaxmemory-policy allkeys-lfu"),
        (cachesim.SLRUCache, {"ranges": {"protected": (0, 1)}}, "cache = cachesim.SLRUCache("),
        (partial(Either, end=0), {"ranges": {"unused": "0..1"}}, "cache = "),
    ],
    ids=str,
)
def test_other_models_and_kinds_of_policy(trace, policy, options, code):
    assert tune(trace, policy, trials=3, **options).code.startswith(code)


def test_the_search_closes_in_on_a_minimum_and_repeats():
    def costs(settings):
        return [abs(each["small"] - 0.3) + abs(each["history"] - 2) / 5 for each in settings]

    space = Space(choose("2q"), {})
    trials = search(space, 64, 0, costs)
    assert min(trial.cost for trial in trials) < 0.04 < min(x.cost for x in trials[:32])
    assert len({str(trial.values) for trial in trials}) == len(trials) <= 64
    assert trials == search(space, 64, 0, costs) != search(space, 64, 1, costs)


def test_each_policy_declares_ranges_that_it_takes():
    # These say what the cache is, or how exactly it is worked out.
    fixed = {"members", "policy", "steps", "pages", "base", "overhead", "volatile"}
    for name, policy in POLICIES.items():
        automatic = {x for x, default in policy.parameters if default is None and x == "history"}
        tunable = set(dict(policy.parameters)) - fixed - automatic
        assert tunable == set(policy.ranges) or name == "redis-random"  # which takes no sample
        if policy.ranges:
            Space(choose(name), {})


@pytest.mark.parametrize(
    ("policy", "options", "message"),
    [
        ("lru", {}, "no parameters to tune"),
        ("arc,2q", {}, "one policy"),
        ("slru:protected=0.5", {}, "all of slru's parameters are given"),
        (partial(Either, end=0), {}, "ranges={.unused.: .1..9.}"),
        ("2q", {"ranges": {"smal": (0, 1)}}, "Did you mean 'small'"),
        ("2q", {"ranges": {"small": (0, 2)}}, "must be from 0 to 1"),
        ("2q", {"ranges": {"small": "0.5..0.1"}}, "its least and its most"),
        ("2q", {"k": "10,20"}, "give one"),
        ("2q", {"search": "100%"}, "on each side"),
    ],
)
def test_what_has_no_meaning_is_refused(policy, options, message):
    with pytest.raises(OptionError, match=message):
        tune(LOOP, policy, **options)


@pytest.mark.parametrize("policy", ["cachetools:TTLCache:ttl=1", partial(TTLCache, ttl=1)])
def test_a_value_with_a_range_is_the_one_to_beat(policy):
    found = tune(LOOP, policy, 12, ranges={"ttl": [5, 999]})
    assert (found.untuned, found.policy) == tuple(f"cachetools.TTLCache:ttl={x}" for x in (1, 999))
    assert found.gain == 1


def test_the_line_to_paste_says_what_it_lacks():
    trace = generate("zipf", 500, pages=90, cost="1..9", ttl="5,50")
    assert tune(trace, "hyperbolic", trials=2).code.endswith("# add getcost= and the trace's ttl=")
    assert tune(trace, "2q", trials=2, ttl=9).code.endswith("ttl=9)")
