"""Caches in a row, which a loop takes for one."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from cachesim.engine.cache import SimulatedCache
from cachesim.engine.counts import Counts
from cachesim.engine.simulation import Simulation
from cachesim.structures.arrays import floats, longs


class Tier:
    """One cache, and the head of those behind it. Sizes come in bytes, whatever each one counts.

    Compiled code cannot go through a list without the GIL, so each call is passed along.
    """

    def __init__(self, cache: SimulatedCache, in_bytes: bool, rest: "Tier | None") -> None:
        self.cache, self.in_bytes, self.rest = cache, in_bytes, rest
        self.hits = self.written = 0

    def holds(self, page: int) -> bool:
        return self.cache.number_of(page) != -1 or (self.rest is not None and self.rest.holds(page))

    def request(self, page: int, now: int, cost: float, size: int) -> bool:
        """Each tier hears the faults of the one before, and loads the page."""
        if self._request(page, now, cost, size):
            return True
        return self.rest is not None and self.rest.request(page, now, cost, size)

    def store(self, page: int, now: int, cost: float, size: int, only_if_held: bool) -> None:
        if not only_if_held or self.cache.number_of(page) != -1:
            self._store(page, now, cost, size)
        if self.rest is not None:
            self.rest.store(page, now, cost, size, only_if_held)

    def remove(self, page: int, has_expired: bool) -> bool:
        number = self.cache.number_of(page)
        if number != -1 and has_expired:
            self.cache.expire(number)
        elif number != -1:
            self.cache.remove(number)
        return (self.rest is not None and self.rest.remove(page, has_expired)) or number != -1

    def take(self, page: int) -> bool:
        """A hit on a page that is to move nearer the user."""
        number = self.cache.number_of(page)
        if number == -1:
            return self.rest is not None and self.rest.take(page)
        self.cache.remove(number)
        self.hits += 1
        return True

    def _request(self, page: int, now: int, cost: float, size: int) -> bool:
        if not self.cache.ready():
            return False
        if self.cache.request(page, now, cost, size if self.in_bytes else 1):
            self.hits += 1
            return True
        self.written += size * (self.cache.served != -1)
        return False

    def _store(self, page: int, now: int, cost: float, size: int) -> None:
        if self.cache.ready():
            self.cache.store(page, now, cost, size if self.in_bytes else 1)
            self.written += size * (self.cache.served != -1)


class ExclusiveTier(Tier):
    """A page is in one tier: the first that it fits, until that evicts it into the next."""

    def __init__(self, cache: Simulation, in_bytes: bool, rest: Tier, varies: bool) -> None:
        """Pages take their costs and sizes along, if those vary."""
        super().__init__(cache, in_bytes, rest)
        self.source, self.next, self.varies = cache, rest, varies
        cache.list_victims()
        self.costs, self.sizes = floats(len(cache.loan) * varies), longs(len(cache.loan) * varies)

    def request(self, page: int, now: int, cost: float, size: int) -> bool:
        is_held = self.cache.number_of(page) != -1
        if not (is_held or self.cache.fits(page, now, size if self.in_bytes else 1)):
            self.cache.served = -1
            return self.next.request(page, now, cost, size)
        is_hit = is_held or self.next.take(page)
        self._request(page, now, cost, size)
        self._pass_victims_on(
            page, now, cost, self.sizes[page] if is_held and self.varies else size
        )
        return is_hit

    def store(self, page: int, now: int, cost: float, size: int, only_if_held: bool) -> None:
        self._store(page, now, cost, size)
        if self.cache.served == -1:
            self.next.store(page, now, cost, size, False)
        else:
            self.next.remove(page, False)
        self._pass_victims_on(page, now, cost, size)

    def _pass_victims_on(self, page: int, now: int, cost: float, size: int) -> None:
        if self.varies:
            self.costs[page], self.sizes[page] = cost, size
        for at in range(self.source.victim_count):
            victim = self.source.victims[at]
            if self.varies:
                cost, size = self.costs[victim], self.sizes[victim]
            if victim != page:  # one that grows may be evicted, and loaded again
                self.next.store(victim, now, cost, size, False)
        self.source.victim_count = 0


class Chain(SimulatedCache):
    """A page is its own number, so it has one deadline in all tiers.

    Faults are the requests that miss every tier. Loads and evictions are those of the last.
    """

    def __init__(self, first: Tier, weights: Any, latencies: Sequence[float]) -> None:
        """`weights` are pages' bytes, if sizes are not. `latencies` are those of the tiers."""
        super().__init__(0)
        self.first, self.latencies, self.tiers = first, latencies, [first]
        while (rest := self.tiers[len(self.tiers) - 1].rest) is not None:
            self.tiers.append(rest)
        self.last = self.tiers[len(self.tiers) - 1].cache
        self.loan, self.numbers = first.cache.loan, len(first.cache.loan)
        self.keeps_gil = True in [cache.keeps_gil for cache in self._caches()]
        self.has_weights = weights is not None
        if self.has_weights:
            self.weights = weights.data
        self._show_policy()

    def _caches(self) -> list[SimulatedCache]:
        return [tier.cache for tier in self.tiers]

    def _show_policy(self) -> None:
        self.policy = None if self.first.in_bytes else self.first.cache.policy

    def number_of(self, page: int) -> int:
        return page if self.first.holds(page) else -1

    def request(self, page: int, now: int, cost: float, size: int) -> bool:
        if self.first.request(page, now, cost, self.weights[page] if self.has_weights else size):
            self.served = page
            return True
        self.count_fault(cost, size)
        self._note(page)
        return False

    def store(self, page: int, now: int, cost: float, size: int) -> None:
        self._write(page, now, cost, size, False)

    def update(self, page: int, now: int, cost: float, size: int) -> None:
        self._write(page, now, cost, size, True)

    def _write(self, page: int, now: int, cost: float, size: int, only_if_held: bool) -> None:
        size = self.weights[page] if self.has_weights else size
        self.first.store(page, now, cost, size, only_if_held)
        self._note(page)

    def _note(self, page: int) -> None:
        self.served = page if self.first.cache.served != -1 or self.first.holds(page) else -1

    def quick_loop(self, workload: Any) -> Callable[[int, int], object] | None:
        """One tier at a time, so that each has the processor's cache to itself."""
        are_plain = [type(x) is Simulation and not x.policy.timed for x in self._caches()]
        if isinstance(self.first, ExclusiveTier) or False in are_plain:
            return None
        return partial(self._serve_by_tier, workload)

    def _serve_by_tier(self, workload: Any, low: int, high: int) -> None:
        pages = workload.trace.page_numbers[low:high]
        costs = None if workload.costs is None else workload.costs[low:high]
        for tier in self.tiers:
            cache: Any = tier.cache
            heard = len(pages)
            faulted = np.asarray(cache.faults_among(pages, costs))
            pages, costs = pages.take(faulted), None if costs is None else costs.take(faulted)
            tier.hits += heard - len(pages)
        if workload.sizes is not None:
            tier.written += int(
                workload.sizes[pages].sum(where=workload.sizes[pages] <= cache.capacity)
            )
        else:
            tier.written += int(workload.weights[pages].sum()) if self.has_weights else len(pages)
        self.faults, self.missed_size = self.last.faults, self.last.missed_size
        self.unit_costs, self.other_costs = self.last.unit_costs, self.last.other_costs

    def remove(self, number: int) -> int:
        return number if self.first.remove(number, False) else -1

    def expire(self, number: int) -> int:
        return number if self.first.remove(number, True) else -1

    def unstick(self) -> None:
        for cache in self._caches():
            cache.unstick()

    def resize(self, capacity: int) -> None:
        self.last.resize(capacity)

    def start_afresh(self) -> None:
        for cache in self._caches():
            cache.start_afresh()
        self._show_policy()

    def arrays_by_page(self) -> list[Any]:
        return self.last.arrays_by_page()

    def parts(self) -> list[SimulatedCache]:
        return [part for cache in self._caches() for part in cache.parts()]

    def reset_counts(self) -> None:
        SimulatedCache.reset_counts(self)
        for tier in self.tiers:
            tier.hits = tier.written = 0
            tier.cache.reset_counts()

    def _hits(self) -> list[int]:
        return [self.first.hits + self.direct_hits] + [tier.hits for tier in self.tiers[1:]]

    def hit_latencies(self) -> list[tuple[float, int]]:
        return list(zip(self.latencies, self._hits(), strict=False))

    def counts(self) -> Counts:
        last, (*fronts, last_hits) = self.last.counts(), self._hits()
        own = {f"front{index}_hits": hits for index, hits in enumerate(fronts)}
        own |= {"last_hits": last_hits, "written_bytes": self.tiers[len(fronts)].written}
        totals = self.faults, last.loads, last.evictions, self.cost(), self.missed_size
        return Counts(*totals, own=own | dict(last.own))
