"""Expiry, writes and deletes as the manual words them, slowly, sharing no code with the package."""

import math
import random
from collections import Counter
from functools import partial
from itertools import combinations
from typing import NamedTuple

import obvious
import obvious_queues

COUNTS = ["requests", "faults", "loads", "evictions", "cost"]
CAUSES = ["faults_first", "faults_expired", "faults_removed", "faults_evicted"]


class Row(NamedTuple):
    page: int
    time: float
    op: str
    ttl: float
    size: int
    cost: float


def random_rows(seed, most_pages=25, most_rows=250, sizes_change=True, costs_change=True):
    """Times and costs are quarters, so sums are exact and deadlines often tie with requests."""
    dice = random.Random(seed)
    pages = dice.randint(1, most_pages)
    sizes = [dice.choice([1, 1, 2, 3, 7]) for _ in range(pages)]
    costs = [dice.choice([0, 0.25, 1, 2.5, 10]) for _ in range(pages)]
    mix = [20, dice.choice([0, 2, 8]), dice.choice([0, 1, 3]), dice.choice([0, 0, 0.3])]
    rows, time = [], dice.choice([0, -20, 1_700_000_000])
    for index in range(dice.randint(2, most_rows)):
        time += dice.choice([0, 0.25, 0.25, 1, 3])
        page = min(dice.randrange(pages), dice.randrange(pages))
        (op,) = dice.choices(["get", "set", "delete", "clear"], mix) if index else ["get"]
        ttl = dice.choice([0, 1, 2.5, 6, 40] if op == "set" else [0, 0, 0, 2, 15])
        ttl += dice.randrange(40) / 4 if ttl and seed % 4 == 0 else 0  # more than have lanes
        size = dice.choice([0, 1, 2, 5, 12]) if sizes_change and index else sizes[page]
        rows.append(
            Row(page, time, op, ttl, size, dice.choice(costs) if costs_change else costs[page])
        )
    return rows


def columns(rows, *names):
    return {name: [getattr(row, name) for row in rows] for name in ("page", "time", "op", *names)}


def as_loaded(rows, ttl, sized, priced):
    """Each row with the TTL, size and cost of a page that it would load or write."""
    written, size = {}, {}
    for row in rows:
        if row.size:
            size.setdefault(row.page, row.size)
    for row in rows:
        if row.op == "set":
            written[row.page] = row.ttl
            size[row.page] = row.size or size.get(row.page, 1)
        own = (row.ttl or written.get(row.page, 0)) if ttl == "trace" else ttl
        yield row._replace(
            ttl=own or math.inf,
            size=size.get(row.page, 1) if sized else 1,
            cost=row.cost if priced else 1,
        )


def simulate(cache, rows, writes, ttl=None, sliding=False, sized=False, priced=False, warmup=0):
    """`cache` has `held`, `use`, `remove` and `clear`."""
    counts, deadline, lifetime, why = Counter(), {}, {}, {}

    def drop(pages, cause):
        for page in pages:
            if page in cache.held():
                cache.remove(page)
                why[page] = cause

    reads = 0
    for row in as_loaded(rows, ttl, sized, priced):
        page = row.page
        drop(sorted((x for x in deadline if deadline[x] <= row.time), key=deadline.get), "expired")
        held = page in cache.held()
        if row.op in ("delete", "clear"):
            counts["deletes"] += 1
            drop(cache.held() if row.op == "clear" else [page], "removed")
            if row.op == "clear":
                cache.clear()
            continue
        counts["requests" if row.op == "get" else "writes"] += 1
        if row.op == "set" and (writes == "invalidate" or (writes == "update" and not held)):
            drop([page], "removed")
            continue
        if row.op == "get":
            counts["requested_bytes"] += row.size
            if not held:
                counts.update(faults=1, cost=row.cost, missed_bytes=row.size)
                counts[f"faults_{why.get(page, 'first')}"] += 1
        loads, evictions = cache.use(row)
        counts.update(loads=loads, evictions=evictions)
        if row.op == "set" or not held:
            lifetime[page], why[page] = row.ttl, "evicted"
        if row.op == "set" or not held or sliding:
            deadline.pop(page, None)
            deadline[page] = row.time + lifetime[page]
        reads += row.op == "get"
        if row.op == "get" and reads == warmup:
            counts.clear()
    return counts


class Classic(obvious_queues.Obvious):
    def __init__(self, name, *given):
        super().__init__(*given)
        self.name, self.entries, self.step = name, {}, 0

    def hit(self, page):
        self.step += 1
        entry = self.entries[page]
        entry.update(used=self.step, hits=entry["hits"] + 1, bit=True)
        if self.name == "greedydual":
            entry["credit"] = self.cost

    def admit(self, page):
        self.step += 1
        ages = {"loaded": self.step, "used": self.step}
        self.entries[page] = ages | {"hits": 0, "bit": False, "credit": self.cost}

    def evict(self):
        (page,) = obvious.victims(self.name, self.entries, [])
        del self.entries[page]
        return page


class ByTheBook:
    """A cache under one of the obvious policies."""

    def __init__(self, name, capacity):
        self.name, self.capacity, self.sizes = name, capacity, {}
        self.clear()

    def clear(self):
        kind = obvious_queues.KINDS.get(self.name) or partial(Classic, self.name)
        self.policy = kind(self.capacity, self.sizes.get)

    def held(self):
        return set(self.policy.held)

    def use(self, row):
        policy, page, held = self.policy, row.page, row.page in self.policy.held
        if row.size > self.capacity and held and row.op == "set":
            self.remove(page)
            return 0, 0
        if row.op == "set" or not held:
            self.sizes[page] = row.size
        evicted = obvious_queues.serve(policy, page, row.cost) or []
        while policy.weight(policy.held | ({page} if held else set())) > self.capacity:
            evicted.append(policy.evict())
            policy.held.remove(evicted[-1])
        if page in evicted:
            policy.held.add(page)
            policy.admit(page)
        return page in policy.held and (not held or page in evicted), len(evicted)

    def remove(self, page):
        policy = self.policy
        policy.held.remove(page)
        for owner in (policy, getattr(policy, "main", None)):
            for name, part in getattr(owner, "__dict__", {}).items():
                if isinstance(part, list | set) and page in part:
                    part.remove(page)
                elif name in ("entries", "keys", "requests"):
                    del part[page]
        if self.name == "lirs":
            policy.prune()
        if self.name == "sieve" and not policy.ahead:
            policy.ahead, policy.behind = policy.behind, []


class Live:
    """One of our caches without a TTL, for the policies that have no obvious version."""

    def __init__(self, cache):
        self.cache = cache

    def held(self):
        return set(self.cache)

    def use(self, row):
        before, cache = self.cache.stats, self.cache
        if row.op == "get" and row.page in cache:
            cache[row.page]
        elif row.size <= cache.maxsize:
            cache.set(row.page, row.size, cost=row.cost)
        else:
            cache.pop(row.page, None)
        return cache.stats.loads - before.loads, cache.stats.evictions - before.evictions

    def remove(self, page):
        del self.cache[page]

    def clear(self):
        self.cache.clear()


def least_cost(rows, k, writes, ttl=None, sliding=False, sized=False, priced=False, warmup=0):
    """Try every schedule: before each row, keep any subset of what is held."""
    best, reads = {frozenset(): 0}, 0
    for row in as_loaded(rows, ttl, sized, priced):
        following, price = {}, row.cost * (reads >= warmup)
        reads += row.op == "get"
        fresh = (row.page, row.time + row.ttl, row.ttl, row.size)
        for state, paid in best.items():
            alive = [entry for entry in state if row.time < entry[1] and row.op != "clear"]
            for kept in (x for count in range(len(alive) + 1) for x in combinations(alive, count)):
                own = next((entry for entry in kept if entry[0] == row.page), None)
                after, cost = set(kept) - {own}, paid
                if row.op == "get" and own:
                    after.add((own[0], row.time + own[2], *own[2:]) if sliding else own)
                elif row.op == "get" or (
                    row.op == "set" and (writes == "store" or (writes == "update" and own))
                ):
                    cost += price * (row.op == "get")
                    after |= {fresh} if row.size <= k else set()
                if sum(entry[3] for entry in after) <= k:
                    key = frozenset(after)
                    following[key] = min(cost, following.get(key, math.inf))
        best = following
    return min(best.values())
