from cachesim.structures.arrays import grown, ints

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

# C wraps at 64 bits by itself; the mask makes plain Python do the same.
MASK, MIXER = 0xFFFFFFFFFFFFFFFF, 0x9E3779B97F4A7C15


class PrefixTree:
    """Numbers blocks in order of first appearance. A block is a parent and an id, as numbers."""

    def __init__(self) -> None:
        self.count, self.parents, self.ids = 0, ints(), ints()
        self.table = ints()  # a block plus 1, or 0; at most half full
        self.last, self.depth = -1, -1  # of the latest row

    def number(self, ids: memoryview, depths: memoryview, blocks: memoryview) -> int:
        """Returns the first row that neither starts a prompt nor goes on with one, or else -1."""
        if self.count + len(ids) > len(self.ids):
            self._grow(self.count + len(ids))
        with cython.nogil:
            for row in range(len(ids)):
                if depths[row] and depths[row] != self.depth + 1:
                    return row
                parent = self.last if depths[row] else -1
                place = self._place(parent, ids[row])
                if not self.table[place]:
                    self.parents[self.count], self.ids[self.count] = parent, ids[row]
                    self.count += 1
                    self.table[place] = self.count
                self.last, self.depth = self.table[place] - 1, depths[row]
                blocks[row] = self.last
        return -1

    def _place(self, parent: int, own: int) -> int:
        bits = parent + 1
        bits = ((bits << 32 | own) * MIXER) & MASK
        place = (bits ^ bits >> 32) & (len(self.table) - 1)
        while (block := self.table[place] - 1) != -1:
            if self.parents[block] == parent and self.ids[block] == own:
                break
            place = (place + 1) & (len(self.table) - 1)
        return place

    def _grow(self, blocks: int) -> None:
        room = 16
        while room < blocks:
            room *= 2
        self.parents, self.ids = grown(self.parents, room), grown(self.ids, room)
        self.table = ints(2 * room)
        for block in range(self.count):
            self.table[self._place(self.parents[block], self.ids[block])] = block + 1
