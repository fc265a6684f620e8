from cachesim.policies.slots.chains import Chains
from cachesim.structures.arrays import grown, ints
from cachesim.structures.queue import Queue


class Layout:
    """Which page each slot holds. A page may be in several. It counts every load that it is told.

    Only the first `width` slots take memory, so a huge capacity is cheap.
    """

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.width = self.reach = 0  # slots from `reach` on have never been used
        self.holders = Chains()
        self.emptied = Queue()  # empty slots below `unused`
        self.unused = 0
        self.loads = self.evictions = 0
        # For a live cache: each load's slot and the page that it replaced, until `logged` is reset.
        self.logging = False
        self.log = ints()
        self.logged = 0

    def width_for(self, slot: int, requests: int) -> int:
        """The width that this many more requests may need, if they name no slot above `slot`."""
        return min(self.capacity, max(self.reach, slot + 1) + requests)

    def widen(self, width: int) -> None:
        self.holders.widen(width)
        self.emptied.grow(width)
        if self.logging:
            self.log = grown(self.log, 2 * width + 2)  # one request loads no slot twice
        self.width = width

    def vacant(self) -> int:
        """An empty slot, or -1."""
        if not self.emptied.is_empty():
            return self.emptied.after(-1)
        while self.unused < self.reach and self.holders.page_of(self.unused) != -1:
            self.unused += 1
        return self.unused if self.unused < self.capacity else -1

    def load(self, slot: int, page: int) -> None:
        old = self.holders.tie(slot, page)
        self.loads += 1
        self.evictions += old != -1
        if old == -1:
            self.reach = max(self.reach, slot + 1)
            if slot < self.unused:
                self.emptied.remove(slot)
        if self.logging:
            self.log[2 * self.logged], self.log[2 * self.logged + 1] = slot, old
            self.logged += 1

    def empty(self, slot: int) -> None:
        self.holders.tie(slot, -1)
        if slot < self.unused:
            self.emptied.push(slot)

    def pages(self) -> list[int | None]:
        """By slot, as far as slots have been used."""
        held = [self.holders.page_of(slot) for slot in range(self.reach)]
        return [None if page == -1 else page for page in held]

    def serves(self, page: int, slot: int) -> bool:
        return self.holders.first(page) != -1 if slot == -1 else self.holders.page_of(slot) == page
