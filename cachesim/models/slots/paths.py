"""Each slot's cheapest way through the trace, when it is paid for general requests it serves."""

from typing import Any

from cachesim.structures.arrays import flags, floats

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython


class SlotPaths:
    """A slot must serve the requests that name it. It keeps a page only until another's claim."""

    def __init__(self, next_use: memoryview, slots: memoryview, warm: memoryview) -> None:
        """`warm` marks the first request for each page that a warm-up may have left held."""
        self.next_use, self.slots, self.warm = next_use, slots, warm
        # By request: the least cost from there on, if the slot has nothing of use, or has its page.
        self.empty, self.holding = floats(len(slots) + 1), floats(len(slots))
        self.beyond = floats(2)
        self.beyond[1] = 1e200
        self.keeps = flags(len(slots))  # the page, until its next request

    def serve(self, slot: int, pay: "memoryview[Any]", served: memoryview) -> float:
        """The slot's least cost. Each request that it serves is counted in `served`."""
        requests = len(self.slots)
        with cython.nogil:
            self._solve(slot, pay, 0, requests)
            start, least = -1, self.empty[0]
            for now in range(requests if len(self.warm) else 0):
                if self.warm[now] and self.holding[now] < least:
                    start, least = now, self.holding[now]
                if self.slots[now] == slot:
                    break
            now = max(start, 0)
            while now < requests:
                if now == start or self.slots[now] == slot or self.empty[now] < self.empty[now + 1]:
                    served[now] += 1
                    while self.keeps[now]:
                        now = self.next_use[now]
                        served[now] += 1
                now += 1
        return least

    def _solve(self, slot: int, pay: "memoryview[Any]", start: int, end: int) -> None:
        last, empty = end - 1, 0.0  # the last request that the slot can keep a page for
        self.empty[end] = empty
        for now in range(end - 1, start - 1, -1):
            following = self.next_use[now]
            # Without a branch, which the processor could not predict.
            kept = self.holding[min(following, last)] + self.beyond[following > last] - pay[now]
            dropped = empty - pay[now]
            holding = min(kept, dropped)
            empty = min(min(empty, empty + (1 - pay[now])), 1 + kept)
            if self.slots[now] == slot:
                empty, last = 1 + holding, now
            self.keeps[now], self.holding[now], self.empty[now] = kept <= dropped, holding, empty
