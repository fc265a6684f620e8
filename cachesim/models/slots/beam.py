"""A schedule for slots, by a beam search over layouts."""

from typing import Any

from cachesim.models.slots.paths import SlotPaths
from cachesim.optimal.beam import Beam
from cachesim.optimal.page_paths import PagePaths
from cachesim.structures.arrays import floats, ints

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.optimal.beam import MASK

MOST_CHOICES = 4  # of a slot to load, for one layout
HINT = 1e-7  # so that among pages of equal worth, the one needed last goes first


class SlotBeam(Beam):
    """A layout has, for each slot, the next request that its page can serve there; or never.

    It is ranked by its loads, less what its pages are worth to their slots' priced paths. A move is
    the slot that serves the request. Slots from `named` on are never named, and form the `pool`.
    """

    def __init__(
        self,
        paths: SlotPaths,
        pool: PagePaths,
        pay: "memoryview[Any]",
        claims: tuple[memoryview, memoryview],
        shape: tuple[int, int, int],
    ) -> None:
        """`claims` has each request's next for its slot, and each slot's first."""
        self.slots, width, self.window = shape
        self.never = len(pay)
        super().__init__(self.never, width, self.slots)
        self.paths, self.pool, self.pay, self.next_claim = paths, pool, pay, claims[0]
        self.named = len(claims[1])
        self.claim, self.serving = ints(self.slots), ints(width)
        for slot in range(self.slots):
            self.claim[slot] = claims[1][slot] if slot < self.named else self.never
            self.rows[slot] = self.never
        # The paths from `first` up to `end`, by request and named slot.
        self.first = self.end = 0
        self.empty = floats((self.window + 1) * self.named)
        self.holding = floats(self.window * self.named)
        self.incoming, self.gains = floats(self.slots), floats(self.slots)

    def serve(self, start: int, end: int) -> None:
        with cython.nogil:
            for now in range(start, end):
                if self.end < self.never and now >= self.end - self.window // 2:
                    self._look_ahead(now)
                self._request(now)

    def _look_ahead(self, now: int) -> None:
        self.first, self.end = now, min(now + self.window, self.never)
        for slot in range(self.named):
            self.paths._solve(slot, self.pay, self.first, self.end)
            for at in range(self.end - now):
                self.empty[(at + 1) * self.named + slot] = self.paths.empty[now + at + 1]
                self.holding[at * self.named + slot] = self.paths.holding[now + at]

    def _request(self, now: int) -> None:
        named, faults = self.paths.slots[now], False
        if named != -1:
            self.claim[named] = self.next_claim[now]
        for survivor in range(self.count):
            row, self.serving[survivor] = self.row_of[survivor], -1
            for slot in range(self.slots):
                if self.rows[row * self.slots + slot] == now:
                    self.keys[row] = self._key_after(row, slot, now)
                    self.rows[row * self.slots + slot] = self._use(slot, now)
                    if named == -1 or named == slot:
                        self.serving[survivor] = slot
            faults |= self.serving[survivor] == -1
        if not faults:
            for survivor in range(self.count):
                self.note(now, survivor, survivor, self.serving[survivor])
            return
        for slot in range(self.slots):
            self.incoming[slot] = self._worth(slot, self._use(slot, now), now)
        for survivor in range(self.count):
            self._offer_moves(survivor, named, now)
        self.advance(now)
        for survivor in range(self.count):
            row, slot = self.row_of[survivor], self.moves[survivor]
            if self.serving[self.parents[survivor]] == -1:
                self.rows[row * self.slots + slot] = self._use(slot, now)
                self.costs[row] += 1

    def _offer_moves(self, survivor: int, named: int, now: int) -> None:
        row = self.row_of[survivor]
        score = self.costs[row]
        for slot in range(self.slots):
            worth = self._worth(slot, self.rows[row * self.slots + slot], now)
            score -= worth
            self.gains[slot] = self.incoming[slot] - worth
        if self.serving[survivor] != -1:
            self.offer(score, self.keys[row], survivor, self.serving[survivor])
            return
        for _ in range(1 if named != -1 else min(MOST_CHOICES, self.slots, self.width)):
            best = max(named, 0)
            for slot in range(self.slots if named == -1 else 0):
                if self.gains[slot] > self.gains[best]:
                    best = slot
            self.offer(
                score + 1 - self.gains[best], self._key_after(row, best, now), survivor, best
            )
            self.gains[best] = -1e300

    def _use(self, slot: int, now: int) -> int:
        """The next request that this one's page could serve from the slot."""
        following = self.paths.next_use[now]
        return following if following <= self.claim[slot] else self.never

    def _worth(self, slot: int, use: int, now: int) -> float:
        worth = HINT * (self.never - use) / self.never
        if slot >= self.named:
            return worth + max(0.0, self.pool.rank(use) + self.pool.total[now + 1])
        if use >= self.end:
            return worth
        empty = self.empty[(now + 1 - self.first) * self.named + slot]
        return worth + max(0.0, empty - self.holding[(use - self.first) * self.named + slot])

    def _key_after(self, row: int, slot: int, now: int) -> int:
        """Once the slot has this request's page."""
        kind, old = min(slot, self.named), self.rows[row * self.slots + slot]
        key = self.keys[row] - self.mixed(old * self.slots + kind)
        return (key + self.mixed(self._use(slot, now) * self.slots + kind)) & MASK
