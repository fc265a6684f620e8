"""Lets a policy that chooses slots run in a store, which thinks in pages."""

from typing import Any

from cachesim.policies.base import Policy, Setting
from cachesim.policies.saved import distinct_below, expect, one_each, within
from cachesim.policies.slots.base import MOST_SLOTS, SlotPolicy
from cachesim.structures.arrays import flags, grown
from cachesim.structures.queue import Queue

UNKNOWN, HELD, DISPLACED, REMEMBERED = 0, 1, 2, 3
CHECKS_A_REQUEST = 3  # more than a request can add to the remembered pages


class SlotAdapter(Policy):
    """A page is held while it is in some slot, and evicted just after it loses its last."""

    def __init__(self, setting: Setting, inner: SlotPolicy) -> None:
        super().__init__(setting)
        self.keeps_history = True
        self.inner, self.layout = inner, inner.layout
        self.layout.logging = True
        self.slot = -1  # that the request names
        self.state = flags()
        self.displaced, self.remembered = Queue(), Queue()
        self.checks = 0

    def grow(self, pages: int) -> None:
        self.inner.grow(pages)
        self.displaced.grow(pages)
        self.remembered.grow(pages)
        self.state = grown(self.state, pages)

    def is_narrow(self, slot: int) -> bool:
        return self.layout.width_for(slot, 1) > self.layout.width

    def widen(self, slot: int) -> None:
        width = max(self.layout.width_for(slot, 8), 2 * self.layout.width)
        self.inner.widen(min(width, self.layout.capacity))

    def hit(self, page: int) -> None:
        self._become(page, HELD)
        self.layout.logged = 0
        self.checks = CHECKS_A_REQUEST
        self.inner.serve(page, self.slot)
        for load in range(self.layout.logged):
            old = self.layout.log[2 * load + 1]
            if old != -1 and self.layout.holders.first(old) == -1:
                self._become(old, DISPLACED)

    def admit(self, page: int) -> None:
        self.hit(page)

    def evict(self) -> int:
        if self.displaced.is_empty():
            page = self.layout.holders.page_of(self.inner.next_victim())
            self.inner.remove(page)
        else:
            page = self.displaced.after(-1)
        self._become(page, REMEMBERED)
        return page

    def remove(self, page: int) -> None:
        self.inner.remove(page)
        self._become(page, UNKNOWN)

    def forget(self) -> int:
        """Checks the latest evicted page, and a few of the others in turn."""
        while not self.remembered.is_empty():
            page = self.remembered.after(-1)
            if not self.inner.remembers(page):
                self._become(page, UNKNOWN)
                return page
            if not self.checks:
                break
            self.checks -= 1
            self.remembered.renew(page)
        return -1

    def _become(self, page: int, state: int) -> None:
        if self.state[page] == DISPLACED:
            self.displaced.remove(page)
        elif self.state[page] == REMEMBERED:
            self.remembered.remove(page)
        self.state[page] = state
        if state == DISPLACED:
            self.displaced.push(page)
        elif state == REMEMBERED:
            self.remembered.add(page, True)

    def save(self) -> tuple[list[int], Any]:
        layout = self.layout
        pages = [page for page in range(len(self.state)) if self.state[page] != UNKNOWN]
        return pages, {
            "pages": [(self.state[page], layout.holders.slots_of(page)) for page in pages],
            "layout": (layout.reach, layout.unused, layout.emptied.pages()),
            "policy": self.inner.save_slots(pages),
        }

    def restore(self, count: int, saved: Any) -> None:
        layout = self.layout
        layout.reach, layout.unused, emptied = saved["layout"]
        expect(0 <= layout.unused <= layout.reach <= min(layout.capacity, MOST_SLOTS + count))
        taken = [slot for _, slots in one_each(saved["pages"], count) for slot in slots]
        distinct_below([*taken, *emptied], layout.reach)
        within(emptied, 0, layout.unused - 1)
        expect(
            len(emptied) + len([slot for slot in taken if slot < layout.unused]) == layout.unused
        )
        self.widen(-1)
        for slot in emptied:
            layout.emptied.push(slot)
        for page, (state, slots) in enumerate(saved["pages"]):
            expect(state == HELD if slots else state in (DISPLACED, REMEMBERED))
            self._become(page, state)
            for slot in slots:
                layout.holders.tie(slot, page)
        self.inner.restore_slots(count, saved["policy"])

    def holds(self, page: int) -> bool:
        return self.state[page] != REMEMBERED
