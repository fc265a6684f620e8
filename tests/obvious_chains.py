"""Tiers, filters and slow fetches as the manual words them, sharing no code with the package."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations, count

import obvious

POLICIES = ["lru", "fifo", "lfu", "clock", "greedydual", "fwf"]


class Cache:
    def __init__(self, policy, capacity, in_bytes=False, admits=None):
        self.policy, self.capacity, self.in_bytes = policy, capacity, in_bytes
        self.admits, self.held, self.clock, self.counts = admits, {}, count(), Counter()

    def size(self, size):
        return size if self.in_bytes else 1

    def hit(self, page, cost):
        entry = self.held[page]
        entry.update(used=next(self.clock), hits=entry["hits"] + 1, bit=True)
        entry.update(cost=cost, credit=cost)

    def victims(self):
        return obvious.victims(self.policy, self.held, None)

    def put(self, page, cost, size):
        """A load or a write. Returns the victims, each with its cost and size."""
        evicted = []
        if self.size(size) > self.capacity:
            self.held.pop(page, None)
            return evicted
        if page in self.held:
            self.hit(page, cost)
            self.held[page]["size"] = size
        elif self.admits and not self.admits(page, size):
            self.counts["declined"] += 1
            return evicted
        while self.used() + (page not in self.held) * self.size(size) > self.capacity:
            before = dict(self.held)
            for victim in self.victims():
                evicted.append((victim, before[victim]["cost"], self.held.pop(victim)["size"]))
        if page not in self.held:
            now = next(self.clock)
            self.held[page] = {"loaded": now, "used": now, "hits": 0, "bit": False}
            self.held[page] |= {"credit": cost, "cost": cost, "size": size}
            self.counts["loads"] += 1
        self.counts.update(evictions=len(evicted), written_bytes=size)
        return [each for each in evicted if each[0] != page]

    def used(self):
        return sum(self.size(entry["size"]) for entry in self.held.values())


def second_request(reach, in_bytes):
    declined = []

    def admits(page, size):
        since = 0
        for other, weight in reversed(declined):
            if other == page and since < reach:
                return True
            since += weight
        declined.append((page, size if in_bytes else 1))
        return False

    return admits


class Chain:
    """It has what `obvious_expiry.simulate` needs of a cache."""

    def __init__(self, tiers, exclusive=False, writes="store"):
        self.tiers, self.exclusive, self.writes = tiers, exclusive, writes

    def held(self):
        return {page for tier in self.tiers for page in tier.held}

    def remove(self, page):
        for tier in self.tiers:
            tier.held.pop(page, None)

    def clear(self):
        pass

    def use(self, row):
        if row.op == "get":
            self.request(row.page, row.cost, row.size)
        else:
            self.write(row.page, row.cost, row.size)
        return 0, 0

    def request(self, page, cost, size):
        at = next((at for at, tier in enumerate(self.tiers) if page in tier.held), len(self.tiers))
        for tier in self.tiers[at : at + 1]:
            tier.counts["hits"] += 1
        if self.exclusive and self.home(size) < at:
            self.remove(page)
            self.pass_on(0, page, cost, size)
            return
        for tier in self.tiers[at : at + 1]:
            tier.hit(page, cost)
        for tier in self.tiers[: at * (not self.exclusive)]:
            tier.put(page, cost, size)

    def write(self, page, cost, size):
        if self.exclusive:
            for at, tier in enumerate(self.tiers):
                if at != self.home(size):
                    tier.held.pop(page, None)
            self.pass_on(0, page, cost, size)
            return
        for tier in self.tiers:
            if self.writes == "store" or page in tier.held:
                tier.put(page, cost, size)

    def home(self, size, start=0):
        """The first tier that it fits."""
        fitting = (
            at for at, x in enumerate(self.tiers) if at >= start and x.size(size) <= x.capacity
        )
        return next(fitting, len(self.tiers))

    def pass_on(self, start, page, cost, size):
        if (at := self.home(size, start)) < len(self.tiers):
            for victim in self.tiers[at].put(page, cost, size):
                self.pass_on(at + 1, *victim)

    def counts(self):
        *fronts, last = (tier.counts for tier in self.tiers)
        own = {f"front{at}_hits": counts["hits"] for at, counts in enumerate(fronts)}
        own |= {"last_hits": last["hits"]} if fronts else {}
        own |= {"declined": last["declined"]} if self.tiers[-1].admits else {}
        return own | {name: last[name] for name in ("loads", "evictions", "written_bytes")}


class MAD(Cache):
    def __init__(self, capacity, in_bytes):
        super().__init__("lru-mad", capacity, in_bytes)
        self.windows, self.last = defaultdict(list), {}

    def hear(self, page, time, latency):
        windows = self.windows[page]
        if not windows or time >= windows[-1]["end"]:
            windows.append({"end": time + latency, "delay": 0})
        windows[-1]["delay"] += windows[-1]["end"] - time
        self.last[page] = time, next(self.clock)

    def victims(self):
        def rank(page):
            windows, (time, order) = self.windows[page], self.last[page]
            mean = sum(Fraction(window["delay"]) for window in windows) / len(windows)
            return mean / Fraction(self.time - time) if self.time > time else math.inf, order

        return [min(self.held, key=rank)]


def with_latency(chain, requests):
    """Each request is a page, time, latency, cost and size. Returns how each went, and its wait."""
    fetches, outcomes, first = {}, [], chain.tiers[0]

    def end_fetches(until):
        for page in sorted(fetches, key=lambda page: fetches[page][0]):
            if fetches[page][0] <= until:
                first.time, cost, size = fetches.pop(page)
                chain.write(page, cost, size)

    for page, time, latency, cost, size in requests:
        end_fetches(time)
        if isinstance(first, MAD):
            first.hear(page, time, latency)
        if page in chain.held():
            chain.request(page, cost, size)
            outcomes.append(("hit", 0))
        elif page in fetches:
            outcomes.append(("delayed", fetches[page][0] - time))
        else:
            fetches[page] = time + latency, cost, size
            outcomes.append(("fault", latency))
    end_fetches(math.inf)
    return outcomes


def least_latency(requests, capacity, may_decline=False, warmup=0):
    """Try every schedule: when a page arrives, keep any of the others that fit beside it."""
    size = {page: own for page, _, _, _, own in requests}

    @cache
    def least(at, held, fetches):
        if at == len(requests):
            return 0
        page, time, latency, _, _ = requests[at]
        if fetches and fetches[0][0] <= time:
            new = fetches[0][2]
            kept = (each for n in range(len(held) + 1) for each in combinations(held, n))
            options = [{new, *x} for x in kept if sum(map(size.get, [new, *x])) <= capacity]
            options += [held] * (may_decline or not options)
            return min(least(at, frozenset(option), fetches[1:]) for option in options)
        ends = [end for end, _, other in fetches if other == page]
        if page not in held and not ends:
            fetches = tuple(sorted([*fetches, (time + latency, at, page)]))
        wait = 0 if page in held else ends[0] - time if ends else latency
        return wait * (at >= warmup) + least(at + 1, held, fetches)

    return least(0, frozenset(), ())


def least_cost_declining(case, capacity, costs, sizes, warmup=0):
    """Fetches that take no time to speak of, each at its own cost."""
    requests = [
        (page, 100 * now, cost if costs else 1, 0, case.sizes[page] if sizes else 1)
        for now, (page, cost) in enumerate(zip(case.pages, case.costs, strict=True))
    ]
    return least_latency(requests, capacity, True, warmup)
