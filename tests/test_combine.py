"""`combine`, and the theorems of Bansal, Buchbinder and Naor's sections 2.2 and 2.3."""

import math
import pickle
import random
from pathlib import Path
from statistics import mean

import obvious_queues
import pytest
from obvious import random_case
from test_cache_contract import feed, stored_cache
from test_policies import counts
from test_production_policies import faults
from test_reference import read_public, rows_of

from cachesim import CombineCache, OptionError, generate, make_cache, replay
from cachesim.policies.combine.experts import Experts
from cachesim.policies.combine.policy import Combine

DEFAULTS = dict(Combine.parameters)
MEMBERS = DEFAULTS["members"].split("+")


def probabilities(experts):
    return [experts.probability(each) for each in range(experts.count)]


def learn(experts, losses):
    for each, loss in enumerate(losses):
        experts.charge(each, loss)
    experts.update()
    return probabilities(experts)


def moved(before, after):
    return sum(max(new - old, 0) for old, new in zip(before, after, strict=True))


def tasks(seed, n, rate, gamma):
    """Costs in [0, 1]: at random, with one good state that moves, or always on the likeliest."""
    dice, experts = random.Random(seed), Experts(n, gamma, 0)
    for step in range(400):
        y = probabilities(experts)
        costs = [
            [dice.random() * (dice.random() < 0.5) for _ in y],
            [dice.random() * (each != step // 70 % n) for each in range(n)],
            [0.3 * (each == y.index(max(y))) for each in range(n)],
        ][seed % 3]
        yield y, costs, learn(experts, [rate * cost for cost in costs])


@pytest.mark.parametrize("n", [2, 3, 8])
@pytest.mark.parametrize("epsilon", [0.01, math.sqrt(math.log(8) / 400), 1])
def test_the_experts_regret(n, epsilon):
    for seed in range(6):
        paid, totals = 0, [0] * n
        for y, costs, after in tasks(seed, n, epsilon, 0):
            paid += sum(share * cost for share, cost in zip(y, costs, strict=True))
            totals = [total + cost for total, cost in zip(totals, costs, strict=True)]
            assert paid <= (1 + 2 * epsilon) * (min(totals) + math.log(n) / epsilon)
            weights = [math.exp(-epsilon * (total - min(totals))) for total in totals]
            assert math.dist(after, [weight / sum(weights) for weight in weights]) < 1e-9


@pytest.mark.parametrize("n", [2, 3, 8])
@pytest.mark.parametrize("gamma", [0.001, 0.1, 1])
@pytest.mark.parametrize("scale", [0.05, 1])
def test_the_unfair_task_system(n, gamma, scale):
    rate = math.log(1 + n / gamma)
    for seed in range(6):
        service = movement = 0
        best = [0] + [1] * (n - 1)  # the least cost of ending in each state; a move costs 1
        experts = Experts(n, gamma, 0)
        for _, costs, _ in tasks(seed, n, rate * scale, gamma):
            for state, cost in enumerate(costs):  # as elementary tasks
                before = probabilities(experts)
                y = learn(experts, [rate * scale * cost * (each == state) for each in range(n)])
                assert min(y) >= 0
                assert math.isclose(sum(y), 1)
                service += y[state] * scale * cost
                movement += moved(before, y)
                best[state] = min(
                    best[state] + scale * cost, min(best[:state] + best[state + 1 :]) + 1
                )
            assert service <= (1 + gamma) * min(best) + 1e-9
            assert movement <= (1 + gamma) * rate * min(best) + 1e-9


def test_the_closed_form_is_the_papers_process():
    n, gamma, step = 3, 0.3, 2e-5
    rate, dice = math.log(1 + n / gamma), random.Random(0)
    experts, b = Experts(n, gamma, 0), [1.0, 0.0, 0.0]
    for _ in range(12):
        state, cost = dice.randrange(n), dice.random() * 0.6
        got = learn(experts, [rate * cost * (each == state) for each in range(n)])
        a, start = 0, b[state]
        while b[state] > 0 and a + start - b[state] < cost:  # until the dual constraint is tight
            weights = [math.exp(rate * each) for each in b]
            fall = (sum(weights) - weights[state]) / weights[state]
            rise = step / (1 + fall)
            b = [each - rise * fall if at == state else each + rise for at, each in enumerate(b)]
            a += rise
        assert got == pytest.approx([gamma / n * math.expm1(rate * each) for each in b], abs=2e-3)


@pytest.mark.parametrize("gamma", [0, 0.2])
def test_the_leader_is_drawn_from_the_probabilities_and_changes_as_they_move(gamma):
    dice, runs = random.Random(1), [Experts(3, gamma, seed) for seed in range(2000)]
    changes = movement = 0
    for _ in range(12):
        losses = [dice.choice([0, 0.7]) + 0.3 * (each == 0) for each in range(3)]
        before, leaders = probabilities(runs[0]), [run.leader for run in runs]
        y, *_ = [learn(run, losses) for run in runs]
        movement += moved(before, y)
        changes += mean(run.leader != old for run, old in zip(runs, leaders, strict=True))
        shares = [mean(run.leader == each for run in runs) for each in range(3)]
        assert shares == pytest.approx(y, abs=0.04)
    assert changes == pytest.approx(movement, rel=0.08)


def obvious_counts(members, case, k, size, seed):
    """With the obvious members and the experts tested above. It checks the price of laziness."""
    shadows = [obvious_queues.build(member, k, size) for member in members]
    experts, held, strays = Experts(len(members), 0.5, ~seed), set(), [[] for _ in members]
    faults = loads = evictions = paid = followed = changes = 0
    costs = []
    for page, cost in zip(case.pages, case.costs, strict=True):
        faults, paid = faults + (page not in held), paid + cost * (page not in held)
        if size(page) > k:
            continue
        evicted = [obvious_queues.serve(shadow, page, cost) for shadow in shadows]
        loads += page not in held
        held.add(page)
        strays = [
            [each for each in old + (new or []) if each in held and each != page]
            for old, new in zip(strays, evicted, strict=True)
        ]
        while sum(map(size, held)) > k:
            held.remove(strays[experts.leader].pop(0))
            evictions += 1
        costs.append(cost)
        leader = experts.leader
        loss = cost and 3 * (cost / sum(costs) * len(costs)) / len(held)
        learn(experts, [loss * (each is not None) for each in evicted])
        followed += evicted[leader] is not None
        changes += experts.leader != leader
        assert loads <= followed + k * changes
    return (faults, loads, evictions, paid), changes


@pytest.mark.parametrize("unit", ["", "B"])
def test_agrees_with_the_obvious_version(unit):
    members, changes = ["sieve", "lirs", "gdsf", "arc", "wtinylfu"], 0
    spec = f"combine:members={'+'.join(members)},epsilon=3,gamma=0.5"
    for seed in range(12):
        case, sizes = random_case(seed), [2, 5, 9, 20]
        size = case.sizes.get if unit else lambda page: 1
        got = replay(case.columns("cost", "size"), spec, [f"{k}{unit}" for k in sizes], seed=seed)
        want = [obvious_counts(members, case, k, size, seed) for k in sizes]
        assert counts(got) == [each for each, _ in want]
        changes += sum(each for _, each in want)
    assert changes > 100


@pytest.mark.parametrize(
    "member", ["lru", "mark", "greedydual", "2q", "s3fifo/small=0.3/threshold=1"]
)
def test_with_one_member_it_is_that_member(member):
    trace = random_case(0, most_requests=900).columns("cost", "size")
    for sizes in ("1..9", "5B,20B"):
        alone = replay(trace, member.replace("/", ":"), sizes, seed=3)
        assert counts(replay(trace, f"combine:members={member}", sizes, seed=3)) == counts(alone)


def loop(start, turns):
    """In 10 slots, lirs keeps most of it and lru none."""
    return list(range(start, start + 11)) * turns


def pairs(start, turns):
    """Each page twice in quick succession, which lru hits and lirs does not."""
    return [start + 5 * turn + at for turn in range(turns) for at in list(range(5)) * 2]


@pytest.mark.parametrize(("epsilon", "gamma"), [(0.1, 0), (0.1, 0.01), (0.5, 0.1)])
@pytest.mark.parametrize("members", ["lru+lirs", "lirs+lru"])
def test_the_guarantee(members, epsilon, gamma):
    k, spec = 10, f"combine:members={members},epsilon={epsilon},gamma={gamma}"
    head_start = k / epsilon * math.log(1 + 2 / gamma if gamma else 2)
    for pages in (loop(0, 2000), pairs(0, 2000)):
        best, worst = sorted(faults(pages, "lru,lirs", k))
        bound = (1 + gamma) * (1 + epsilon + epsilon / k) * (best + head_start)
        assert mean(faults(pages, spec, k, seed=seed)[0] for seed in range(5)) <= bound < worst


def test_when_the_best_member_changes_it_beats_them_all():
    pages = [
        page for at in range(0, 60_000, 10_000) for page in loop(at, 200) + pairs(at + 20, 300)
    ]
    own, *members = faults(pages, "combine:members=lru+lirs,lru,lirs", 10)
    assert own < 0.8 * min(members)


def test_it_follows_cost_and_not_faults():
    trace = generate("zipf", 20_000, pages=1000, cost="1,1,1,1,1000")
    table = replay(trace, "combine:members=lfu+greedydual,lfu,greedydual", 100)
    own, lfu, greedydual = table.itertuples()
    assert lfu.faults < greedydual.faults
    assert own.cost < 1.05 * greedydual.cost < 0.8 * lfu.cost


def test_it_is_within_5_percent_of_its_best_member_on_public_traces(shared):
    for row in rows_of(shared, "faults.csv"):
        own, *members = faults(read_public(shared, row["trace"]), ["combine", *MEMBERS], row["k"])
        assert own <= 1.05 * min(members), row


def test_members_can_be_named_in_several_ways():
    pages = random_case(0, most_requests=900).pages
    caches = [
        CombineCache(9, members="fifo+2q"),
        CombineCache(9, members=["FIFO", "2q", "fifo"]),
        make_cache("combine:members=fifo + 2q", 9),
    ]
    (want,) = faults(pages, "combine:members=fifo+2q", 9)
    assert {feed(cache, pages).stats.faults for cache in caches} == {want}
    assert [want] != faults(pages, "combine", 9)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ("lru+lur", "Did you mean 'lru'"),
        ("lru+2q/small=7", "from 0 to 1"),
        ("", "needs 1 to 64 members"),
        *(
            (name, "cannot be a member")
            for name in ["opt", "belady", "conf", "delay-lru", "combine"]
        ),
    ],
)
def test_bad_members_are_refused_before_any_work(members, message):
    with pytest.raises(OptionError, match=message):
        replay("no such file", f"combine:members={members}", 5)
    with pytest.raises(OptionError, match=message):
        CombineCache(5, members=members)


def test_a_pickle_still_loads():
    stored = pickle.loads((Path(__file__).parent / "data/combine-cache-1.pickle").read_bytes())
    caches = [
        feed(each, [4, 2, 30, 9, 31, 13, 16, 8]) for each in (stored, stored_cache("combine"))
    ]
    assert len({(tuple(cache.items()), cache.stats) for cache in caches}) == 1
