from cachesim.structures.arrays import floats, grown, ints, longs

FOREVER = float("inf")


class Tournament:
    """Pages in groups, and each group's page of highest `rank`, though ranks change with a clock.

    A group is a binary tree that branches on the bits of page numbers, so it is O(log n) deep. A
    node keeps the winner of its subtree and the clock until which that is sure. `winner` replays
    only the matches that have lapsed. Among equal ranks the lowest stamp wins.

    Links and groups are stored plus one, so that a new array means none.
    """

    def __init__(self) -> None:
        # By group.
        self.root = ints()
        self.size = ints()
        # By page.
        self.group = ints()
        self.parent = ints()
        self.children = ints()  # two each
        self.best = ints()
        self.sure_until = floats()
        self.stamp = longs()

    def rank(self, page: int) -> float:
        return 0.0

    def safe_until(self, winner: int, high: float, loser: int, low: float) -> float:
        """A clock up to which the loser of a match, now of rank `low`, cannot pass the winner."""
        return FOREVER

    def grow(self, pages: int, groups: int) -> None:
        self.root = grown(self.root, groups)
        self.size = grown(self.size, groups)
        self.group = grown(self.group, pages)
        self.parent = grown(self.parent, pages)
        self.children = grown(self.children, 2 * pages)
        self.best = grown(self.best, pages)
        self.sure_until = grown(self.sure_until, pages)
        self.stamp = grown(self.stamp, pages)

    def group_of(self, page: int) -> int:
        """-1 if it is in none."""
        return self.group[page] - 1

    def add(self, page: int, group: int, stamp: int) -> None:
        above, node, bits, link = -1, self.root[group] - 1, page, 0
        while node != -1:
            self.sure_until[node] = -FOREVER
            above, link = node, 2 * node + (bits & 1)
            node = self.children[link] - 1
            bits >>= 1
        if above == -1:
            self.root[group] = page + 1
        else:
            self.children[link] = page + 1
        self.parent[page] = above + 1
        self.children[2 * page] = self.children[2 * page + 1] = 0
        self.sure_until[page] = -FOREVER
        self.group[page] = group + 1
        self.stamp[page] = stamp
        self.size[group] += 1

    def remove(self, page: int) -> None:
        """Any leaf below the page has the right bits to take its place."""
        leaf = page
        while (child := self._first_child(leaf)) != -1:
            leaf = child
        node = leaf
        while node != -1 and self.sure_until[node] != -FOREVER:
            self.sure_until[node] = -FOREVER
            node = self.parent[node] - 1
        self._relink(leaf, -1)
        if leaf != page:
            self._relink(page, leaf)
            self.parent[leaf] = self.parent[page]
            for side in range(2):
                child = self.children[2 * page + side] - 1
                self.children[2 * leaf + side] = child + 1
                if child != -1:
                    self.parent[child] = leaf + 1
        self.size[self.group_of(page)] -= 1
        self.group[page] = 0

    def winner(self, group: int, clock: float) -> int:
        """Of a group that is not empty. Its clock must not run back."""
        return self._settle(self.root[group] - 1, clock)

    def annul(self) -> None:
        """Ranks have changed in a way that `safe_until` did not foresee."""
        for page in range(len(self.sure_until)):
            self.sure_until[page] = -FOREVER

    def first(self, group: int) -> int:
        """With `after`, walks through a group in no useful order, and ends with -1."""
        return self.root[group] - 1

    def after(self, page: int) -> int:
        following = self._first_child(page)
        while following == -1 and self.parent[page]:
            above = self.parent[page] - 1
            if self.children[2 * above + 1] != page + 1:
                following = self.children[2 * above + 1] - 1
            page = above
        return following

    def _first_child(self, page: int) -> int:
        return (self.children[2 * page] or self.children[2 * page + 1]) - 1

    def _relink(self, old: int, new: int) -> None:
        above = self.parent[old] - 1
        if above == -1:
            self.root[self.group_of(old)] = new + 1
        else:
            self.children[2 * above + (self.children[2 * above] != old + 1)] = new + 1

    def _settle(self, node: int, clock: float) -> int:
        if self.sure_until[node] >= clock:
            return self.best[node]
        winner, high, until = node, self.rank(node), FOREVER
        for side in range(2):
            child = self.children[2 * node + side] - 1
            if child != -1:
                loser = self._settle(child, clock)
                low = self.rank(loser)
                if low > high or (low == high and self.stamp[loser] < self.stamp[winner]):
                    winner, high, loser, low = loser, low, winner, high
                safe = max(clock, self.safe_until(winner, high, loser, low))
                until = min(until, safe, self.sure_until[child])
        self.best[node], self.sure_until[node] = winner, until
        return winner
