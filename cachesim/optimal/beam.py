"""A beam search over schedules: after each request, only the most promising few go on."""

from cachesim.structures.arrays import floats, ints, words

INFINITY = float("inf")
MARGIN = 2.5  # in loads; a schedule that far behind the best seldom catches up
# C wraps at 64 bits by itself; the mask is for plain Python.
MASK = 0xFFFFFFFFFFFFFFFF
FIRST_MULTIPLIER, SECOND_MULTIPLIER = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9


class Beam:
    """A schedule's state is a row of `stride` integers, and its cost so far.

    For each request, a subclass `offer`s moves, calls `advance`, and makes each survivor's move.
    """

    def __init__(self, requests: int, width: int, stride: int) -> None:
        self.width, self.stride = width, stride
        self.rows = ints(width * stride)
        # By row. Equal `keys` mean equal states, which have the same future.
        self.costs, self.keys, self.taken = floats(width), words(width), ints(width)
        self.count = 1
        self.row_of = ints(width)  # by survivor
        # By offer.
        self.offers = self.worst = 0
        self.best_score = INFINITY
        self.scores, self.offered_keys = floats(width), words(width)
        self.parents, self.moves, self.new_rows = ints(width), ints(width), ints(width)
        # By request and survivor.
        self.past_parents, self.past_moves = ints(requests * width), ints(requests * width)

    def mixed(self, number: int) -> int:
        """A state's key is a sum of these."""
        bits = ((number + 1) * FIRST_MULTIPLIER) & MASK
        bits = ((bits ^ (bits >> 31)) * SECOND_MULTIPLIER) & MASK
        return bits ^ (bits >> 29)

    def offer(self, score: float, key: int, parent: int, move: int) -> None:
        full = self.offers == self.width
        if score > self.best_score + MARGIN or (full and score >= self.scores[self.worst]):
            return
        at = 0
        while at < self.offers and self.offered_keys[at] != key & MASK:
            at += 1
        if at < self.offers:
            if score >= self.scores[at]:
                return
        elif full:
            at = self.worst
        else:
            self.offers += 1
        self.scores[at], self.offered_keys[at] = score, key & MASK
        self.parents[at], self.moves[at] = parent, move
        self.best_score = min(self.best_score, score)
        if self.offers == self.width:
            for other in range(self.offers):
                if self.scores[other] > self.scores[self.worst]:
                    self.worst = other

    def advance(self, now: int) -> None:
        """The offers become the survivors, each with its own copy of its parent's row."""
        count = 0
        for at in range(self.offers):
            if self.scores[at] <= self.best_score + MARGIN:
                self.parents[count], self.moves[count] = self.parents[at], self.moves[at]
                self.offered_keys[count] = self.offered_keys[at]
                count += 1
        for row in range(self.width):
            self.taken[row] = 0
        for at in range(count):
            row = self.row_of[self.parents[at]]
            self.new_rows[at] = -1 if self.taken[row] else row
            self.taken[row] = 1
        row = 0
        for at in range(count):
            if self.new_rows[at] == -1:
                while self.taken[row]:
                    row += 1
                self.taken[row], self.new_rows[at] = 1, row
                self._copy(self.row_of[self.parents[at]], row)
        for at in range(count):
            self.row_of[at] = self.new_rows[at]
            self.keys[self.row_of[at]] = self.offered_keys[at]
            self.note(now, at, self.parents[at], self.moves[at])
        self.count, self.offers, self.worst, self.best_score = count, 0, 0, INFINITY

    def note(self, now: int, survivor: int, parent: int, move: int) -> None:
        self.past_parents[now * self.width + survivor] = parent
        self.past_moves[now * self.width + survivor] = move

    def best_moves(self, moves: memoryview) -> None:
        """Fill in the cheapest survivor's move at each request."""
        best = 0
        for at in range(self.count):
            if self.costs[self.row_of[at]] < self.costs[self.row_of[best]]:
                best = at
        for now in range(len(moves) - 1, -1, -1):
            moves[now] = self.past_moves[now * self.width + best]
            best = self.past_parents[now * self.width + best]

    def _copy(self, source: int, target: int) -> None:
        self.costs[target] = self.costs[source]
        source, target = source * self.stride, target * self.stride
        for at in range(self.stride):
            self.rows[target + at] = self.rows[source + at]
