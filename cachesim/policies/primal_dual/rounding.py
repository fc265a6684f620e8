"""Whole pages that follow a fractional cache. docs/rounding.md proves what that costs."""

from typing import Any

from cachesim.policies.base import Policy, Setting
from cachesim.policies.primal_dual.fractional import FractionalCache
from cachesim.policies.primal_dual.lottery import Lottery
from cachesim.policies.saved import expect, one_each, within
from cachesim.structures.arrays import flags, floats, grown
from cachesim.structures.queue import Queue
from cachesim.structures.rng import Rng

GRAINS = 1 << 30  # of a random fraction
NEGLIGIBLE = 1e-12  # a missing part this small is taken for rounding


class Rounding(Policy):
    """Each page has a random threshold, and the victim is the one furthest past its own.

    It comes from a class that holds more pages than its share of the fractional cache. A page keeps
    its number while any part of it is in that cache.
    """

    randomised = True
    bytes_a_held_page = 650

    def __init__(self, setting: Setting, fractions: FractionalCache, odds: bool) -> None:
        super().__init__(setting)
        self.keeps_history = True
        self.fractions = fractions
        self.rng = Rng(setting.seed)
        self.share_offset = self._random_fraction()
        self.held_count = 0
        self.incoming = False  # between a miss and its admit
        # By page.
        self.threshold = floats()
        self.held, self.queued = flags(), flags()
        self.candidates = Lottery(fractions, odds)  # held, and part of the fractional cache
        # The pages that are gone from it: held, and not.
        self.spent, self.unwanted = Queue(), Queue()

    def grow(self, pages: int) -> None:
        self.fractions.grow(pages)
        self.candidates.grow(pages, len(self.fractions.classes))
        self.spent.grow(pages)
        self.unwanted.grow(pages)
        self.threshold = grown(self.threshold, pages)
        self.held = grown(self.held, pages)
        self.queued = grown(self.queued, pages)

    def resize(self, capacity: int) -> None:
        self._fit(capacity)

    def evict(self) -> int:
        page = self.spent.after(-1)
        if page == -1:
            page = self.candidates.draw(self._crowded_class())
        self._unlist(page)
        if self.held_count + self.incoming <= self.fractions.capacity:
            # Nothing needs the room, so the fractional cache might never let the page go.
            self.fractions.drop(page)
        self._hold(page, False)
        self._list(page)
        return page

    def remove(self, page: int) -> None:
        self._unlist(page)
        self._hold(page, False)
        self.fractions.drop(page)

    def forget(self) -> int:
        page = self.unwanted.after(-1)
        if page != -1:
            self._unlist(page)
        return page

    def save(self) -> tuple[list[int], Any]:
        pages, fractions = self.fractions.save()
        pages += self.spent.pages() + self.unwanted.pages()
        entries = [(self.held[page], self.threshold[page]) for page in pages]
        return pages, (fractions, entries, self.rng.state, self.share_offset, self.incoming)

    def restore(self, count: int, saved: Any) -> None:
        fractions, entries, state, self.share_offset, self.incoming = saved
        self.rng = Rng(state)
        within([self.share_offset], 0, 1)
        self.fractions.restore(count, fractions)
        for page, (held, threshold) in enumerate(one_each(entries, count)):
            expect(held in (0, 1) and 0.5 / GRAINS <= threshold < 1)
            self.threshold[page] = threshold
            self._hold(page, held)
            self._list(page)

    def holds(self, page: int) -> bool:
        return self.held[page] != 0

    def _random_fraction(self) -> float:
        return (self.rng.below(GRAINS) + 0.5) / GRAINS

    def _request(self, page: int, cost: float, rent: float) -> None:
        self._unlist(page)
        known = self.fractions.has(page)
        self.fractions.request(page, cost, rent)
        # A whole page has key 0 under any threshold, so a new one moves nothing.
        if not known or self.fractions.missing(page) < NEGLIGIBLE:
            self.threshold[page] = self._random_fraction()
        self._list(page)
        self._note_losses()

    def _fit(self, slots: int) -> None:
        self.incoming = False
        if self.fractions.resize(slots):
            self._annul()
        self._note_losses()

    def _annul(self) -> None:
        self.candidates.annul()

    def _note_losses(self) -> None:
        while not self.fractions.gone.is_empty():
            page = self.fractions.gone.pop()
            self._unlist(page)
            self._list(page)

    def _crowded_class(self) -> int:
        """The cheapest that holds more than its share; failing that, the cheapest with any page.

        Running totals from the dearest class down are rounded at one random offset, so a change in
        one class moves no slot between dearer ones.
        """
        crowded = occupied = -1
        total, dealt = self.share_offset, 0
        for index in range(self.fractions.class_count):
            group = self.fractions.classes[index]
            total += self.fractions.filled(group)
            if self.candidates.size[group]:
                occupied = group
                if dealt + self.candidates.size[group] > total:
                    crowded = group
            dealt = int(total)
        return occupied if crowded == -1 else crowded

    def _hold(self, page: int, held: bool) -> None:
        self.held_count += held - self.held[page]
        self.held[page] = held

    def _take_in(self, page: int) -> None:
        self.incoming = False
        self._unlist(page)
        self._hold(page, True)

    def _list(self, page: int) -> None:
        self.queued[page] = not self.fractions.has(page)
        if not self.queued[page]:
            if self.held[page]:
                self.candidates.enter(page, self.threshold[page])
        elif self.held[page]:
            self.spent.push(page)
        else:
            self.unwanted.push(page)

    def _unlist(self, page: int) -> None:
        if not self.queued[page]:
            self.candidates.leave(page)
        elif self.held[page]:
            self.spent.remove(page)
        else:
            self.unwanted.remove(page)
        self.queued[page] = False
