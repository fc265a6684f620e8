"""Requests that name a slot. This file also runs uncompiled."""

import itertools
import math
import pickle
import random
import weakref

import numpy as np
import pytest

import cachesim
from cachesim import OptionError, TraceError, adversary, generate, make_cache, prefer, replay
from cachesim.models.slots import optimum as preferences
from cachesim.tasks import COMPILED

POLICIES = ["conf", "def", "conf-def:defensive=2", "slot-lru"]
SEEDS = range(150 if COMPILED else 15)


def random_requests(seed, most_slots=5, most_pages=8, most_requests=200):
    dice = random.Random(seed)
    k, pages, share = dice.randint(1, most_slots), dice.randint(1, most_pages), dice.random() ** 2
    return k, [
        (dice.randrange(pages), dice.randrange(k) if dice.random() < share else None)
        for _ in range(dice.randint(1, most_requests))
    ] + [(0, 0)]


def columns(requests):
    return dict(zip(("page", "slot"), zip(*requests, strict=True), strict=True))


def requests_of(trace):
    slots = [None if math.isnan(slot) else int(slot) for slot in trace.column("slot")]
    return list(zip(trace.column("page").tolist(), slots, strict=True))


class Paper:
    """CONF and DEF with the paper's sets. Where any candidate will do, it is told which."""

    def __init__(self, k, defensive):
        self.k, self.defensive = k, defensive
        self.at, self.loaded, self.home, self.asked = [None] * k, [0] * k, {}, {}
        self.clock, self.phases = itertools.count(1), 0
        self.new_phase()

    def new_phase(self):
        self.phases += 1
        self.G, self.D, self.F, self.L, self.once_in_d = set(), set(), set(), set(), set()

    def move(self, slot, page):
        if self.at[slot] != page:
            assert self.placements.pop(0) == (slot, page)
            self.at[slot], self.loaded[slot] = page, next(self.clock)

    def defender(self, page):
        slots = [slot for slot, home in self.home.items() if home == page]
        return max(slots, key=self.asked.get, default=None)

    def general(self, page):
        if any(self.at[slot] == page for slot in self.G | self.D | self.F):
            return
        if page not in self.L and len(self.L) + len(self.F) == self.k:
            self.new_phase()
        self.L.add(page)
        if (slot := self.defender(page)) is not None:
            left = self.at[slot] if slot in self.G else None
            self.G.discard(slot)
            self.D.add(slot)
            self.once_in_d.add(slot)
            self.move(slot, page)
            if left is not None:
                self.general(left)
            return
        candidates = set(range(self.k)) - self.G - self.D - self.F
        if holders := [slot for slot in candidates if self.at[slot] == page]:
            slot = max(holders, key=self.loaded.__getitem__)
        else:
            slot, first = self.placements[0][0], candidates - self.once_in_d
            empty = {each for each in candidates if self.at[each] is None}
            idle = {each for each in first if self.defender(self.home.get(each)) != each}
            assert slot in (empty or idle or first or candidates)
        self.G.add(slot)
        self.move(slot, page)

    def specific(self, page, slot):
        left = None
        if not (slot in self.F and self.at[slot] == page):
            if slot in self.F or len(self.L - {page}) + len(self.F) + 1 > self.k:
                self.new_phase()
            if slot in self.G | self.D and self.at[slot] != page:
                left = self.at[slot]
            self.move(slot, page)
            self.F.add(slot)
            self.L.discard(page)
            for marked in (self.G, self.D):
                marked -= {each for each in marked if self.at[each] == page}
        if slot < self.defensive:
            self.home[slot], self.asked[slot] = page, next(self.clock)
            if left is not None:
                self.general(left)

    def check_invariants(self):
        general = [self.at[slot] for slot in self.G | self.D]
        assert len(self.G) + len(self.D) + len(self.F) == len(self.G | self.D | self.F)
        assert len(general) == len(set(general))
        assert set(general) <= self.L
        assert set(general) == self.L or self.defensive < self.k
        assert self.L.isdisjoint(self.at[slot] for slot in self.F)
        assert len(self.L) + len(self.F) <= self.k


def every_input(policy):
    yield from map(random_requests, SEEDS)
    for kind, k in itertools.product(("preferences", "conf", "slot-lru"), (3, 5)):
        yield k, requests_of(adversary(kind, policy, k, requests=150))


@pytest.mark.parametrize("policy", POLICIES)
def test_every_request_is_served_as_the_paper_says_and_counted_as_in_replay(policy):
    defensive = {"conf": 0, "def": 99, "conf-def:defensive=2": 2}.get(policy)
    for k, requests in every_input(policy):
        cache, paper, placements = make_cache(policy, k), Paper(k, defensive), []
        faults = loads = evictions = 0
        loading = []
        for now, (page, slot) in enumerate(requests):
            if now % 37 == 36:
                cache.on_place = None
                cache = pickle.loads(pickle.dumps(cache))
            cache.on_place = lambda at, key, _, into=placements: into.append((at, key))
            layout = cache.slots
            faults += page not in layout if slot is None else layout[slot] != page
            assert cache.fetch(page, str, slot=slot) == str(page)
            for at, key in placements:
                loads, evictions, layout[at] = loads + 1, evictions + (layout[at] is not None), key
            loading += [slot is not None] * bool(placements)
            assert layout == cache.slots
            assert page in layout if slot is None else layout[slot] == page
            assert set(cache) == set(layout) - {None}
            if defensive is not None:
                paper.placements = placements
                paper.general(page) if slot is None else paper.specific(page, slot)
                assert not placements
                paper.check_invariants()
            placements.clear()
        row = replay(columns(requests), policy, k).iloc[0]
        assert cache.stats == (len(requests), faults, loads, evictions, loads)
        assert row[list(cache.stats._fields)].to_dict() == cache.stats._asdict()
        assert row["specific_share"] == np.mean(loading)
        assert defensive is None or row["phases"] == paper.phases


def test_the_request_that_printed_conf_leaves_unserved():
    cache = cachesim.ConfCache(2)
    for page, slot in [("a", None), ("b", None), ("a", 0), ("a", 1)]:
        cache.fetch(page, str, slot=slot)
    assert cache.slots == ["a", "a"]


def test_a_defender_takes_its_page_back_and_def_can_load_without_a_fault():
    cache = cachesim.DefCache(2)
    for page, slot in [("a", 0), ("b", 1), ("c", None), ("a", None)]:
        cache.fetch(page, str, slot=slot)
    assert (cache.slots, cache.stats.faults, cache.stats.loads) == (["a", "c"], 4, 5)


@pytest.mark.parametrize(("blend", "pure"), [(0, "conf"), (9, "def")])
def test_the_blend_ends_in_the_pure_policies(blend, pure):
    trace = generate("vm-migration", 2000, specific=0.3, period=50)
    table = replay(trace, [f"conf-def:defensive={blend}", pure], 8)
    assert table["loads"][0] == table["loads"][1]


def test_with_no_slots_named_slot_lru_is_lru_and_conf_is_def():
    table = replay(generate("zipf", 2000, pages=50), "lru,slot-lru,conf,def", 9)
    assert table["faults"][0] == table["faults"][1]
    assert table["faults"][2] == table["faults"][3]
    assert list(table["bound"][2:]) == [9, 32]


def fewest_loads(requests, k, warmup=0):
    """Any layout may follow any other, at one load for each slot that changes."""
    best, seen = {(None,) * k: 0}, {None}
    for now, (page, slot) in enumerate(requests):
        seen.add(page)
        best = {
            layout: min(
                paid + (now >= warmup) * sum(a != b for a, b in zip(old, layout, strict=True))
                for old, paid in best.items()
            )
            for layout in itertools.product(seen, repeat=k)
            if (page in layout if slot is None else layout[slot] == page)
        }
    return min(best.values())


@pytest.mark.parametrize("exact", [True, False])
def test_the_optimum_against_brute_force(exact, monkeypatch):
    monkeypatch.setitem(preferences.MOST_CELLS, False, 0)
    for seed in SEEDS:
        k, requests = random_requests(seed, most_slots=3, most_pages=4, most_requests=25)
        warmup = len(requests) * (seed % 3) // 4
        table = replay(columns(requests), ["opt", *POLICIES], k, warmup=warmup, exact=exact)
        best = fewest_loads(requests, k, warmup)
        assert table["lower_bound"][0] <= best <= table["cost"].min(), seed
        assert not exact or table["cost"][0] == table["lower_bound"][0]


def test_ranges_and_theorems_hold_against_the_exact_optimum(monkeypatch):
    monkeypatch.setitem(preferences.MOST_CELLS, False, 0)
    for k, requests in every_input("conf"):
        if k < 5:
            table = replay(columns(requests), ["opt", *POLICIES[:3]], k)
            best = replay(columns(requests), "opt", k, exact=True)["cost"][0]
            assert table["lower_bound"][0] <= best <= table["cost"][0]
            assert (table["cost"][1:] <= table["bound"][1:] * best + 1e-9).all()


def test_exact_by_default_at_the_promised_size():
    trace = generate("shared-memory", 1000, slots=4, pages=8, specific=0.2, period=50)
    assert replay(trace, "opt", 4)["ratio"][0] == 1
    with pytest.raises(OptionError, match="out of reach"):
        replay(trace, "opt", 40, exact=True)


def costs_by_round(kind, policy, k):
    """A round ends on a specific request for the page that opened it."""
    requests = requests_of(adversary(kind, policy, k, requests=40 * k))
    cache, costs, opened = make_cache(policy, k), [], None
    for page, slot in requests:
        cache.fetch(page, str, slot=slot)
        if len(cache.slots) - cache.slots.count(None) == k and not costs:
            costs.append(cache.stats.loads)
        elif costs and opened is None:
            opened = page
        elif page == opened and slot is not None:
            costs.append(cache.stats.loads)
            opened = None
    assert len(costs) > 3
    if k <= 4:
        assert replay(columns(requests), "opt", k)["cost"][0] == k + len(costs) - 1
    return set(np.diff(costs))


@pytest.mark.parametrize("k", [1, 2, 3, 4, 8, 20])
def test_theorem_6_costs_conf_exactly_3k_minus_2(k):
    assert costs_by_round("conf", "conf", k) == {3 * k - 2}


@pytest.mark.parametrize("k", [2, 3, 4, 8])
@pytest.mark.parametrize("policy", POLICIES)
def test_no_policy_escapes_2k_minus_1(policy, k):
    assert min(costs_by_round("preferences", policy, k)) >= 2 * k - 1


@pytest.mark.parametrize("k", [3, 4])
def test_slot_lru_is_unbounded(k):
    short, long = (
        replay(adversary("slot-lru", k=k, requests=n), "slot-lru,conf,opt", k)["cost"]
        for n in (300, 600)
    )
    assert long[0] - short[0] >= 300 / (1 + (k - 3) * 2 / 3) - 2
    assert list(long[1:]) == list(short[1:])


@pytest.mark.parametrize("policy", ["conf", "opt"])
def test_a_slot_out_of_range_is_refused_before_any_work(policy):
    with pytest.raises(TraceError, match=r"row 3: slot 2 is not among the 2 slots.* at least 6"):
        replay({"page": [1, 1, 1, 1], "slot": [None, 1, 2, 5]}, policy, "9,2", progress=pytest.fail)
    with pytest.raises(TraceError, match="row 1: slot -1 is negative"):
        replay({"page": [1], "slot": [-1]}, policy, 2)
    with pytest.raises(TraceError, match="row 1: slot 4294967296"):
        replay({"page": [1], "slot": [2**32]}, policy, 2**40)


@pytest.mark.parametrize("policy", ["conf", "opt"])
@pytest.mark.parametrize(("extra", "k"), [({"cost": [1, 2]}, 2), ({}, "2B")])
def test_slots_with_costs_or_bytes_are_refused(policy, extra, k):
    with pytest.raises(OptionError, match=r"cost"):
        replay({"page": [1, 2], "slot": [0, 1]} | extra, policy, k)


def test_defaults_suit_a_trace_with_slots():
    trace = generate("vm-migration", 300, specific=0.5)
    assert replay(trace)[["policy", "k"]].values.tolist() == [
        [policy, 8] for policy in ("conf", "def", "slot-lru", "opt")
    ]
    assert cachesim.curve(trace, "conf")["k"][0] == 8


@pytest.mark.parametrize("kind", ["vm-migration", "shared-memory"])
@pytest.mark.parametrize("share", [0, 0.3, "100%"])
def test_generators_have_the_chosen_share(kind, share):
    slots = generate(kind, 20_000, slots=5, specific=share).column("slot")
    assert np.mean(~np.isnan(slots)) == pytest.approx(1 if share == "100%" else share, abs=0.01)
    assert not share or set(slots[~np.isnan(slots)]) == set(range(5))


@pytest.mark.parametrize("by", ["page", "tenant", "random"])
def test_adding_preferences_to_a_trace(by):
    plain = {"page": np.arange(6000) % 7, "tenant": np.arange(6000) % 3}
    table = prefer(plain, 3, "25%", by=by).to_pandas()
    assert (table["page"] == plain["page"]).all()
    assert table["slot"].notna().mean() == pytest.approx(0.25, abs=0.02)
    fixed = [name for name in plain if table.groupby(name)["slot"].nunique().max() == 1]
    assert fixed == ([] if by == "random" else [by])


@pytest.mark.parametrize("policy", POLICIES)
def test_deleting_empties_every_copy_and_the_cache_carries_on(policy):
    dice, cache = random.Random(0), make_cache(policy, 4)
    for _ in range(3000):
        page, slot = dice.randrange(7), dice.choice([None, None, None, 0, 1, 2, 3])
        if dice.random() < 0.2:
            cache.pop(page, None) if slot is None or not cache else cache.popitem()
        else:
            cache.set(page, 0, slot=slot)
            assert slot is None or cache.slots[slot] == page
        assert set(cache) == set(cache.slots) - {None}


@pytest.mark.parametrize("policy", POLICIES)
def test_history_stays_bounded(policy):
    class Key:
        pass

    cache, alive = make_cache(policy, 10), weakref.WeakSet()
    for step in range(3000):
        alive.add(key := Key())
        cache.fetch(key, str, slot=step * 7 % 10 if step % 3 == 0 else None)
        assert len(alive) <= 40


def test_a_copy_is_made_without_loading_again():
    events = []
    cache = cachesim.ConfCache(
        2, on_place=lambda *e: events.append(e), on_evict=lambda *e: events.append(e)
    )
    cache.update(a=1, b=2)
    assert cache.fetch("a", pytest.fail, slot=1) == 1
    assert events == [(0, "a", 1), (1, "b", 2), ("b", 2), (1, "a", 1)]
    assert (len(cache), cache.stats) == (1, (3, 3, 3, 1, 3))


def test_the_decorator_derives_the_slot():
    placed = []
    cache = cachesim.DefCache(4, on_place=lambda slot, _, value: placed.append((slot, value)))
    model = cachesim.cached(cache, key=lambda name, gpu: name, slot=lambda name, gpu: gpu)(
        lambda name, gpu: name.upper()
    )
    assert [model("a", 2), model("a", None), model("a", 3)] == ["A"] * 3
    assert (placed, model.cache_info().misses) == ([(2, "A"), (3, "A")], 1)
    with pytest.raises(ValueError, match="below 4, not 4"):
        model("b", 4)


@pytest.mark.parametrize(
    ("misuse", "error"),
    [
        (lambda: cachesim.ConfCache(2).fetch(1, pytest.fail, slot=-1), ValueError),
        (lambda: cachesim.ConfCache(2.5).set(1, 1, slot=2), ValueError),
        (lambda: cachesim.ConfCache(2).fetch(1, pytest.fail, slot=0.5), TypeError),
        (lambda: cachesim.LRUCache(2).fetch(1, pytest.fail, slot=0), TypeError),
        (lambda: cachesim.cached(slot=abs), TypeError),
        (lambda: cachesim.ConfCache(2, len), TypeError),
    ],
)
def test_misuse_of_slots(misuse, error):
    with pytest.raises(error):
        misuse()
