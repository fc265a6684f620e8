from cachesim.structures.arrays import flags, floats, grown, ints

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.structures.intrinsics import prefetch


class Segments:
    """Queues numbered 1 to 7 that share out the pages, with each one's count and total weight.

    A page is in at most one; its segment is otherwise 0. Each is a circular doubly linked list, in
    which page -s is the sentinel of segment s.
    """

    def __init__(self) -> None:
        self.count, self.weight = [0] * 8, [0.0] * 8
        self.segment = flags()
        # Each page's weight less one. Until one differs from 1, they stay out of the CPU's cache.
        self.excess = floats()
        self.uneven = False
        self.links = ints(18)  # with a page 0, whose links `_transfer` may read
        self.fetched = ints()  # by page; an entry is prefetched when its page comes to the front
        for segment in range(1, 8):
            self._link(-segment, -segment)

    def grow(self, pages: int) -> None:
        self.segment = grown(self.segment, pages)
        self.excess = grown(self.excess, pages)
        self.links = grown(self.links, 2 * max(pages, 1) + 16)

    def first(self, segment: int) -> int:
        """The page at the front, or a negative number."""
        return self._after(-segment)

    def weight_of(self, page: int) -> float:
        return self.excess[page] + 1 if self.uneven else 1.0

    def weigh(self, page: int, size: int) -> None:
        """Set a page's weight: its size, or 1 if that is 0."""
        if self.uneven or size != 1:
            self.uneven = True
            excess = size - 1.0 if size else 0.0
            self.weight[self.segment[page]] += excess - self.excess[page]
            self.excess[page] = excess

    def move(self, page: int, target: int) -> None:
        """Put a page at the back of a segment, which may be its own, or with 0 in none."""
        source = self.segment[page]
        if source != target:
            self._transfer(page, source, target)
        elif target:
            self.renew(page, target)

    def place(self, page: int, segment: int, size: int) -> None:
        """`move` and `weigh`."""
        self.move(page, segment)
        self.weigh(page, size)

    def renew(self, page: int, segment: int) -> None:
        """`move`, for a page that is in that segment. It reads all first, as `Queue.renew` does."""
        before, after, last = self._before(page), self._after(page), self._before(-segment)
        self._link(before, after)
        self._link(before if last == page else last, page)
        self._link(page, -segment)

    def shift(self, source: int, target: int) -> int:
        """Move the page at the front of one segment to the back of another, and return it."""
        page = self._after(-source)
        if 0 <= self._after(page) < len(self.fetched):
            prefetch(self.fetched[self._after(page)])
        self._transfer(page, source, target)
        return page

    def spill(self, source: int, limit: float, target: int) -> None:
        """Shift pages until the first segment weighs no more than `limit`."""
        while self.weight[source] > limit and self.count[source]:
            self.shift(source, target)

    def pages(self, segment: int) -> list[int]:
        pages = []
        page = self.first(segment)
        while page >= 0:
            pages.append(page)
            page = self._after(page)
        return pages

    def _transfer(self, page: int, source: int, target: int) -> None:
        """To another segment."""
        before, after, weight = self._before(page), self._after(page), self.weight_of(page)
        last = self._before(-target)
        self.count[source] -= 1
        self.count[target] += 1
        self.weight[source] -= weight
        self.weight[target] += weight
        if source:
            self._link(before, after)
        if target:
            self._link(last, page)
            self._link(page, -target)
        self.segment[page] = target

    def _before(self, page: int) -> int:
        return self.links[2 * page + 16]

    def _after(self, page: int) -> int:
        return self.links[2 * page + 17]

    def _link(self, first: int, second: int) -> None:
        self.links[2 * first + 17] = second
        self.links[2 * second + 16] = first
