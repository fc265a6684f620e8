"""A schedule for delay, by a beam search over what is held and what waits."""

from cachesim.optimal.beam import Beam
from cachesim.optimal.page_paths import PagePaths
from cachesim.structures.arrays import floats, ints

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.optimal.beam import MASK

# What a request does: it hits, its page is loaded, waits for its next request, or is *pending*.
# Pending pages are loaded one after another, and not kept, the next time that any slot is loaded.
# A move is one of these, plus KINDS times one more than that slot.
HIT, LOAD, WAIT, PEND, KINDS = 0, 1, 2, 3, 4
SLACK = (
    0.5  # in loads: how much worse than its page's priced path a wait may be, and still be tried
)
PENDING_SHARE = 0.5  # of a victim's worth, that pending pages are taken to cost
HINT = 1e-9  # so that among pages of equal worth, the one needed last goes first


def assign_columns(paths: PagePaths, columns: memoryview) -> int:
    """Where a state counts the waiters that each request may find; else -1. Returns how many."""
    spare, unused, count = ints(paths.never), 0, 0
    for now in range(paths.never):
        if columns[now] != -1:
            spare[unused] = columns[now]
            unused += 1
        following = paths.next_use[now]
        if following < paths.never:
            waited = paths.rate * (paths.times[following] - paths.times[now])
            if waited + paths.if_absent(following, 2) < paths.if_absent(now, 1) + SLACK:
                if unused:
                    unused -= 1
                    columns[following] = spare[unused]
                else:
                    columns[following] = count
                    count += 1
    return count


class DelayBeam(Beam):
    """A state has each slot's next request, the counts of waiters, and two figures of the pending.

    It is ranked by its cost, less what its held pages are worth to their priced paths. That cost
    has what waiting pages will add to their paths.
    """

    def __init__(
        self, paths: PagePaths, columns: memoryview, shape: tuple[int, int, int], held: list[int]
    ) -> None:
        """`held` has the first request for each page that is held at the start."""
        self.slots, waiting, width = shape
        self.paths, self.columns = paths, columns
        self.never = self.paths.never
        super().__init__(self.never, width, self.slots + waiting + 2)
        # Where a state has the pending requests, and the first for any of their pages again.
        self.pending, self.due = self.stride - 2, self.stride - 1
        self.rows[self.due] = self.never
        for slot in range(self.slots):
            self.rows[slot] = held[slot] if slot < len(held) else self.never
        self.waiters = ints(width)  # by survivor, for the request at hand; 0 if it hits
        self.ranks = floats(self.never + 1)
        for request in range(self.never + 1):
            self.ranks[request] = self.paths.rank(request) - HINT * request / self.never

    def serve(self, start: int, end: int) -> None:
        with cython.nogil:
            for now in range(start, end):
                for survivor in range(self.count):
                    self._offer_moves(survivor, now)
                self.advance(now)
                for survivor in range(self.count):
                    self._move(survivor, now)

    def _offer_moves(self, survivor: int, now: int) -> None:
        row, following = self.row_of[survivor], self.paths.next_use[now]
        base, total = row * self.stride, self.paths.total[now + 1]
        count, key, score = 1, self.keys[row], 0.0
        victim, second, lowest, next_lowest = 0, -1, 1e308, 1e308
        for slot in range(self.slots):
            if self.rows[base + slot] == now:
                self.rows[base + slot], count = following, 0
                key += self.mixed(following) - self.mixed(now)
            rank = self.ranks[self.rows[base + slot]]
            score -= max(0.0, rank + total)
            if rank < next_lowest:
                second, next_lowest = slot, rank
                if rank < lowest:
                    victim, second, lowest, next_lowest = slot, victim, rank, lowest
        column = base + self.slots + self.columns[now]
        waiting = 0 if self.columns[now] == -1 else self.rows[column]
        if waiting:
            count, self.rows[column] = waiting + 1, 0
            key -= self._waiters_key(now, waiting)
            self.costs[row] -= self._added(now, waiting)
        self.waiters[survivor] = count
        score += self.costs[row]
        pending = self.rows[base + self.pending]
        key -= self._pending_key(pending, self.rows[base + self.due])
        if count:
            self._offer_load(survivor, now, victim, score, key)
            if next_lowest < 1e308 and lowest > -1e299:
                self._offer_load(survivor, now, second, score, key)
            due = min(following, self.rows[base + self.due])
            self._offer_to_stay(survivor, now, PEND, score + 1, key, pending + count, due, lowest)
            if following == self.never or self.columns[following] == -1:
                return
            score += self._wait_cost(now, count)
            key += self._waiters_key(following, count)
        kind = WAIT if count else HIT
        self._offer_to_stay(
            survivor, now, kind, score, key, pending, self.rows[base + self.due], lowest
        )
        if pending:
            key += self.mixed(self.never) - self.mixed(self.rows[base + victim])
            self.offer(score + max(0.0, lowest + total), key, survivor, kind + KINDS * (victim + 1))

    def _offer_load(self, survivor: int, now: int, slot: int, score: float, key: int) -> None:
        old = self.rows[self.row_of[survivor] * self.stride + slot]
        following, total = self.paths.next_use[now], self.paths.total[now + 1]
        score += 1 + max(0.0, self.ranks[old] + total) - max(0.0, self.ranks[following] + total)
        key += self.mixed(following) - self.mixed(old)
        self.offer(score, key, survivor, LOAD + KINDS * (slot + 1))

    def _offer_to_stay(
        self,
        survivor: int,
        now: int,
        kind: int,
        score: float,
        key: int,
        pending: int,
        due: int,
        lowest: float,
    ) -> None:
        """A move that loads nothing."""
        if pending:
            if due == now + 1:
                return
            loss = max(0.0, lowest + self.paths.total[now + 1])
            score += self._until_next(now, pending) + PENDING_SHARE * loss
        self.offer(score, key + self._pending_key(pending, due), survivor, kind)

    def _move(self, survivor: int, now: int) -> None:
        row, count = self.row_of[survivor], self.waiters[self.parents[survivor]]
        kind, slot = self.moves[survivor] % KINDS, self.moves[survivor] // KINDS - 1
        base, following = row * self.stride, self.paths.next_use[now]
        if kind == WAIT:
            self.costs[row] += self._wait_cost(now, count)
            self.rows[base + self.slots + self.columns[following]] = count
        elif kind == PEND:
            self.rows[base + self.pending] += count
            self.rows[base + self.due] = min(following, self.rows[base + self.due])
        self.costs[row] += kind in (LOAD, PEND)
        if slot != -1:
            self.rows[base + slot] = following if kind == LOAD else self.never
            self.rows[base + self.pending], self.rows[base + self.due] = 0, self.never
        elif self.rows[base + self.pending]:
            self.costs[row] += self._until_next(now, self.rows[base + self.pending])

    def _until_next(self, now: int, waiters: int) -> float:
        waited: float = self.paths.times[now + 1] - self.paths.times[now]
        return self.paths.rate * waiters * waited

    def _wait_cost(self, now: int, waiters: int) -> float:
        following = self.paths.next_use[now]
        waited: float = self.paths.times[following] - self.paths.times[now]
        return self.paths.rate * waiters * waited + self._added(following, waiters)

    def _added(self, request: int, waiters: int) -> float:
        return self.paths.if_absent(request, waiters + 1) - self.paths.if_absent(request, 1)

    def _waiters_key(self, request: int, waiters: int) -> int:
        return self.mixed((waiters << 32) + request)

    def _pending_key(self, pending: int, due: int) -> int:
        return (3 * self._waiters_key(due, pending)) & MASK if pending else 0


def decoded(move: int) -> tuple[bool, bool, int]:
    """Whether the request's page is loaded, whether it is pending, and the slot loaded or -1."""
    return move % KINDS == LOAD, move % KINDS == PEND, move // KINDS - 1
