"""Belady's rule as a bare count, about twice as fast as replaying the `belady` policy."""

from cachesim.structures.bitmap import Bitmap

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython


class FurthestFirst:
    """The fewest faults after the warm-up. A held page is known only by its next request.

    Plain Belady is not optimal after a warm-up: it spends slots on saving warm-up faults, which
    are free. So of the warm-up only each page's last request is served. Those fault under any
    schedule, so the fewest faults in all are also the fewest after them. The schedule is a real one
    for the whole trace, as the slot that the next served request needs can serve the skipped ones.
    """

    def __init__(self, next_use: memoryview, slots: int, warmup: int) -> None:
        self.next_use = next_use
        self.warmup = warmup
        self.free_slots = slots
        self.awaited = Bitmap(len(next_use))  # past requests stay in, but are never the highest
        self.finished = 0  # held pages that are not requested again
        self.faults = 0

    def serve(self, start: int, end: int) -> None:
        with cython.nogil:
            for now in range(start, end):
                upcoming = self.next_use[now]
                if upcoming < self.warmup:
                    continue
                if not self.awaited.bits[now >> 6] >> (now & 63) & 1:
                    self._make_room(now >= self.warmup)
                if upcoming < len(self.next_use):
                    self.awaited.add(upcoming)
                else:
                    self.finished += 1

    def _make_room(self, counted: bool) -> None:
        self.faults += counted
        if self.free_slots:
            self.free_slots -= 1
        elif self.finished:
            self.finished -= 1
        else:
            self.awaited.pop_highest()
