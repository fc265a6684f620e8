from typing import Any

from cachesim.policies.base import Setting
from cachesim.policies.saved import each_once
from cachesim.policies.slots.base import SlotPolicy
from cachesim.structures.queue import Queue


class SlotLRU(SlotPolicy):
    """Load the slot that is named, or else the least recently used.

    With no slot named it is LRU. With some, its ratio is unbounded (section 1.3 of the paper). Of
    several copies, a general request uses the one loaded last.

    Paper: Castenow et al., "The k-server with preferences problem", 2022
    Guarantee: none
    """

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.order = Queue()  # the slots that hold a page

    def widen(self, slots: int) -> None:
        self.order.grow(slots)
        self.layout.widen(slots)

    def serve(self, page: int, slot: int) -> None:
        if slot == -1:
            slot = self.layout.holders.first(page)
        if slot == -1:
            slot = self.layout.vacant()
        if slot == -1:
            slot = self.next_victim()
        old = self.layout.holders.page_of(slot)
        if old != -1:
            self.order.remove(slot)
        self.order.push(slot)
        if old != page:
            self.layout.load(slot, page)

    def next_victim(self) -> int:
        return self.order.after(-1)

    def remove(self, page: int) -> None:
        while (slot := self.layout.holders.first(page)) != -1:
            self.order.remove(slot)
            self.layout.empty(slot)

    def save_slots(self, pages: list[int]) -> Any:
        return self.order.pages()

    def restore_slots(self, count: int, saved: Any) -> None:
        each_once(
            saved, [slot for slot, page in enumerate(self.layout.pages()) if page is not None]
        )
        for slot in saved:
            self.order.push(slot)
