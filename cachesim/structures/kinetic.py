from cachesim.structures.arrays import floats, grown, ints

NEVER = float("inf")
LIGHTEST = 1e-100  # so that no rank is 0 / 0


class KineticTournament:
    """Pages by weight over age, lowest first, as time goes on; among equals, by `order`.

    Each node of a tree has the winner below it, and the time until which that is sure to stand.
    So finding the lowest replays only the matches that may have changed. See Basch, Guibas and
    Hershberger, "Data structures for mobile data", 1997.
    """

    def __init__(self) -> None:
        self.leaves = 0
        self.weight, self.born, self.order = floats(), floats(), floats()  # weight 0 if absent
        self.winner, self.until = ints(), floats()  # by node

    def grow(self, pages: int) -> None:
        self.leaves = max(self.leaves, 2)
        while self.leaves < pages:
            self.leaves *= 2
        self.weight, self.born = grown(self.weight, self.leaves), grown(self.born, self.leaves)
        self.order = grown(self.order, self.leaves)
        self.winner, self.until = ints(self.leaves), floats(self.leaves)
        for node in range(self.leaves):
            self.until[node] = -NEVER

    def put(self, page: int, weight: float, born: float, order: float) -> None:
        self.weight[page], self.born[page], self.order[page] = max(weight, LIGHTEST), born, order
        self._unsettle(page)

    def remove(self, page: int) -> None:
        self.weight[page] = 0
        self._unsettle(page)

    def lowest(self, now: float) -> int:
        """`now` never goes back."""
        return self._winner(1, now)

    def _unsettle(self, page: int) -> None:
        node = (self.leaves + page) >> 1
        while node and self.until[node] != -NEVER:
            self.until[node] = -NEVER
            node >>= 1

    def _winner(self, node: int, now: float) -> int:
        if node >= self.leaves:
            return node - self.leaves if self.weight[node - self.leaves] else -1
        if self.until[node] <= now:
            one, other = self._winner(2 * node, now), self._winner(2 * node + 1, now)
            if one == -1 or (other != -1 and self._precedes(other, one, now)):
                one, other = other, one
            until = NEVER if other == -1 else self._overtaken(one, other, now)
            if 2 * node < self.leaves:
                until = min(until, self.until[2 * node], self.until[2 * node + 1])
            self.winner[node], self.until[node] = one, until
        return self.winner[node]

    def _precedes(self, page: int, other: int, now: float) -> bool:
        lead = self._lead(page, other, now)
        return lead > 0 or (lead == 0 and self.order[page] < self.order[other])

    def _lead(self, page: int, other: int, now: float) -> float:
        own = self.weight[page] * (now - self.born[other])
        return self.weight[other] * (now - self.born[page]) - own

    def _overtaken(self, page: int, other: int, now: float) -> float:
        """A little early, for rounding's sake."""
        closing = self.weight[page] - self.weight[other]
        return now + 0.999 * self._lead(page, other, now) / closing if closing > 0 else NEVER
