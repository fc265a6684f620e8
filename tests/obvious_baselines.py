"""Slow, obvious versions of MRU, LRU-K, CAR, Clock2Q+, Hyperbolic and LHD."""

from bisect import bisect_right
from collections import Counter, defaultdict

from obvious_queues import ARC, Obvious, renew


class MRU(Obvious):
    def __init__(self, *given):
        super().__init__(*given)
        self.used = {}

    def hit(self, page):
        self.used[page] = self.now

    def evict(self):
        return max(self.held, key=self.used.get)

    admit = hit


class LRUK(Obvious):
    def __init__(self, *given, k=2, history=1):
        super().__init__(*given)
        self.k, self.history, self.requests, self.ghosts = int(k), history, {}, []

    def hit(self, page):
        self.requests[page].append(self.now)

    def evict(self):
        def rank(page):
            own = self.requests[page]
            return (own[-self.k] if len(own) >= self.k else -1), own[-1]

        self.ghosts.append(min(self.held, key=rank))
        return self.ghosts[-1]

    def admit(self, page):
        if page in self.ghosts:
            self.ghosts.remove(page)
        else:
            self.requests[page] = []
        self.hit(page)
        self.trim(self.ghosts)


class CAR(ARC):
    miss = Obvious.miss  # it adapts only after it has made room

    def __init__(self, *given):
        super().__init__(*given)
        self.bits = set()

    def hit(self, page):
        self.bits.add(page)

    def evict(self):
        while True:
            first = self.weight(self.t1) >= max(1, self.p) or not self.t2
            page = (self.t1 if first else self.t2).pop(0)
            if page not in self.bits:
                (self.b1 if first else self.b2).append(page)
                return page
            self.bits.remove(page)
            self.t2.append(page)

    def admit(self, page):
        b1, b2 = self.weight(self.b1), self.weight(self.b2)
        if page in self.b1:
            self.p = min(self.p + self.size(page) * max(1, b2 / b1), self.capacity)
        elif page in self.b2:
            self.p = max(self.p - self.size(page) * max(1, b1 / b2), 0)
        super().admit(page)


class Clock2QPlus(Obvious):
    def __init__(self, *given, small=0.1, window=0.5, history=0.5):
        super().__init__(*given)
        self.small, self.main, self.ghosts, self.bits, self.old = [], [], [], set(), set()
        self.limit, self.window = small * self.capacity, window * small * self.capacity
        self.history, self.has_evicted = history, False

    def hit(self, page):
        if page in self.main or page in self.old:
            self.bits.add(page)

    def evict(self):
        self.has_evicted = True
        while self.small and (self.weight(self.small) >= self.limit or not self.main):
            while self.small and self.small[0] in self.bits:
                self.bits.remove(self.small[0])
                renew(self.small[0], self.small, self.main)
            if self.small:
                self.ghosts.append(self.small.pop(0))
                return self.ghosts[-1]
        while (page := self.main.pop(0)) in self.bits:
            self.bits.remove(page)
            self.main.append(page)
        return page

    def admit(self, page):
        self.old.discard(page)
        if page in self.ghosts:
            renew(page, self.ghosts, self.main)
        elif not self.has_evicted and self.weight(self.small) >= self.limit:
            self.main.append(page)
        else:
            self.small.append(page)
            for at, each in enumerate(self.small):
                if self.weight(self.small[at:]) > self.window:
                    self.old.add(each)
        self.trim(self.ghosts)


class SeesAll(Obvious):
    """Ties go to the first in a row, in which the last page fills a victim's place."""

    def __init__(self, *given):
        super().__init__(*given)
        self.row = []

    def evict(self):
        page = min(self.row, key=self.rank)
        self.row[self.row.index(page)] = self.row[-1]
        self.row.pop()
        return page


class Hyperbolic(SeesAll):
    def __init__(self, *given):
        super().__init__(*given)
        self.requests, self.loaded, self.costs = Counter(), {}, {}

    def hit(self, page):
        self.requests[page] += 1
        self.costs[page] = self.cost

    def admit(self, page):
        self.row.append(page)
        self.requests[page], self.loaded[page], self.costs[page] = 1, self.now, self.cost

    def rank(self, page):
        worth = self.costs[page] / self.size(page)
        return self.requests[page] * worth / (self.now - self.loaded[page])


AGES = [*range(8), *(first << shift for shift in range(1, 32) for first in (4, 5, 6, 7))]


class LHD(SeesAll):
    """Without explorers. It keeps every life that has ended, and sums them up afresh."""

    def __init__(self, *given, explorers, period=3, decay=0.9):
        super().__init__(*given)
        self.period, self.decay, self.unlearnt = period, decay, 0
        self.used, self.kind, self.lives, self.known = {}, {}, defaultdict(Counter), None

    def step(self, page):
        return bisect_right(AGES, self.now - self.used[page]) - 1

    def hit(self, page):
        self.lives[self.kind[page]][self.step(page), True] += 1
        self.begin(page, 1 + self.step(page) // 8)

    def admit(self, page):
        self.row.append(page)
        self.begin(page, 0)

    def evict(self):
        page = super().evict()
        self.lives[self.kind[page]][self.step(page), False] += 1
        return page

    def begin(self, page, kind):
        self.used[page], self.kind[page] = self.now, kind
        self.unlearnt += 1
        if self.unlearnt >= max(1000, self.period * len(self.row)):
            self.unlearnt, self.known = 0, {kind: dict(x) for kind, x in self.lives.items()}
            for lives in self.lives.values():
                for life in lives:
                    lives[life] *= self.decay

    def rank(self, page):
        kind, step = self.kind[page], self.step(page)
        if self.known is None:
            return (1 + bool(kind)) / (self.now - self.used[page] + 1) / self.size(page)
        later = {life: n for life, n in self.known.get(kind, {}).items() if life[0] >= step}
        hits = sum(count for (_, was_hit), count in later.items() if was_hit)
        time = sum(count * (AGES[end + 1] - AGES[step]) for (end, _), count in later.items())
        return hits and hits / time / self.size(page)


KINDS = {
    "mru": MRU,
    "lru-k": LRUK,
    "car": CAR,
    "clock2q-plus": Clock2QPlus,
    "hyperbolic": Hyperbolic,
    "lhd": LHD,
}
