from typing import Any

from cachesim.policies.arc import ARC
from cachesim.policies.base import Setting
from cachesim.policies.saved import one_each, within
from cachesim.structures.arrays import flags, grown

ONCE, OFTEN, ONCE_GHOSTS, OFTEN_GHOSTS = 1, 2, 4, 5  # as in ARC


class CAR(ARC):
    """ARC with two clocks in place of its LRUs, so that a hit only sets a bit.

    Paper: Bansal and Modha, "CAR: clock with adaptive replacement", 2004
    Guarantee: none
    """

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.referenced = flags()

    def grow(self, pages: int) -> None:
        self.queues.grow(pages)
        self.referenced = grown(self.referenced, pages)

    def hit(self, page: int) -> None:
        self.referenced[page] = 1
        self.queues.weigh(page, self.size)

    def miss(self, page: int) -> None:
        """Unlike ARC, it adapts only after it has made room."""
        self.incoming = self.size if self.size else 1

    def evict(self) -> int:
        while True:
            crowded = self.queues.weight[ONCE] >= max(self.target, 1.0)
            clock = ONCE if crowded or not self.queues.count[OFTEN] else OFTEN
            page = self.queues.first(clock)
            if not self.referenced[page]:
                return self.queues.shift(clock, ONCE_GHOSTS if clock == ONCE else OFTEN_GHOSTS)
            self.referenced[page] = 0
            self.queues.move(page, OFTEN)

    def admit(self, page: int) -> None:
        is_remembered = self.queues.segment[page] != 0
        self.adapt(page if is_remembered else -1)
        self.referenced[page] = 0
        self.load(page, OFTEN if is_remembered else ONCE)

    def save(self) -> tuple[list[int], Any]:
        pages, lists = super().save()
        return pages, (lists, [self.referenced[page] for page in pages])

    def restore(self, count: int, saved: Any) -> None:
        lists, referenced = saved
        super().restore(count, lists)
        within(one_each(referenced, count), 0, 1)
        for page, bit in enumerate(referenced):
            self.referenced[page] = bit
