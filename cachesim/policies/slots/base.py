"""What is asked of a policy when requests may name a slot."""

import math
from typing import Any

from cachesim.policies.base import Policy, Setting
from cachesim.policies.slots.layout import Layout

MOST_SLOTS = 2**30  # that a request may name; slot numbers are kept in 32 bits


class SlotPolicy(Policy):
    """Chooses which slot to load, where other policies choose which page to evict.

    A request is one call of `serve`. Of `Policy`'s calls it gets only `grow` and `remove`.
    """

    models = ("paging", "preferences")
    bytes_a_page = 48

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.layout = Layout(setting.capacity)
        self.phases = -1  # for a policy that has them, the number begun

    def worst_ratio(self, k: int, h: int) -> float:
        return k / (k - h + 1)  # with no slot named, each of these is LRU or a marking policy

    def bound_at(self, specific_share: float) -> float:
        """Its competitive ratio, given the share of specific requests among those that load."""
        return math.nan

    def grow(self, pages: int) -> None:
        self.layout.holders.grow(pages)

    def widen(self, slots: int) -> None:
        """Make room for this many slots. Comes between requests, as often as needed."""
        self.layout.widen(slots)

    def arrays_by_slot(self) -> list[Any]:
        """As `arrays_hit`, for a request that names a slot."""
        return [self.layout.holders.links]

    def serve(self, page: int, slot: int) -> None:
        """Load slots until the page is in `slot`, or anywhere if that is -1."""

    def next_victim(self) -> int:
        """The slot to give up first. Never called on an empty cache."""
        return -1

    def remove(self, page: int) -> None:
        """Empty every slot that holds the page, and forget it."""

    def remembers(self, page: int) -> bool:
        """Whether it still needs the number of a page that no slot holds."""
        return False

    def save_slots(self, pages: list[int]) -> Any:
        """Plain data for `restore_slots`, which gets these pages renumbered from 0."""
        raise NotImplementedError

    def restore_slots(self, count: int, saved: Any) -> None:
        """As `restore`. The layout has been restored already."""
        raise NotImplementedError
