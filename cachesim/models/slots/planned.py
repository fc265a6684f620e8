"""Offline policies that make the optimum's schedules when requests name slots."""

from cachesim.policies.base import Setting
from cachesim.policies.slots.base import SlotPolicy
from cachesim.structures.arrays import flags, grown, ints
from cachesim.structures.heap import Heap


class PlannedSlots(SlotPolicy):
    """Serve each request from the slot that a plan gives it.

    The plan starts after the warm-up, whose last request also brings in the layout to start from.
    """

    def __init__(
        self, setting: Setting, warmup: int, first_layout: memoryview, plan: memoryview
    ) -> None:
        super().__init__(setting)
        self.warmup, self.first_layout, self.plan = warmup, first_layout, plan
        self.widen(len(first_layout))

    def serve(self, page: int, slot: int) -> None:
        if self.now == self.warmup - 1:
            for each in range(len(self.first_layout)):
                if self.first_layout[each] != -1:
                    self.layout.load(each, self.first_layout[each])
        elif not self.layout.serves(page, slot):  # putting off the plan's other loads costs nothing
            self.layout.load(max(slot, 0) if self.now < self.warmup else self.plan[self.now], page)


class Farsighted(SlotPolicy):
    """A heuristic after Belady: load the slot whose page is next of use furthest away.

    A page is of no use in a slot that will be claimed for another first, nor if its next request is
    for another slot. If a slot is next claimed for the very page being loaded, that one is tried
    first, since one load then serves both requests.
    """

    def __init__(
        self,
        setting: Setting,
        pages: memoryview,
        slots: memoryview,
        next_use: memoryview,
        next_claim: memoryview,
        page_claim: memoryview,
        first_claim: memoryview,
    ) -> None:
        """For each request: the next for its page, for its slot, and for its page in some slot."""
        super().__init__(setting)
        self.pages, self.slots, self.next_use = pages, slots, next_use
        self.next_claim, self.page_claim, self.first_claim = next_claim, page_claim, first_claim
        self.never = len(pages)
        self.claim = ints()  # by slot: its next specific request
        self.best_copy = ints()  # by page: the slot relied on for general requests, plus one
        self.ranked = flags()
        self.ranking = Heap()

    def grow(self, pages: int) -> None:
        self.layout.holders.grow(pages)
        self.best_copy = grown(self.best_copy, pages)

    def widen(self, slots: int) -> None:
        old = len(self.claim)
        self.claim, self.ranked = grown(self.claim, slots), grown(self.ranked, slots)
        for slot in range(old, slots):
            self.claim[slot] = (
                self.first_claim[slot] if slot < len(self.first_claim) else self.never
            )
        self.ranking.grow(slots)
        self.layout.widen(slots)

    def serve(self, page: int, slot: int) -> None:
        best = self.best_copy[page] - 1
        if best != -1 and self.layout.holders.page_of(best) != page:
            best = -1
        if slot != -1:
            self.claim[slot] = self.next_claim[self.now]
        elif best != -1:
            slot = best
        else:
            slot = self.layout.holders.first(page)
        if slot == -1:
            slot = self._slot_to_load()
        if self.layout.holders.page_of(slot) != page:
            self.layout.load(slot, page)
        if best == -1 or self._lasts(slot, page) > self._lasts(best, page):
            best, slot = slot, best
        if slot != -1 and slot != best:
            self._rank(slot, page, self.never)
        self.best_copy[page] = best + 1
        upcoming = self.next_use[self.now]
        general = upcoming < self.never and self.slots[upcoming] == -1
        self._rank(best, page, upcoming if general else self.never)

    def _slot_to_load(self) -> int:
        claim = self.page_claim[self.now]
        if claim < self.never and self.claim[self.slots[claim]] == claim:
            slot = self.slots[claim]
            if not self.ranked[slot] or -self.ranking.priority[slot] >= self.never:
                return slot
        slot = self.layout.vacant()
        return self.ranking.page_at[0] if slot == -1 else slot

    def _lasts(self, slot: int, page: int) -> int:
        claim = self.claim[slot]
        return self.never + 1 if claim < self.never and self.pages[claim] == page else claim

    def _rank(self, slot: int, page: int, general_use: int) -> None:
        """Useless slots come first, and of those the one that a new page could stay longest in."""
        claim = self.claim[slot]
        if general_use < claim:
            use = general_use
        elif claim < self.never and self.pages[claim] == page:
            use = claim
        else:
            use = self.never + claim
        if self.ranked[slot]:
            self.ranking.update(slot, -use, self.now)
        else:
            self.ranked[slot] = True
            self.ranking.push(slot, -use, self.now)
