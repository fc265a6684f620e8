from cachesim.structures.arrays import grown, ints


class Chains:
    """Ties each slot to at most one page, and lists each page's slots, the latest first.

    Entries are stored plus one, so that a new array means none.
    """

    def __init__(self) -> None:
        self.heads = ints()  # by page
        self.links = ints()  # by slot: its page, the next slot, the previous slot

    def grow(self, pages: int) -> None:
        self.heads = grown(self.heads, pages)

    def widen(self, slots: int) -> None:
        self.links = grown(self.links, 3 * slots)

    def page_of(self, slot: int) -> int:
        return self.links[3 * slot] - 1

    def first(self, page: int) -> int:
        return self.heads[page] - 1

    def tie(self, slot: int, page: int) -> int:
        """Tie a slot to a page, or to none with -1. Returns the page that it had."""
        old, after, before = self.page_of(slot), self.links[3 * slot + 1], self.links[3 * slot + 2]
        if old != -1:
            if before:
                self.links[3 * before - 2] = after
            else:
                self.heads[old] = after
            if after:
                self.links[3 * after - 1] = before
        self.links[3 * slot] = page + 1
        if page != -1:
            after = self.heads[page]
            self.links[3 * slot + 1], self.links[3 * slot + 2] = after, 0
            self.heads[page] = slot + 1
            if after:
                self.links[3 * after - 1] = slot + 1
        return old

    def slots_of(self, page: int) -> list[int]:
        """The earliest first, as `tie` would rebuild them."""
        slots = []
        slot = self.first(page)
        while slot != -1:
            slots.append(slot)
            slot = self.links[3 * slot + 1] - 1
        slots.reverse()
        return slots
