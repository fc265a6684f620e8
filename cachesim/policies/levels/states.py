from cachesim.structures.arrays import flags, ints, longs


class LevelStates:
    """Numbers the states of a cache with levels: for each level, a set of pages that fits it.

    A level's sets are ranked by their highest page, then their next highest, and so on. So the
    empty set is 0, and one more page only adds sets at the end. A state's number has the levels'
    sets as its digits, the last level's counting in ones.
    """

    def __init__(self, slots: list[int], room: int) -> None:
        """For up to `room` pages. None is in use until `use`."""
        self.levels, self.room = len(slots), room
        self.slots = longs(self.levels)
        self.width, self.stride = longs(self.levels), longs(self.levels)
        self.first_set, self.first_member = longs(self.levels), longs(self.levels)
        widest = min(max(slots), room)
        self.counts = longs((widest + 1) * (room + 1))
        for most in range(widest + 1):
            for pages in range(room + 1):
                sets = 1
                if most and pages:
                    sets = self._sets(pages - 1, most) + self._sets(pages - 1, most - 1)
                self.counts[most * (room + 1) + pages] = sets
        sets = members = 0
        for level in range(self.levels):
            self.slots[level] = min(slots[level], room)
            self.first_set[level], self.first_member[level] = sets, members
            sets += self._sets(room, self.slots[level])
            members += self._sets(room, self.slots[level]) * self.slots[level]
        self.marks, self.members = flags(sets), ints(members)
        for level in range(self.levels):
            self._list_members(level)
        self.use(room)
        self.most_states = self.size
        self.use(0)

    def use(self, pages: int) -> None:
        self.pages, self.size = pages, 1
        for level in range(self.levels - 1, -1, -1):
            self.stride[level] = self.size
            self.width[level] = self._sets(pages, self.slots[level])
            self.size *= self.width[level]

    def member(self, level: int, rank: int, position: int) -> int:
        """A set's pages, highest first, and then -1 for each empty slot."""
        return self.members[self.first_member[level] + rank * self.slots[level] + position] - 1

    def holds(self, level: int, rank: int, page: int) -> bool:
        for position in range(self.slots[level]):
            if self.member(level, rank, position) <= page:
                return self.member(level, rank, position) == page
        return False

    def mark(self, page: int) -> None:
        """Note which sets hold the page, for `marked`."""
        for level in range(self.levels):
            for rank in range(self.width[level]):
                self.marks[self.first_set[level] + rank] = self.holds(level, rank, page)

    def marked(self, level: int, rank: int) -> bool:
        return self.marks[self.first_set[level] + rank] != 0

    def first_choice(self, level: int, rank: int) -> int:
        """A load may replace any position from this one on: in a set with room, an empty one."""
        last = self.slots[level] - 1
        return last if self.member(level, rank, last) == -1 else 0

    def replaced(self, level: int, rank: int, position: int, page: int) -> int:
        """The set with an absent page, or with -1 none, in place of the one at a position."""
        most = self.slots[level]
        result = 0
        for other in range(self.slots[level]):
            member = self.member(level, rank, other)
            if page > member:
                result += self._sets(page, most)
                most, page = most - 1, -1
            if other != position and member != -1:
                result += self._sets(member, most)
                most -= 1
        return result if page == -1 else result + self._sets(page, most)

    def without(self, level: int, rank: int, page: int) -> int:
        """The set less one of its pages."""
        position = 0
        while self.member(level, rank, position) != page:
            position += 1
        return self.replaced(level, rank, position, -1)

    def _sets(self, pages: int, most: int) -> int:
        """How many sets have at most `most` of these pages."""
        return self.counts[most * (self.room + 1) + pages]

    def _list_members(self, level: int) -> None:
        slots = self.slots[level]
        for rank in range(self._sets(self.room, slots)):
            rest, page = rank, self.room
            for position in range(slots):
                if not rest:
                    break
                while self._sets(page, slots - position) > rest:
                    page -= 1
                rest -= self._sets(page, slots - position)
                self.members[self.first_member[level] + rank * slots + position] = page + 1
