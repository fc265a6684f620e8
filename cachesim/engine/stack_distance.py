"""Each request's depth in the LRU stack (Mattson, Gecsei, Slutz and Traiger, 1970)."""

from cachesim.structures.arrays import ints, longs, words

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.structures.intrinsics import bit_count, prefetch

STAMPS_A_PAGE = 4


class StackDistance:
    """The depth is the number of distinct pages since the page's last request, itself included.

    Each request gets the next stamp, and makes its page's last stamp stale. So a depth is the
    stamps from that one on, less the stale ones. A bitmap marks those, and a tree of 16-way nodes
    counts them by word. When the stamps run out, the pages are given new ones without gaps. So
    memory goes by the pages, not the requests.
    """

    def __init__(self, distinct: int) -> None:
        self.stamps = ints(distinct)  # by page; 0 before its first request
        self.end, self.now = min(STAMPS_A_PAGE * distinct + 64, 2**31), 1
        self.level_start, self.levels = longs(8), 0
        width = (self.end + 63) >> 6
        while width > 1:
            width = (width + 15) >> 4
            self.levels += 1
            self.level_start[self.levels] = self.level_start[self.levels - 1] + 16 * width
        self._clear()

    def measure(self, pages: memoryview, depths: memoryview) -> None:
        """For the next requests. A first request's depth is 0."""
        done = 0
        while done < len(pages):
            if self.now == self.end:
                self._close_gaps()
            end = min(len(pages), done + self.end - self.now)
            with cython.nogil:
                for index in range(done, end):
                    if index + 16 < end:
                        prefetch(self.stamps[pages[index + 16]])
                    stamp = self.stamps[pages[index]]
                    self.stamps[pages[index]] = self.now
                    depths[index] = self._depth(stamp) if stamp else 0
                    if stamp:
                        self._make_stale(stamp)
                    self.now += 1
            done = end

    def _depth(self, stamp: int) -> int:
        depth = self.now - stamp - bit_count(self.stale[stamp >> 6] >> (stamp & 63))
        for level in range(self.levels):
            depth -= self.stale_after[self.level_start[level] + (stamp >> (6 + 4 * level))]
        return depth

    def _make_stale(self, stamp: int) -> None:
        one = 1
        self.stale[stamp >> 6] |= one << (stamp & 63)
        for level in range(self.levels):
            child = stamp >> (6 + 4 * level)
            node, own = self.level_start[level] + (child & ~15), child & 15
            for sibling in range(16):  # all of them, so that the compiler does several at once
                self.stale_after[node + sibling] += sibling < own

    def _close_gaps(self) -> None:
        with cython.nogil:
            seen = self._depth(1)
            for page in range(len(self.stamps)):
                if self.stamps[page]:
                    self.stamps[page] = seen + 1 - self._depth(self.stamps[page])
            self.now = seen + 1
        self._clear()

    def _clear(self) -> None:
        self.stale = words((self.end + 63) >> 6)
        # For each child of each node: the stale stamps under its later siblings.
        self.stale_after = ints(self.level_start[self.levels])
